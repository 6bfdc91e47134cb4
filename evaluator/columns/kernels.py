"""The common operations on arrays of numbers. Each does the scalar one's arithmetic, in the same order."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from rulestore.evaluator.values.functions import rounding_scale, to_fixed
from rulestore.evaluator.values.operators import ORDERINGS
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, as_number, as_plain_number
from rulestore.evaluator.values.scales import limit_factor
from rulestore.evaluator.values.timelines import is_absent
from rulestore.evaluator.values.units import BARE, EMPTY, PERCENT, Unit
from rulestore.importer.signatures import SIGNATURES

from .column import DEFERRED_COLUMN, Column, merged, numeric, uniform
from .mapping import Kernel, Mapper, Operand, Scalar


def _is_number(operand: Operand) -> bool:
    return isinstance(operand.payload, (float, np.ndarray))


def _snap(numbers: Any) -> Any:
    """`snap`, for arrays. What scaling loses is recovered by Dekker's exact product, and settles the near ties."""
    is_small = (np.abs(numbers) < 0.5) & (numbers != 0)
    if not is_small.any():
        return numbers
    (high, low), (scale_high, scale_low), scaled = _halves(numbers), _halves(1e16), numbers * 1e16
    lost = high * scale_high - scaled + high * scale_low + low * scale_high + low * scale_low
    whole = np.rint(scaled)
    whole = whole + np.sign(lost) * ((np.abs(scaled - whole) == 0.5) & ((scaled - whole) * lost > 0))
    return np.where(is_small, whole / 1e16, numbers)[()]


def _halves(numbers: Any) -> tuple[Any, Any]:
    spread = numbers * 134217729.0  # 2 ** 27 + 1
    high = spread - (spread - numbers)
    return high, numbers - high


def _half_up(numbers: Any, scale: float) -> Any:
    return np.floor((numbers + sys.float_info.epsilon) * scale + 0.5) / scale


def _to_fixed(numbers: Any, scale: float) -> Any:
    scaled = np.abs(numbers) * scale
    rounded = np.copysign(np.floor(scaled + 0.5), numbers) / scale
    # Scaling may itself round, so only exact arithmetic can settle what lies next to a half.
    doubtful = np.flatnonzero((np.abs(scaled % 1 - 0.5) <= 1e-9 + scaled * 1e-15) | (scale < 1))
    rounded[doubtful] = [to_fixed(number, scale) for number in numbers[doubtful].tolist()]
    return rounded


def _verdicts(holds: Any) -> Column:
    return Column([(NO, BARE), (YES, BARE)], np.asarray(holds, dtype=np.intp))


class Kernels:
    def __init__(self, mapper: Mapper) -> None:
        self.mapper, self.site = mapper, mapper.site

    def for_operator(self, sign: str, scalar: Scalar) -> Kernel | None:
        def kernel(left: Operand, right: Operand) -> Column | None:
            if sign == "**" and left.payload is not UNDEFINED and right.payload is not UNDEFINED:
                return self.power(left, right)
            # These decide alone, as does a zero factor, which has been set apart.
            for side in (left, right):
                if side.payload is UNDEFINED or (side.payload is NOT_APPLICABLE and sign not in ("+", "-", "minus")):
                    return self.mapper.by_kind(scalar, left, right)
                if sign in "*/" and type(side.payload) is float and side.payload == 0.0:
                    return self.mapper.by_kind(scalar, left, right)
            if sign in ("=", "!=") and not (_is_number(left) and _is_number(right)):
                return self.mapper.by_kind(scalar, left, right)
            if sign == "-" and left.payload is NOT_APPLICABLE:
                return uniform(NOT_APPLICABLE)
            return compute(left, right)

        tests: dict[str, Any] = ORDERINGS | {"=": np.equal, "!=": np.not_equal}
        computes: dict[str, Kernel] = {
            "+": partial(self.additive, 1.0),
            "-": partial(self.additive, -1.0),
            "minus": lambda zero, x: self.additive(-1.0, Operand(0.0, PERCENT) if x.unit is PERCENT else zero, x),
            "*": self.multiply,
            "/": self.divide,
            "**": self.power,
        }
        computes |= {name: partial(self.compare, holds) for name, holds in tests.items()}
        if sign not in computes:
            return None
        compute = computes[sign]
        return kernel

    def for_function(self, name: str, option: Any, scalar: Scalar) -> Kernel | None:
        if SIGNATURES[name].looks_at != "numbers":
            return partial(self.mapper.by_kind, scalar)
        if name == "convert":
            return partial(self.to_unit, option)
        if name == "round":
            return partial(self.round, scalar, _to_fixed if option else _half_up)
        return self.simplify if name == "simplify" else None

    def number(self, operand: Operand) -> Any:
        return operand.payload if _is_number(operand) else as_number(operand.payload, self.site)

    def convert(self, numbers: Any, unit: Unit, wanted: Unit) -> Any:
        if unit is BARE or wanted is BARE:
            return numbers
        if factor := unit.factor_to[wanted]:
            return _snap(numbers if factor == (1.0, 1.0) else numbers * factor[0] * factor[1])
        if self.mapper.strict:
            raise self.site.fault("unit mismatch")  # caught by the mapper: the scalar function then decides
        self.mapper.warnings |= self.site.mismatch(unit, wanted)
        return numbers

    def plain(self, numbers: Any, unit: Unit) -> tuple[Any, Unit]:
        return as_plain_number(numbers, unit)

    def aligned(self, left: Operand, right: Operand) -> tuple[Any, Any, Unit]:
        a, b = self.number(left), self.number(right)
        if left.unit is BARE:
            return a, *self.plain(b, right.unit)
        if right.unit is BARE:
            a, unit = self.plain(a, left.unit)
            return a, b, unit
        return a, self.convert(b, right.unit, left.unit), left.unit

    def additive(self, sign: float, left: Operand, right: Operand) -> Column:
        are_numbers = _is_number(left) and _is_number(right)
        if left.unit is right.unit and are_numbers and not left.unit.is_ratio:
            return numeric(left.payload + right.payload if sign > 0 else left.payload - right.payload, left.unit)
        if right.unit is PERCENT and left.unit is not PERCENT:
            (a, unit), b = self.plain(self.number(left), left.unit), self.number(right)
            return numeric(a * (1 + b / 100 * sign) if are_numbers else a + sign * b, EMPTY if unit is BARE else unit)
        a, b, unit = self.aligned(left, right)
        return numeric(a + sign * b, unit.plus[right.unit] if are_numbers else unit)

    def multiply(self, left: Operand, right: Operand) -> Column:
        unit, divisor = left.unit.times[right.unit]
        product = self.number(left) * self.number(right)
        return numeric(product if divisor == 1.0 else product / divisor, unit)

    def divide(self, left: Operand, right: Operand) -> Column:
        return (
            DEFERRED_COLUMN
            if right.payload is NO
            else numeric(self.number(left) / self.number(right), left.unit.over[right.unit])
        )

    def power(self, left: Operand, right: Operand) -> Column:
        base, exponent = (self.plain(self.number(side), side.unit)[PAYLOAD] for side in (left, right))
        if left.unit is EMPTY and right.unit is PERCENT:
            exponent = exponent / 100
        # NumPy tells which rows have a power. Its last bit is not always that of the C library.
        is_odd = ~(np.abs(np.power(base, exponent)) < 1e308)
        sides = (np.where(is_odd, 1.0, side).tolist() for side in (base, exponent))
        numbers = np.fromiter(map(math.pow, *sides), np.float64, len(is_odd))
        return merged([(is_odd, DEFERRED_COLUMN)], numeric(numbers, BARE))

    def compare(self, holds: Callable[[Any, Any], Any], left: Operand, right: Operand) -> Column:
        a, b, _ = self.aligned(left, right)
        if left.unit is right.unit is not BARE and left.unit.is_ratio:
            a, b = self.number(left), _snap(self.number(right))
        return _verdicts(holds(a, b))

    def to_unit(self, wanted: Unit, value: Operand) -> Column:
        is_label = value.unit is EMPTY and EMPTY.factor_to[wanted] is None
        return numeric(value.payload if is_label else self.convert(value.payload, value.unit, wanted), wanted)

    def simplify(self, value: Operand) -> Column:
        return numeric(self.convert(value.payload, value.unit, value.unit.simplified), value.unit.simplified)

    def round(
        self, scalar: Scalar, rounded: Callable[[Any, float], Any], value: Operand, precision: Operand
    ) -> Column | None:
        if isinstance(precision.payload, np.ndarray):
            return None
        if precision.payload is UNDEFINED:
            return self.mapper.by_kind(scalar, value, precision)
        numbers, unit = self.convert(value.payload, value.unit, value.unit.simplified), value.unit.simplified
        if scale := rounding_scale((precision.payload, precision.unit, 0), self.site):
            numbers = rounded(numbers, scale)
            return merged([(~np.isfinite(numbers), DEFERRED_COLUMN)], numeric(numbers, unit))
        return numeric(numbers, unit)

    def scale(
        self, shape: str, scalar: Scalar, base: Operand, multiplier: Operand, *brackets: Operand
    ) -> Column | None:
        if shape == "marginal" and (base.payload is NOT_APPLICABLE or base.payload is UNDEFINED):
            return self.mapper.by_kind(scalar, base, multiplier, *brackets)
        if not _is_number(base):
            return None
        x, unit = self.plain(base.payload, base.unit)
        amounts, highs, is_empty = brackets[::2], list[Any](), [is_absent(limit.payload) for limit in brackets[1::2]]
        for limit, empty in zip(brackets[1::2], is_empty, strict=True):
            highs.append([0.0, *highs][-1] if empty else self._limit(limit, multiplier, unit))
        highs += [np.inf] * (len(amounts) - len(highs))
        lows = [0.0, *highs[:-1]]
        size = next(len(each.payload) for each in (base, multiplier, *brackets) if isinstance(each.payload, np.ndarray))
        # Anything out of order is left to the scalar engine, which knows how far it has to look.
        odd = np.zeros(size, dtype=bool)
        for low, high, empty in zip(lows, highs, is_empty, strict=False):
            odd |= (high < low) | ((high == low) & (low != 0) & (not empty))
        holds = [np.broadcast_to((low <= x) & (x < high), size) for low, high in zip(lows, highs, strict=True)]
        if shape == "marginal":
            total = np.zeros(size)
            for low, high, rate in zip(lows, highs, amounts, strict=True):
                total += np.where(
                    low <= x, (np.minimum(x, high) - low) * self.convert(self.number(rate), rate.unit, EMPTY), 0.0
                )
            result = numeric(total, unit)
        elif shape == "grid":
            outcomes = [numeric(*amount) if _is_number(amount) else uniform(*amount) for amount in amounts]
            result = merged(
                [(np.broadcast_to(x < 0, size), uniform(NO)), *zip(holds, outcomes, strict=True)], uniform(UNDEFINED)
            )
        elif all(map(_is_number, amounts)):
            result = numeric(self._slope(x, lows, highs, holds, amounts), PERCENT)
        else:
            return None
        return merged([(odd, DEFERRED_COLUMN)], result)

    def _limit(self, limit: Operand, multiplier: Operand, unit: Unit) -> Any:
        high = self.number(limit) * self.number(multiplier)
        if factor := limit_factor(limit.unit, multiplier.unit, unit):
            return _snap(high * factor[0] * factor[1])
        return self.convert(high, limit.unit.over[EMPTY.over[multiplier.unit]], unit)

    def _slope(self, x: Any, lows: list[Any], highs: list[Any], holds: list[Any], amounts: tuple[Operand, ...]) -> Any:
        rates = [self.convert(rate.payload, rate.unit, PERCENT) for rate in amounts]
        result = rates[-1]
        for at, (low, high, inside) in enumerate(zip(lows, highs, holds, strict=True)):
            start = rates[max(at - 1, 0)]
            result = np.where(
                inside & (high != np.inf), start + (x - low) * np.divide(rates[at] - start, high - low), result
            )
        return result

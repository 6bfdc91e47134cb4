"""`barème`, `grille` and `taux progressif`. A bracket holds its lower limit and not its upper one.

`get(i)` gives the node's i-th argument on demand, so that brackets above the base are never computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Final

from rulestore.importer.errors import Phrase

from .payloads import (
    FLAGS,
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    Site,
    Value,
    as_number,
    as_plain_number,
    convert,
    snap,
)
from .timelines import Timeline, is_absent, piecewise, single
from .units import BARE, EMPTY, PERCENT, Factor, Unit

Get = Callable[[int], Value]
# The position of the bracket's amount, its limits (None when unknown), and the flags that they bring.
Bracket = tuple[int, float | None, float | None, int]
_AMOUNT_AT: Final = 0
_LOW: Final = 1
_HIGH: Final = 2
_LIMIT_FLAGS: Final = 3

_NO_LIMIT: Value = (math.inf, BARE, 0)


def scale(kind: str, count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    if type(base[PAYLOAD]) is Timeline or type(multiplier[PAYLOAD]) is Timeline:
        return piecewise(lambda a, b: scale(kind, count, get, a, b, site), (base, multiplier), site)
    if base[UNIT].is_ratio and base[PAYLOAD].__class__ is float:
        base = (*as_plain_number(base[PAYLOAD], base[UNIT]), base[FLAGS])
    return _KINDS[kind](count, get, base, multiplier, site)


def limit_factor(limit: Unit, multiplier: Unit, base: Unit) -> Factor | None:
    """What brings a limit times the multiplier to the base's unit."""
    if limit is BARE and multiplier is BARE:
        return 1.0, 1.0
    unit = limit.over[EMPTY.over[multiplier]]
    return unit.factor_to[base] if base is not BARE else (0.01 ** unit.above.count("%"), 1.0)


def _brackets(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> tuple[list[Bracket], bool]:
    """The brackets up to the one that holds the base, and whether one does."""
    number = None if base[PAYLOAD] is UNDEFINED else as_number(base[PAYLOAD], site)
    times = None if multiplier[PAYLOAD] is UNDEFINED else as_number(multiplier[PAYLOAD], site)
    found: list[Bracket] = []
    low: float | None = 0.0
    earlier = 0
    for at in range(2, count, 2):
        payload, unit, flags = get(at + 1) if at + 1 < count else _NO_LIMIT
        if payload.__class__ is not float and payload is not UNDEFINED:
            if is_absent(payload) and low is not None and number is not None:
                found.append((at, low, low, flags))  # a bracket whose limit does not apply is empty
                continue
            payload = as_number(_steady(payload, Phrase("the limit"), site), site)
        high, warning = None, 0
        if payload is not UNDEFINED and times is not None:
            high = payload * times if payload != math.inf else payload
            if high and high != math.inf:
                if factor := limit_factor(unit, multiplier[UNIT], base[UNIT]):
                    high = snap(high * factor[0] * factor[1])
                else:
                    warning = site.mismatch(unit.over[EMPTY.over[multiplier[UNIT]]], base[UNIT])
        if number is None or low is None or high is None:
            found.append((at, low, high, flags | earlier | base[FLAGS] | multiplier[FLAGS]))
        else:
            if low and high <= low:
                hint = f"It is read as {high:.15g}, after {low:.15g}. List the brackets from the lowest to the highest."
                raise site.fault(
                    Phrase("the 'plafond' of bracket {number} is not above the one before", number=at // 2), hint
                )
            found.append((at, low, high, warning))
            if low <= number < high:
                return found, True
        low, earlier = high, flags
    return found, False


def _steady(payload: Any, what: str, site: Site) -> Any:
    if type(payload) is Timeline:
        raise site.fault(Phrase("{what} of a bracket cannot vary over time", what=what))
    return payload


def _marginal(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    number, unit, flags = base
    flags |= multiplier[FLAGS]
    if number is UNDEFINED or number is NOT_APPLICABLE or number == 0.0:
        return number, unit, flags
    number = as_number(number, site)
    total, is_known = 0.0, True
    for at, low, high, more in _brackets(count, get, base, multiplier, site)[0]:
        flags |= more
        if low is not None and low > number:
            continue
        rate, rate_unit, more = get(at)
        flags |= more
        if rate is UNDEFINED or low is None or high is None:
            is_known = False
        else:
            if rate.__class__ is not float:
                rate = as_number(_steady(rate, Phrase("the rate"), site), site)
            rate, warning = convert(rate, rate_unit, EMPTY, site)
            total += ((number if number < high else high) - low) * rate
            flags |= warning
    return total if is_known else UNDEFINED, unit, flags


def _grid(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    brackets, is_held = _brackets(count, get, base, multiplier, site)
    flags = base[FLAGS] | multiplier[FLAGS]
    if is_held:
        amount, unit, more = get(brackets[-1][_AMOUNT_AT])
        return amount, unit, flags | more | brackets[-1][_LIMIT_FLAGS]
    last_low = brackets[-1][_LOW]
    if base[PAYLOAD] is not UNDEFINED and last_low is not None and last_low <= as_number(base[PAYLOAD], site):
        return UNDEFINED, BARE, flags | brackets[-1][_LIMIT_FLAGS]
    open_ones = [each for each in brackets if base[PAYLOAD] is UNDEFINED or each[_LOW] is None or each[_HIGH] is None]
    amounts = [get(each[_AMOUNT_AT]) for each in open_ones]
    for bracket, amount in zip(open_ones, amounts, strict=True):
        flags |= bracket[_LIMIT_FLAGS] | amount[FLAGS]
    return (UNDEFINED, amounts[0][UNIT], flags) if amounts else (NO, BARE, flags)


def _slope(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    """As in the reference engine, a rate that could be computed does not report the defaults of its base."""

    def rate(at: int) -> Value:
        payload, unit, flags = single(get(at))
        payload, warning = convert(payload, unit, PERCENT, site) if payload.__class__ is float else (payload, 0)
        return payload, PERCENT, flags | warning

    brackets, is_held = _brackets(count, get, base, multiplier, site)
    at, low, high, _ = brackets[-1]
    is_known = base[PAYLOAD] is not UNDEFINED and all(
        each[_LOW] is not None and each[_HIGH] is not None for each in brackets
    )
    if (is_held and high == math.inf) or (is_known and not is_held):
        return rate(at)
    if not is_held or base[PAYLOAD].__class__ is not float or low is None or high is None:
        flags = 0
        for bracket in brackets:
            flags |= bracket[_LIMIT_FLAGS]
        return UNDEFINED, PERCENT, flags
    upper = rate(at)
    lower = rate(at - 2) if at > 2 else upper
    if lower[PAYLOAD] is UNDEFINED or upper[PAYLOAD] is UNDEFINED:
        return UNDEFINED, PERCENT, lower[FLAGS] | upper[FLAGS]
    start, end = as_number(lower[PAYLOAD], site), as_number(upper[PAYLOAD], site)
    return (
        start + (base[PAYLOAD] - low) * ((end - start) / (high - low)),
        PERCENT,
        site.flag_table.warnings_in(base[FLAGS]),
    )


_KINDS = {"marginal": _marginal, "grid": _grid, "slope": _slope}

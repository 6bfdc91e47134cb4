"""Arithmetic in which `non` is "not applicable", a percentage is only a unit, and an unknown side always wins.

The 2020 dialect lowers to these.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any

from . import operators
from .operators import Operator, aligned, lifted
from .payloads import (
    DIVISION_BY_ZERO,
    FLAGS,
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    VOID,
    Site,
    Value,
    as_number,
    convert,
    half_away,
)
from .timelines import is_absent, piecewise, varies
from .units import BARE, EMPTY, PERCENT, Unit

Function = Callable[..., Value]


def _additive(sign: float, left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if varies(left, right):
        return lifted(partial(_additive, sign), left, right, site)
    if a is UNDEFINED or b is UNDEFINED or (is_absent(a) and is_absent(b)):
        return UNDEFINED if UNDEFINED in (a, b) else NOT_APPLICABLE, other if unit is BARE else unit, flags | more
    if moved := operators.date_arithmetic(sign, left, right, site):
        return moved
    a, b, unit, flags = aligned(left, right, site)
    return a + sign * b, unit, flags


def _reduced(number: Any, unit: Unit, flags: int, site: Site) -> Value:
    if number.__class__ is float:
        number = convert(number, unit, unit.simplified, site)[0]
    return number, unit.simplified, flags


def _scaling(divides: bool, left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if varies(left, right):
        return lifted(partial(_scaling, divides), left, right, site)
    unit = unit.over[other] if divides else unit.over[EMPTY.over[other]]
    if a is UNDEFINED or b is UNDEFINED or is_absent(a) or is_absent(b):
        return _reduced(UNDEFINED if UNDEFINED in (a, b) else NOT_APPLICABLE, unit, flags | more, site)
    a, b = as_number(a, site), as_number(b, site)
    if divides and not b:
        # Bases of that year divide by zero, then drop the result. It is an error only if it reaches an answer.
        warning = site.warning("division-by-zero", DIVISION_BY_ZERO)
        return _reduced(math.copysign(math.inf, a) if a else math.nan, unit, flags | more | warning, site)
    return _reduced(a / b if divides else a * b, unit, flags | more, site)


def _ordering(sign: str, left: Value, right: Value, site: Site) -> Value:
    if varies(left, right):
        return lifted(partial(_ordering, sign), left, right, site)
    if UNDEFINED in (left[PAYLOAD], right[PAYLOAD]):
        return UNDEFINED, BARE, left[FLAGS] | right[FLAGS]
    if is_absent(left[PAYLOAD]) or is_absent(right[PAYLOAD]):
        return NO, BARE, left[FLAGS] | right[FLAGS]
    return operators.OPERATORS[sign](left, right, site)


PLAIN_OPERATORS: dict[str, Operator] = {
    "plain +": partial(_additive, 1.0),
    "plain -": partial(_additive, -1.0),
    "plain *": partial(_scaling, False),
    "plain /": partial(_scaling, True),
    "plain =": operators.OPERATORS["="],
    "plain !=": operators.OPERATORS["!="],
    **{f"plain {sign}": partial(_ordering, sign) for sign in operators.ORDERINGS},
}
ALL_OPERATORS = operators.OPERATORS | PLAIN_OPERATORS


def over_time(*, by_month: bool = False) -> Callable[[Function], Function]:
    """Make a function of (site, option, *values) work piece by piece on timelines."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def apply(site: Site, option: Any, *values: Value) -> Value:
            if varies(*values):
                return piecewise(partial(function, site, option), values, site, by_month=by_month)
            return function(site, option, *values)

        return apply

    return decorate


def flags_of(values: Sequence[Value]) -> int:
    flags = 0
    for value in values:
        flags |= value[FLAGS]
    return flags


@over_time()
def plain_sum(site: Site, _: None, *terms: Value) -> Value:
    result = VOID
    for term in terms:
        result = _additive(1.0, result, term, site)
    return result


@over_time()
def plain_product(site: Site, _: None, base: Value, *factors: Value) -> Value:
    """Not applicable comes first, then zero, then unknown. The result takes the base's unit when it can."""
    payloads = [each[PAYLOAD] for each in (base, *factors)]
    result = base
    for factor in factors:
        result = _scaling(False, result, factor, site)
    number, unit, flags = result
    if base[UNIT] is not BARE and base[UNIT] is not PERCENT and unit.factor_to[base[UNIT]]:
        number, unit, _missing_and_warnings = in_unit(result, base[UNIT], site)
    elif base[UNIT] is BARE and unit is PERCENT:
        number, unit = number / 100 if number.__class__ is float else number, BARE
    if any(map(is_absent, payloads)):
        return NOT_APPLICABLE, unit, flags
    return 0.0 if 0.0 in payloads else number, unit, flags


@over_time()
def plain_extremum(site: Site, largest: bool, *terms: Value) -> Value:
    unit = next((term[UNIT] for term in terms if term[UNIT] is not BARE), BARE)
    present = [(NOT_APPLICABLE, *term[1:]) if term[PAYLOAD] is NO else term for term in terms]
    return in_unit(operators.extremum(">" if largest else "<", present, site), unit, site)


def in_unit(value: Value, unit: Unit, site: Site) -> Value:
    payload, own_unit, flags = value
    if unit is BARE or payload.__class__ is not float:
        return payload, own_unit if unit is BARE else unit, flags
    number, warning = convert(payload, own_unit, unit, site)
    return number, unit, flags | (0 if own_unit is EMPTY else warning)


@over_time()
def limit(site: Site, is_upper: bool, value: Value, edge: Value) -> Value:
    """A limit that has no value is ignored, and the result stays in the value's unit."""
    if value[PAYLOAD].__class__ is not float or edge[PAYLOAD].__class__ is not float:
        return value[PAYLOAD], value[UNIT], value[FLAGS] | edge[FLAGS]
    number, bound, unit, flags = aligned(value, edge, site)
    return min(number, bound) if is_upper else max(number, bound), unit, flags


@over_time(by_month=True)
def round_away(site: Site, _: None, value: Value, precision: Value) -> Value:
    number, unit, flags = value
    if number.__class__ is not float:
        return value
    places = precision[PAYLOAD] if precision[PAYLOAD].__class__ is float else 0.0
    if abs(number) < 1e15 and abs(places) <= 12:
        number = half_away(number, math.floor(float(places)))
    return number, unit, flags | precision[FLAGS]


@over_time()
def relief(site: Site, is_capped: bool, base: Value, *settings: Value) -> Value:
    """`allègement`: a threshold, then a discount that fades out, then a deduction."""
    threshold, rate, discount_limit, deduction, cap = settings
    unit, flags = base[UNIT], flags_of((base, *settings))
    if any(each[PAYLOAD] is UNDEFINED for each in (base, *settings)):
        return UNDEFINED, unit, flags

    def amount(value: Value) -> float:
        return as_number(in_unit(value, unit, site)[PAYLOAD], site)

    left = amount(base)
    if not is_absent(threshold[PAYLOAD]) and left < amount(threshold):
        left = 0.0
    elif not is_absent(discount_limit[PAYLOAD]) and left <= amount(discount_limit):
        share = as_number(in_unit(rate, EMPTY, site)[PAYLOAD], site)
        left = max(0.0, left - share * (amount(discount_limit) - left))
    taken = left * as_number(deduction[PAYLOAD], site) / 100 if deduction[UNIT] is PERCENT else amount(deduction)
    return max(0.0, left - (min(taken, amount(cap)) if is_capped else taken)), unit, flags

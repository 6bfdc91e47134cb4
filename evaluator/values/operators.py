"""Today's operators, on values. Each has a short path for two numbers, and a long one for all the rest."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

from rulestore.importer.errors import Phrase

from . import dates
from .payloads import (
    DIVISION_BY_ZERO,
    FLAGS,
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    YES,
    Site,
    Value,
    as_date,
    as_number,
    as_plain_number,
    convert,
    snap,
)
from .timelines import Timeline, piecewise, varies
from .units import BARE, EMPTY, PERCENT, Unit, parse_unit

Operator = Callable[[Value, Value, Site], Value]

ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# A left side that is not applicable, or zero, decides these alone: the right side is not computed.
STOPS_AT_NOT_APPLICABLE = frozenset({"*", "/", "//", "-", *ORDERINGS})
STOPS_AT_ZERO = frozenset({"*", "/"})


def lifted(apply: Operator, left: Value, right: Value, site: Site) -> Value:
    return piecewise(lambda a, b: apply(a, b, site), (left, right), site, by_month=True)


def aligned(left: Value, right: Value, site: Site) -> tuple[float, float, Unit, int]:
    """Both as numbers in the left side's unit. A bare number takes the other's."""
    (a, unit, flags), (b, other, more) = left, right
    if a.__class__ is not float:
        a = as_number(a, site)
    if b.__class__ is not float:
        b = as_number(b, site)
    if unit is BARE:
        b, unit = as_plain_number(b, other)
    elif other is BARE:
        a, unit = as_plain_number(a, unit)
    else:
        b, warning = convert(b, other, unit, site)
        more |= warning
    return a, b, unit, flags | more


def add(left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if unit is other and a.__class__ is float and b.__class__ is float and not unit.is_ratio:
        return a + b, unit, flags | more
    return _additive(add, 1.0, left, right, site)


def subtract(left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if unit is other and a.__class__ is float and b.__class__ is float and not unit.is_ratio:
        return a - b, unit, flags | more
    return (a, BARE, flags) if a is NOT_APPLICABLE else _additive(subtract, -1.0, left, right, site)


def negate(zero: Value, value: Value, site: Site) -> Value:
    """`- x` is `0 - x`, except that a percentage is not taken off that zero."""
    return subtract((0.0, PERCENT, 0) if value[UNIT] is PERCENT else zero, value, site)


def _additive(itself: Operator, sign: float, left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if not (are_numbers := a.__class__ is float and b.__class__ is float):
        if type(a) is Timeline or type(b) is Timeline:
            return lifted(itself, left, right, site)
        if a is UNDEFINED or b is UNDEFINED:
            return UNDEFINED, other if unit is BARE else unit, flags | more
        if (isinstance(a, (date, str)) or isinstance(b, (date, str))) and (
            moved := date_arithmetic(sign, left, right, site)
        ):
            return moved
    if other is PERCENT and unit is not PERCENT:
        a, unit = as_plain_number(as_number(a, site), unit)
        scaled = a * (1 + b / 100 * sign) if are_numbers else a + sign * as_number(b, site)
        return scaled, EMPTY if unit is BARE else unit, flags | more
    a, b, unit, flags = aligned(left, right, site)
    return a + sign * b, unit.plus[other] if are_numbers else unit, flags


def date_arithmetic(sign: float, left: Value, right: Value, site: Site) -> Value | None:
    """None if neither side is a date."""
    first, second, flags = as_date(left[PAYLOAD]), as_date(right[PAYLOAD]), left[FLAGS] | right[FLAGS]
    if first and second and sign < 0:
        return float((first - second).days), parse_unit("jour"), flags
    if second and (first or sign < 0):
        raise site.fault(Phrase("a date can only be subtracted from a date, or moved by a duration"), code="type")
    if day := first or second:
        amount, unit, _ = right if first else left
        if unit.is_averaged:
            message = Phrase("the date moves by a sum of days and months, in which a year was taken for 365 days")
            flags |= site.warning("averaged-duration", message, "Add each to the date: 'date + 1 an + 15 jour'.")
        return dates.shifted(day, sign * as_number(amount, site), unit, site), BARE, flags
    return None


def multiply(left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if not (a.__class__ is float and b.__class__ is float and a and b):
        if a is NOT_APPLICABLE or a == 0.0:
            return a, BARE, flags
        if b is NOT_APPLICABLE or b == 0.0:
            return b, BARE, more
        if type(a) is Timeline or type(b) is Timeline:
            return lifted(multiply, left, right, site)
        if a is UNDEFINED or b is UNDEFINED:
            return UNDEFINED, unit.times[other][0], flags | more
        a, b = as_number(a, site), as_number(b, site)
    unit, divisor = unit.times[other]
    return a * b / divisor, unit, flags | more


def divide(left: Value, right: Value, site: Site) -> Value:
    (a, unit, flags), (b, other, more) = left, right
    if not (a.__class__ is float and b.__class__ is float and a and b):
        if a is NOT_APPLICABLE or a == 0.0:
            return a, BARE, flags
        if b is NOT_APPLICABLE:
            return b, BARE, more
        if type(a) is Timeline or type(b) is Timeline:
            return lifted(divide, left, right, site)
        if b is not UNDEFINED and not (b := as_number(b, site)):
            raise division_by_zero(site)
        if a is UNDEFINED or b is UNDEFINED:
            return UNDEFINED, unit.over[other], flags | more
        a = as_number(a, site)
    return a / b, unit.over[other], flags | more


def division_by_zero(site: Site) -> Exception:
    return site.fault(DIVISION_BY_ZERO, "Test the divisor first, with 'applicable si' or 'variations'.")


def _undecided(itself: Operator, left: Value, right: Value, site: Site) -> Value | None:
    """The result when one side has no value, for an operator that needs both."""
    if left[PAYLOAD] is NOT_APPLICABLE or right[PAYLOAD] is NOT_APPLICABLE:
        return NOT_APPLICABLE, BARE, left[FLAGS] if left[PAYLOAD] is NOT_APPLICABLE else right[FLAGS]
    if varies(left, right):
        return lifted(itself, left, right, site)
    return (
        (UNDEFINED, BARE, left[FLAGS] | right[FLAGS])
        if left[PAYLOAD] is UNDEFINED or right[PAYLOAD] is UNDEFINED
        else None
    )


def quotient(left: Value, right: Value, site: Site) -> Value:
    if early := _undecided(quotient, left, right, site):
        return early
    a, b, unit = as_number(left[PAYLOAD], site), as_number(right[PAYLOAD], site), BARE
    if left[UNIT] is BARE or right[UNIT] is BARE:
        a, b, unit, _ = aligned(left, right, site)
    elif (factor := right[UNIT].factor_to[left[UNIT]]) is not None:
        b = b * factor[0] * factor[1]
    if not b:
        raise division_by_zero(site)
    return (a - math.fmod(finite(a, site), b)) / b, unit, left[FLAGS] | right[FLAGS]


def power(left: Value, right: Value, site: Site) -> Value:
    if varies(left, right):
        return lifted(power, left, right, site)
    if left[PAYLOAD] is UNDEFINED or right[PAYLOAD] is UNDEFINED:
        return UNDEFINED, BARE, left[FLAGS] | right[FLAGS]
    base, exponent = (as_plain_number(as_number(side[PAYLOAD], site), side[UNIT])[0] for side in (left, right))
    if left[UNIT] is EMPTY and right[UNIT] is PERCENT:
        exponent /= 100
    try:
        return base**exponent if base > 0 else math.pow(base, exponent), BARE, left[FLAGS] | right[FLAGS]
    except (OverflowError, ValueError):
        raise site.fault(
            Phrase("{base} ** {exponent} is not a finite number", base=f"{base:g}", exponent=f"{exponent:g}")
        ) from None


def finite(number: float, site: Site) -> float:
    if not abs(number) < math.inf:
        raise site.fault(Phrase("the result is too large to be a number"))
    return number


def ordering(holds: Callable[[Any, Any], Any]) -> Operator:
    def compare(left: Value, right: Value, site: Site) -> Value:
        (a, unit, flags), (b, other, more) = left, right
        if a.__class__ is float and b.__class__ is float:
            if unit is other:
                return YES if holds(a, b if unit is BARE or b >= 1.0 else snap(b)) else NO, BARE, flags | more
        elif type(a) is date and type(b) is date:
            return YES if holds(a, b) else NO, BARE, flags | more
        elif early := _undecided(compare, left, right, site):
            return early
        elif isinstance(a, (str, date)) or isinstance(b, (str, date)):
            return _compare_words(holds, a, b, flags | more, site)
        a, b, _, flags = aligned(left, right, site)
        return YES if holds(a, b) else NO, BARE, flags

    return compare


def _compare_words(holds: Callable[[Any, Any], Any], a: Any, b: Any, flags: int, site: Site) -> Value:
    if (first := as_date(a)) and (second := as_date(b)):
        return YES if holds(first, second) else NO, BARE, flags
    if type(a) is str and type(b) is str:
        return YES if holds(a, b) else NO, BARE, flags
    # Published bases test a choice against a number, and say `non` for "no such date". Both count on `non` here.
    if a is not NO and b is not NO:
        flags |= site.warning(
            "type", Phrase("a text, a date and a number cannot be compared: the comparison gives 'non'")
        )
    return NO, BARE, flags


def equality(if_equal: Any, if_not: Any) -> Operator:
    def compare(left: Value, right: Value, site: Site) -> Value:
        (a, unit, flags), (b, other, more) = left, right
        if type(a) is str and type(b) is str:
            return if_equal if a == b else if_not, BARE, flags | more
        if a.__class__ is float and b.__class__ is float:
            if unit is not BARE or other is not BARE:
                a, b, _, flags = aligned(left, right, site)
        elif a is UNDEFINED or b is UNDEFINED:
            return UNDEFINED, BARE, flags | more
        elif type(a) is Timeline or type(b) is Timeline:
            return lifted(compare, left, right, site)
        elif type(a) is date or type(b) is date:
            a, b = as_date(a), as_date(b)
        else:
            a, b = NO if a is NOT_APPLICABLE else a, NO if b is NOT_APPLICABLE else b
        return if_equal if a == b else if_not, BARE, flags | more

    return compare


OPERATORS: dict[str, Operator] = {
    "+": add,
    "-": subtract,
    "minus": negate,
    "*": multiply,
    "/": divide,
    "//": quotient,
    "**": power,
    "=": equality(YES, NO),
    "!=": equality(NO, YES),
} | {sign: ordering(holds) for sign, holds in ORDERINGS.items()}


def total(terms: Sequence[Value], site: Site, of_later_terms: Value = (0.0, BARE, 0)) -> Value:
    """From the last term to the first, which shows when a term is a percentage."""
    number, unit, flags = of_later_terms
    for term in terms[::-1]:
        payload, own_unit, more = term
        if number.__class__ is float and unit is not PERCENT and not (own_unit.is_ratio or unit.is_ratio):
            if own_unit is unit or unit is BARE:
                if payload.__class__ is float:
                    number, unit, flags = payload + number, own_unit, flags | more
                    continue
                if payload is NOT_APPLICABLE:
                    unit, flags = own_unit, flags | more
                    continue
            elif own_unit is BARE and (payload is NOT_APPLICABLE or payload == 0.0):
                flags |= more
                continue
        if isinstance(payload, (date, str)) and as_date(payload):
            return _moved_by_each(terms, of_later_terms, site)
        number, unit, flags = add(term, (number, unit, flags), site)
    return number, unit, flags


def _moved_by_each(terms: Sequence[Value], last: Value, site: Site) -> Value:
    """A date moves by one duration after another, as they are written: a year has no fixed number of days."""
    day, *durations = sorted((*terms, last), key=lambda term: as_date(term[PAYLOAD]) is None)
    for duration in durations:
        day = add(day, duration, site)
    return day


def mean(terms: Sequence[Value], site: Site) -> Value:
    if varies(*terms):
        return piecewise(lambda *pieces: mean(pieces, site), terms, site)
    count = sum(term[PAYLOAD] is not NOT_APPLICABLE for term in terms)
    return divide(total(terms, site), (float(count), BARE, 0), site)


def extremum(sign: str, terms: Sequence[Value], site: Site) -> Value:
    """The winner keeps its own unit."""
    if varies(*terms):
        return piecewise(lambda *pieces: extremum(sign, pieces, site), terms, site)
    best: Value = (NOT_APPLICABLE, BARE, 0)
    flags = 0
    for term in terms:
        flags |= term[FLAGS]
        if term[PAYLOAD] is NOT_APPLICABLE or best[PAYLOAD] is UNDEFINED:
            continue
        if best[PAYLOAD] is NOT_APPLICABLE or term[PAYLOAD] is UNDEFINED:
            best = term
        else:
            wins, _, more = OPERATORS[sign](term, best, site)
            best, flags = term if wins is YES else best, flags | more
    return best[PAYLOAD], best[UNIT], flags


EAGER_AGGREGATES: dict[str, Callable[[Sequence[Value], Site], Value]] = {
    "sum": total,
    "mean": mean,
    "max": partial(extremum, ">"),
    "min": partial(extremum, "<"),
}


def bound(value: Value, limit: Value, beyond: Operator, limit_unit: Unit, site: Site) -> Value:
    """A cap or a floor. One that bites gives its own unit; a bare value takes the unit it was written with."""
    payload, unit, flags = value
    edge = limit[PAYLOAD]
    if edge is NOT_APPLICABLE or edge is NO:
        return payload, limit_unit if unit is BARE else unit, flags | limit[FLAGS]
    bites, _, flags = beyond(value, limit, site)
    if bites is YES:
        return edge, limit[UNIT], flags
    if bites is UNDEFINED:
        return UNDEFINED, limit[UNIT], flags
    if type(bites) is Timeline:
        return piecewise(lambda a, b: bound(a, b, beyond, limit_unit, site), (value, limit), site)
    return payload, limit_unit if unit is BARE else unit, flags

"""`barème`, `grille` and `taux progressif`. A bracket holds its lower limit and not its upper one.

`get(i)` gives the node's i-th argument on demand, so that brackets above the base are never computed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from .payloads import NO, NOT_APPLICABLE, UNDEFINED, Site, Value, as_number, as_plain_number, convert, snap
from .timelines import Timeline, is_absent, piecewise, single
from .units import BARE, EMPTY, PERCENT, Factor, Unit

Get = Callable[[int], Value]
# The position of the bracket's amount, its limits (None when unknown), and the flags that they bring.
Bracket = tuple[int, float | None, float | None, int]

_NO_LIMIT: Value = (math.inf, BARE, 0)


def scale(kind: str, count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    if type(base[0]) is Timeline or type(multiplier[0]) is Timeline:
        return piecewise(lambda a, b: scale(kind, count, get, a, b, site), (base, multiplier), site)
    if base[1].is_ratio and type(base[0]) is float:
        base = (*as_plain_number(base[0], base[1]), base[2])
    return _KINDS[kind](count, get, base, multiplier, site)


def limit_factor(limit: Unit, multiplier: Unit, base: Unit) -> Factor | None:
    """What brings a limit times the multiplier to the base's unit."""
    if limit is BARE and multiplier is BARE:
        return 1.0, 1.0
    unit = limit.over[EMPTY.over[multiplier]]
    return unit.factor_to[base] if base is not BARE else (0.01 ** unit.above.count("%"), 1.0)


def _brackets(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> tuple[list[Bracket], bool]:
    """The brackets up to the one that holds the base, and whether one does."""
    number = None if base[0] is UNDEFINED else as_number(base[0], site)
    times = None if multiplier[0] is UNDEFINED else as_number(multiplier[0], site)
    found: list[Bracket] = []
    low: float | None = 0.0
    earlier = 0
    for at in range(2, count, 2):
        payload, unit, flags = get(at + 1) if at + 1 < count else _NO_LIMIT
        if type(payload) is not float and payload is not UNDEFINED:
            if is_absent(payload) and low is not None and number is not None:
                found.append((at, low, low, flags))  # a bracket whose limit does not apply is empty
                continue
            payload = as_number(_steady(payload, "limit", site), site)
        high, warning = None, 0
        if payload is not UNDEFINED and times is not None:
            high = payload * times if payload != math.inf else payload
            if high and high != math.inf:
                if factor := limit_factor(unit, multiplier[1], base[1]):
                    high = snap(high * factor[0] * factor[1])
                else:
                    warning = site.mismatch(unit.over[EMPTY.over[multiplier[1]]], base[1])
        if number is None or low is None or high is None:
            found.append((at, low, high, flags | earlier | base[2] | multiplier[2]))
        else:
            if low and high <= low:
                raise site.fault(f"the 'plafond' of bracket {at // 2} is not above the one before")
            found.append((at, low, high, warning))
            if low <= number < high:
                return found, True
        low, earlier = high, flags
    return found, False


def _steady(payload: Any, what: str, site: Site) -> Any:
    if type(payload) is Timeline:
        raise site.fault(f"the {what} of a bracket cannot vary over time")
    return payload


def _marginal(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    number, unit, flags = base
    flags |= multiplier[2]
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
            if type(rate) is not float:
                rate = as_number(_steady(rate, "rate", site), site)
            rate, warning = convert(rate, rate_unit, EMPTY, site)
            total += ((number if number < high else high) - low) * rate
            flags |= warning
    return total if is_known else UNDEFINED, unit, flags


def _grid(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    brackets, is_held = _brackets(count, get, base, multiplier, site)
    flags = base[2] | multiplier[2]
    if is_held:
        amount, unit, more = get(brackets[-1][0])
        return amount, unit, flags | more | brackets[-1][3]
    last_low = brackets[-1][1]
    if base[0] is not UNDEFINED and last_low is not None and last_low <= as_number(base[0], site):
        return UNDEFINED, BARE, flags | brackets[-1][3]
    open_ones = [each for each in brackets if base[0] is UNDEFINED or each[1] is None or each[2] is None]
    amounts = [get(each[0]) for each in open_ones]
    for bracket, amount in zip(open_ones, amounts, strict=True):
        flags |= bracket[3] | amount[2]
    return (UNDEFINED, amounts[0][1], flags) if amounts else (NO, BARE, flags)


def _slope(count: int, get: Get, base: Value, multiplier: Value, site: Site) -> Value:
    """As in the reference engine, a rate that could be computed does not report the defaults of its base."""

    def rate(at: int) -> Value:
        payload, unit, flags = single(get(at))
        payload, warning = convert(payload, unit, PERCENT, site) if type(payload) is float else (payload, 0)
        return payload, PERCENT, flags | warning

    brackets, is_held = _brackets(count, get, base, multiplier, site)
    at, low, high, _ = brackets[-1]
    is_known = base[0] is not UNDEFINED and all(each[1] is not None and each[2] is not None for each in brackets)
    if (is_held and high == math.inf) or (is_known and not is_held):
        return rate(at)
    if not is_held or type(base[0]) is not float or low is None or high is None:
        flags = 0
        for bracket in brackets:
            flags |= bracket[3]
        return UNDEFINED, PERCENT, flags
    upper = rate(at)
    lower = rate(at - 2) if at > 2 else upper
    if lower[0] is UNDEFINED or upper[0] is UNDEFINED:
        return UNDEFINED, PERCENT, lower[2] | upper[2]
    start, end = as_number(lower[0], site), as_number(upper[0], site)
    return start + (base[0] - low) * ((end - start) / (high - low)), PERCENT, base[2] & site.flag_table.warnings


_KINDS = {"marginal": _marginal, "grid": _grid, "slope": _slope}

"""Values that vary over time: consecutive pieces that cover all dates."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

from .dates import months_between
from .payloads import FLAGS, NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, UNIT, Site, Value, convert
from .units import BARE, Unit

DAY = timedelta(days=1)


class Timeline(NamedTuple):
    changes: tuple[date, ...]  # the first day of every piece but the first
    payloads: tuple[Any, ...]
    by_month: bool  # whether its mean weighs calendar months, rather than days

    def at(self, day: date) -> Any:
        return self.payloads[bisect_right(self.changes, day)]

    def pieces(self) -> Iterator[tuple[date | None, date | None, Any]]:
        """First day, last day and payload. None is an open end."""
        return zip((None, *self.changes), (*(day - DAY for day in self.changes), None), self.payloads, strict=True)


def varies(*values: Value) -> bool:
    return any(type(value[PAYLOAD]) is Timeline for value in values)


def is_absent(payload: Any) -> bool:
    return payload is NOT_APPLICABLE or payload is NO


def piecewise(compute: Callable[..., Value], values: Sequence[Value], site: Site, *, by_month: bool = False) -> Value:
    """Cut at every operand's boundaries, and compute piece by piece."""
    changes = sorted({day for value in values if type(value[PAYLOAD]) is Timeline for day in value[PAYLOAD].changes})
    results = [
        compute(
            *[(value[PAYLOAD].at(day), *value[1:]) if type(value[PAYLOAD]) is Timeline else value for value in values]
        )
        for day in (date.min, *changes)
    ]
    return assemble(changes, results, site, by_month=by_month)


def assemble(changes: Sequence[date], results: Sequence[Value], site: Site, *, by_month: bool) -> Value:
    numbers_first = sorted(results, key=lambda result: result[PAYLOAD].__class__ is not float)
    unit = next((result[UNIT] for result in numbers_first if result[UNIT] is not BARE), BARE)
    flags = reduce(or_, (result[FLAGS] for result in results))
    payloads = []
    for payload, own_unit, _ in results:
        if payload.__class__ is float and own_unit is not unit:
            payload, warning = convert(payload, own_unit, unit, site)
            flags |= warning
        payloads.append(payload)
    return Timeline(tuple(changes), tuple(payloads), by_month), unit, flags


def within(value: Value, first: date | None, last: date | None, site: Site) -> Value:
    """The value inside a window, and not applicable outside."""
    changes = [day for day in (first, last and last < date.max and last + DAY) if day]
    inside = [(first is None or day >= first) and (last is None or day <= last) for day in (date.min, *sorted(changes))]
    window = (Timeline(tuple(sorted(changes)), tuple(inside), True), BARE, 0)

    def clip(piece: Value, is_inside: Value) -> Value:
        return piece if is_inside[PAYLOAD] else (NOT_APPLICABLE, *piece[1:])

    return piecewise(clip, (value, window), site, by_month=True)


def single(value: Value) -> Value:
    """What a timeline is worth as one value. Gaps do not lower its mean."""
    timeline, unit, flags = value
    return (_mean(timeline, unit), unit, flags) if type(timeline) is Timeline else value


def _mean(timeline: Timeline, unit: Unit) -> Any:
    pieces = [piece for piece in timeline.pieces() if not is_absent(piece[2])]
    if not pieces:
        return NOT_APPLICABLE
    payloads = [payload for _, _, payload in pieces]
    if any(payload.__class__ is not float for payload in payloads):
        return payloads[0] if len(set(payloads)) == 1 else UNDEFINED
    # `sum` adds true floats more carefully than it adds symbols.
    pieces = [(first, last, float(payload)) for first, last, payload in pieces]
    payloads = [payload for _, _, payload in pieces]
    endless = [payload for first, last, payload in pieces if first is None or last is None]
    if endless or len(pieces) == 1:
        return sum(endless or payloads) / len(endless or payloads)
    by_month = timeline.by_month and "mois" in unit.below
    weights = [
        months_between(first, last) if by_month else (last - first).days + 1
        for first, last, _ in pieces
        if first and last
    ]
    return sum(payload * weight for payload, weight in zip(payloads, weights, strict=True)) / sum(weights)

"""Durations and date arithmetic."""

from __future__ import annotations

import calendar
from datetime import date, timedelta

from rulestore.importer.errors import Phrase

from .payloads import Site
from .units import BARE, Unit

_DAYS = {"jour": 1, "jours": 1, "semaine": 7, "semaines": 7}
_MONTHS = {"mois": 1, "trimestre": 3, "trimestres": 3, "an": 12, "ans": 12, "année": 12, "années": 12}


def month_length(day: date) -> int:
    return calendar.monthrange(day.year, day.month)[1]


def months_between(start: date, end: date) -> float:
    """Both ends count, each month for the share of its own days."""
    whole = end.month - start.month + 12 * (end.year - start.year)
    return whole - (start.day - 1) / month_length(start) + end.day / month_length(end)


def duration(start: date, end: date, unit: str) -> float:
    if unit == "jour":
        length: float = (end - start).days
    elif unit in ("mois", "trimestre"):
        length = months_between(start, end) / _MONTHS[unit]
    elif unit == "an":
        # Leap days are left out by whole years, counted from the first February that follows the start.
        late = start.month > 2
        length = ((end - start).days - max(calendar.leapdays(start.year + late, end.year + late), 0)) / 365
    elif unit == "trimestre civil":
        length = 4 * (end.year - start.year) + (end.month - 1) // 3 - (start.month - 1) // 3 + 1
    else:
        length = end.year - start.year + 1
    return float(max(length, 0))


def shifted(day: date, amount: float, unit: Unit, site: Site) -> date:
    """Months and years follow the calendar: 31 January plus a month is the end of February."""
    if unit is BARE and amount == 0:
        return day
    if unit.text not in _DAYS and unit.text not in _MONTHS:
        raise site.fault(Phrase("a date moves by days, months or years"), "Give a unit: 'date + 10 jour'.", "type")
    steps = amount * (_DAYS.get(unit.text) or _MONTHS[unit.text])
    try:
        if abs(steps - round(steps)) > 1e-9:
            raise site.fault(
                Phrase("a date cannot move by {amount}", amount=f"{amount:g} {unit.text}"),
                "Round it, or convert it to 'jour'.",
            )
        if unit.text in _DAYS:
            return day + timedelta(days=round(steps))
        year, month = divmod(day.year * 12 + day.month - 1 + round(steps), 12)
        first = date(year, month + 1, 1)
        return first.replace(day=min(day.day, month_length(first)))
    except (OverflowError, ValueError):
        raise site.fault(Phrase("the date falls outside the calendar")) from None

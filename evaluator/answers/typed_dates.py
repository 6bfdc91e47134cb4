"""Dates as people and spreadsheets write them. The day comes before the month, as in the language."""

from __future__ import annotations

import re
from datetime import date, timedelta

from rulestore.importer.errors import error
from rulestore.importer.text import fold

_TIME = re.compile(r"(?:,? |t| a )\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche),? "
)
_DAY_FIRST = re.compile(r"(?P<day>\d\d?)([-/.])(?P<month>\d\d?)\2(?P<year>\d{4}|\d\d)")
_HAS_PARTS = re.compile(r"[-/.\s]\d")  # which spares most cells the shapes
_SHAPES = (
    _DAY_FIRST,
    re.compile(r"(?P<year>\d{4})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?)"),
    re.compile(r"(?P<month>\d\d?)/(?P<year>\d{4})"),
    re.compile(r"(?:(?P<day>\d\d?)(?:er|st|nd|rd|th)?[-/ ])?(?P<month>[a-z]{3,9})\.?,?[-/ ](?P<year>\d{4}|\d\d)"),
    re.compile(r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})"),
)
_MONTHS = (
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "january february march april may june july august september october november december",
)
_DAY_ZERO = date(1899, 12, 30)
_SERIALS = range(3000, 80_000)  # 1908 to 2119; anything smaller could be a year


def looks_like_date(text: str) -> bool:
    return _parts(text) is not None


def read_date(text: str) -> date | None:
    """None if the text has no shape of a date. One that has, and is unclear or impossible, is an error."""
    if (parts := _parts(text)) is None:
        return None
    day, month, year = parts
    if len(year) == 2:
        raise error(f"the year of '{text}' has two digits", hint="Write all four, as in 31/12/2020.", code="type")
    try:
        return date(int(year), month, day)
    except ValueError:
        hint = "The day comes first, as in 31/12/2020." if month > 12 else None
        raise error(f"'{text}' is not a date of the calendar", hint=hint, code="type") from None


def has_month_first(text: str) -> bool:
    """Whether it is a date only if read as Americans do."""
    parts = _parts(text)
    return parts is not None and parts[0] <= 12 < parts[1] <= 31 and _DAY_FIRST.match(text.strip()) is not None


def reads_both_ways(text: str) -> bool:
    parts = _parts(text)
    return (
        parts is not None
        and parts[0] != parts[1]
        and max(parts[:2]) <= 12
        and _DAY_FIRST.match(text.strip()) is not None
    )


def from_number(number: float) -> date | None:
    """A spreadsheet's count of days, or the digits of 20201231."""
    if _SERIALS.start <= number < _SERIALS.stop:
        return _DAY_ZERO + timedelta(days=int(number))
    try:
        return date.fromisoformat(f"{number:.0f}") if 1900_00_00 < number < 2200_00_00 and number % 1 == 0 else None
    except ValueError:
        return None


def _parts(text: str) -> tuple[int, int, str] | None:
    if not _HAS_PARTS.search(text):
        return None
    if len(text) > 60:
        return None
    bare = _WEEKDAY.sub("", _TIME.sub("", fold(text)))
    for shape in _SHAPES:
        if (found := shape.fullmatch(bare)) and (month := _month(found["month"])) is not None:
            return int(found.groupdict().get("day") or 1), month, found["year"]
    return None


def _month(word: str) -> int | None:
    if word.isdigit():
        return int(word)
    numbers = {at for names in _MONTHS for at, name in enumerate(names.split(), start=1) if name.startswith(word)}
    return numbers.pop() if len(numbers) == 1 else None

"""A date is a text, in either of its spellings, that is ordered as a date."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date

from .syntax import Value

AS_A_DATE = "Write it as in 2026-06-15 or 15/06/2026."

_YEAR_FIRST = re.compile(r"([0-9]{4})-([0-9]{1,2})(?:-([0-9]{1,2})(?:[ T]00:00(?::00)?)?)?")
_YEAR_LAST = re.compile(r"(?:([0-9]{1,2})/)?([0-9]{1,2})/([0-9]{4})")
_LIKE_A_DATE = re.compile(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[ T][0-9:]+)?")


def day_of(value: Value) -> date | None:
    """A month counts as its first day."""
    if isinstance(value, str) and (found := _YEAR_FIRST.fullmatch(value) or _YEAR_LAST.fullmatch(value)):
        with suppress(ValueError):
            return date(*(int(each or 1) for each in found.groups()[:: 1 if found.re is _YEAR_FIRST else -1]))
    return None


def is_unclear_date(text: str) -> bool:
    return bool(_LIKE_A_DATE.fullmatch(text)) and day_of(text) is None


def sort_key(value: Value) -> Value:
    return day.isoformat() if (day := day_of(value)) else value

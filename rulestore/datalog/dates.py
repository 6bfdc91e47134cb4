"""A date is a text, in either of its spellings, that is ordered as a date."""

from __future__ import annotations

import re
from datetime import date

from rulestore.importer.errors import ignoring_faults
from rulestore.importer.syntax.terms import parse_date

from .syntax import Value

_SHAPE = re.compile(r"[0-9]{4}-[0-9]{2}(-[0-9]{2})?|([0-9]{1,2}/)?[0-9]{2}/[0-9]{4}")


def day_of(value: Value) -> date | None:
    """A month counts as its first day."""
    if isinstance(value, str) and _SHAPE.fullmatch(value):
        with ignoring_faults():
            return parse_date(f"{value}-01" if value[4:5] == "-" and len(value) == 7 else value)
    return None


def sort_key(value: Value) -> Value:
    return day.isoformat() if (day := day_of(value)) else value

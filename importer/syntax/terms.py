"""The smallest parts of an expression: a date, a number, a name."""

from __future__ import annotations

import math
from datetime import date

from rulestore.importer.errors import Phrase, error
from rulestore.importer.nodes import Mark, Node, Op, constant
from rulestore.importer.text import tidy

from .units import split_unit

COMPONENT_FILTER = "component filter"
SPACED_OPERATORS = "Operators have a space on each side"


def parse_date(text: str) -> date:
    """`31/12/2020`, `12/2020` (the first of that month) or `2020-12-31`."""
    parts = text.split("-")[::-1] if "-" in text else text.split("/")
    try:
        day, month, year = map(int, ["1", *parts][-3:])
        return date(year, month, day)
    except ValueError:
        raise error(
            Phrase("'{text}' is not a date of the calendar", text=text), hint="Write day/month/year, as in 28/02/2020."
        ) from None


def number(value: float | str, unit: str | None = None) -> Node:
    try:
        amount = float(value)
    except OverflowError:
        amount = math.inf
    if not math.isfinite(amount):
        raise error("this is not a finite number")
    if unit is not None:
        unit = tidy(unit)
        split_unit(unit)
    return constant(amount, unit, f"{value}{'' if unit == '%' else ' '}{unit}" if unit else str(value))


def reference(text: str) -> Node:
    name = tidy(text)
    if name in ("oui", "non"):
        return constant(Mark(name), origin=name)
    return Node(Op.NAME, (), name, 0, name)

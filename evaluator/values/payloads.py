"""`Value`, which every formula gives: a payload, its unit, and flags for missing inputs, warnings and marks.

It is a plain tuple, because the engine makes and compares millions of them. PAYLOAD, UNIT and FLAGS name its positions.

While a path is recorded, formulas run on symbols that stand for numbers and flags (`replay/symbols.py`). So a number is
told by `payload.__class__ is float`, which a symbol can answer, and never by `type`.
"""

from __future__ import annotations

import math
import re
import threading
from collections.abc import Iterator
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any, Final, NamedTuple

from rulestore.importer.errors import Phrase, Problem, RulestoreError, shorten
from rulestore.importer.nodes import Mark

from .units import BARE, Unit, differ_by_plurals, french_periods

Value = tuple[Any, Unit, int]
PAYLOAD: Final = 0  # a number, a text, a date, a Mark, a Record or a Timeline
UNIT: Final = 1
FLAGS: Final = 2  # bits, to which a FlagTable gives their meaning

DIVISION_BY_ZERO = Phrase("division by zero")
YES, NO, NOT_APPLICABLE, UNDEFINED = Mark.YES, Mark.NO, Mark.NOT_APPLICABLE, Mark.UNDEFINED
TRUE: Value = (YES, BARE, 0)
FALSE: Value = (NO, BARE, 0)
VOID: Value = (NOT_APPLICABLE, BARE, 0)
UNKNOWN: Value = (UNDEFINED, BARE, 0)

_DATE_IN_TEXT = re.compile(r"(?:(\d\d?)/)?(\d\d?)/(\d{4})")


class Record(NamedTuple):
    """An object of the situation, for `synchronisation`."""

    json: str


class FlagTable:
    """Gives a bit of its own to each missing input, each warning, and each thing that an overlay can override."""

    def __init__(self) -> None:
        self._bits: dict[str | Problem, int] = {}
        self.meanings: list[str | Problem] = []
        self._lock = threading.Lock()
        self.warnings = self.missing = self.marks = 0
        self.shown = 0  # all but the marks

    def mark(self) -> int:
        with self._lock:
            self.meanings.append("")
            self.marks |= (bit := 1 << len(self.meanings) - 1)
        return bit

    def bit(self, meaning: str | Problem) -> int:
        if meaning not in self._bits:
            with self._lock:
                if meaning not in self._bits:
                    self.meanings.append(meaning)
                    self.shown |= 1 << len(self.meanings) - 1
                    if isinstance(meaning, Problem):
                        self.warnings |= 1 << len(self.meanings) - 1
                    self.missing = self.shown & ~self.warnings
                    self._bits[meaning] = len(self.meanings) - 1
        return 1 << self._bits[meaning]

    # The two masks grow, so a symbol is asked the question itself.
    def has_missing(self, flags: Any) -> bool:
        return flags & self.missing != 0 if type(flags) is int else bool(flags.has_missing())

    def warnings_in(self, flags: Any) -> int:
        kept: int = flags & self.warnings if type(flags) is int else flags.warnings()
        return kept

    def read(self, flags: int) -> Iterator[str | Problem]:
        return (self.meanings[at] for at, digit in enumerate(reversed(f"{flags & self.shown:b}")) if digit == "1")


class Site(NamedTuple):
    """The rule on whose behalf an operation runs."""

    rule: str
    flag_table: FlagTable

    def warning(self, code: str, message: str, hint: str | None = None) -> int:
        return self.flag_table.bit(Problem(message, self.rule or None, hint=hint, code=code))

    def fault(self, message: str, hint: str | None = None, code: str | None = None) -> RulestoreError:
        return RulestoreError(Problem(message, self.rule or None, hint=hint, code=code))

    def mismatch(self, given: Unit, wanted: Unit) -> int:
        names = [f"'{unit.text}'" if unit.text else Phrase("a plain number") for unit in (given, wanted)]
        hint = "The numbers are used without their units, so the result may be wrong."
        if periods := french_periods(given, wanted):
            hint += f" {periods}"
        elif differ_by_plurals(given, wanted):
            hint += " A plural is a unit of its own, as in the JavaScript engine, unless you give --plural-units."
        return self.warning(
            "unit-mismatch", Phrase("cannot convert {given} to {wanted}", given=names[0], wanted=names[1]), hint
        )


def snap(number: float) -> float:
    """Round to 16 decimals, as the reference engine does when it converts. It decides some roundings to the cent."""
    return round(number, 16) if -0.5 < number < 0.5 and number else number  # larger ones have no finer digit


def half_away(number: float, places: int) -> float:
    """The exact binary value is rounded, with ties away from zero: 1.005 gives 1, and 12.45 gives 12.4."""
    scale = 10.0**places
    shifted = number * scale + 0.5
    if 0 <= places <= 15 and abs(shifted) < 1e15 and math.floor(shifted) != shifted:  # too far from a tie to be one
        return math.floor(shifted) / scale
    return float(Decimal(number).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(prec=400)))


def convert(number: float, unit: Unit, wanted: Unit, site: Site) -> tuple[float, int]:
    """The number in the wanted unit; or the same number, and a warning."""
    if unit is BARE or wanted is BARE:
        return number, 0
    factor = unit.factor_to[wanted]
    return (number, site.mismatch(unit, wanted)) if factor is None else (snap(number * factor[0] * factor[1]), 0)


def as_number(payload: Any, site: Site) -> float:
    if payload.__class__ is float:
        return payload
    if payload is NO or payload is NOT_APPLICABLE:
        return 0.0
    if payload is YES:
        return 1.0
    raise site.fault(
        Phrase("expected a number, not {what}", what=describe(payload)), "A number is written without quotes.", "type"
    )


def as_plain_number(number: float, unit: Unit) -> tuple[float, Unit]:
    """A ratio of like units, or a quotient by a percentage, as the amount that it is."""
    factor = unit.factor_to[unit.plain] if unit.is_ratio else None
    return (number * factor[0] * factor[1], unit.plain) if factor else (number, unit)


def as_date(payload: Any) -> date | None:
    """Situations written for the reference engine often quote their dates."""
    if type(payload) is date:
        return payload
    if type(payload) is str and (match := _DATE_IN_TEXT.fullmatch(payload)):
        try:
            return date(int(match[3]), int(match[2]), int(match[1] or 1))
        except ValueError:
            return None
    return None


def format_date(day: date) -> str:
    return f"{day.day:02}/{day.month:02}/{day.year:04}"


def describe(payload: Any) -> str:
    if isinstance(payload, Mark):
        return f"'{payload.value}'"
    if isinstance(payload, date):
        return Phrase("the date {day}", day=format_date(payload))
    if isinstance(payload, str):
        return Phrase("the text '{text}'", text=shorten(payload))
    return Phrase("the number {number}", number=f"{payload:g}") if isinstance(payload, float) else Phrase("an object")

"""Answers as people type them in a spreadsheet or a form: `1 500,50 €`, `VRAI`, `Guadeloupe`, `5 juin 2022`.

A cell is data, where a situation holds formulas. This module only turns the one into the other: what an answer then
means is decided in `formulas.py`, for every front end alike.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import time, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rule
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import did_you_mean, error, shorten
from rulestore.importer.text import fold, tidy

from . import typed_dates
from .foreign_scalars import plain_scalar
from .formulas import has_operator, is_placeholder, not_a_value, quoted
from .typed_units import is_measure, per_hour, unit_meant

_AMOUNT = re.compile(r"([-+−–]?) ?(\d[\d .,']*?|[.,]\d+)([eE][-+]?\d+)? ?((?:[^\W\d_]|[€%$£°]|/ ?[^\W\d_]+$).*)?")
_CENTS = re.compile(r"-?[0-9]{1,15}[.,][0-9][0-9]?")  # the commonest, and the same in any notation
_SIGN_FIRST = re.compile(r"([-+−–]?) ?([€$£]|EUR) ?(.+)")
_EITHER_WAY = re.compile(r"\b[1-9]\d{0,2},\d{3}\b")
_NO_MONEY = re.compile(r"- ?[€$£]|[€$£] ?-")  # zero, in the accounting formats
_MINUS_LAST = re.compile(r"(\d[\d .,']*) ?-")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([ .,'])\d{3})(?:\1\d{3})*")
# By decimal sign. Each starts with a fixed character, which keeps the search of a long column quick.
_SHOWS_THOUSANDS = {
    ".": re.compile(r",(?<=\d,)\d{3}(?:\.\d|,\d{3}(?!\d))"),
    ",": re.compile(r"\.(?<=\d\.)\d{3}(?:,\d|\.\d{3}(?!\d))"),
}
_SHOWS_DECIMALS = {
    sign: re.compile(rf"[{sign}](?<=\d.)(?:\d\d?|\d{{4,}}|(?:(?<=\b0.)|(?<=\d{{4}}.))\d{{3}})(?![\d.,])")
    for sign in ".,"
}
_CLOCK = re.compile(r"(-?)(\d{1,6}) ?(?::|h ?)([0-5]\d)(?::([0-5]\d)| ?mi?n)?", re.IGNORECASE)
_HOURS_A_DAY = 24
_VERDICTS = dict.fromkeys(("oui", "true", "vrai", "yes"), True) | dict.fromkeys(("non", "false", "faux", "no"), False)
_INITIALS = {"o": True, "y": True, "n": False}


class DecimalSigns(NamedTuple):
    """What some cells show of the way in which their numbers are written."""

    seen: frozenset[str] = frozenset()
    has_thousands: bool = False  # marked with the other sign
    unclear: str | None = None  # the first number whose comma could be either

    @classmethod
    def of(cls, cells: Iterable[Any]) -> DecimalSigns:
        texts = "\n".join(cell for cell in cells if type(cell) is str)
        grouped = {sign for sign, pattern in _SHOWS_THOUSANDS.items() if pattern.search(texts)}
        plain = {sign for sign, pattern in _SHOWS_DECIMALS.items() if pattern.search(texts)}
        unclear = None if grouped or plain or "," not in texts else _EITHER_WAY.search(texts)
        return cls(frozenset(grouped | plain), bool(grouped), unclear[0] if unclear else None)

    def beside(self, other: DecimalSigns) -> DecimalSigns:
        return DecimalSigns(
            self.seen | other.seen, self.has_thousands or other.has_thousands, self.unclear or other.unclear
        )


class PartOfColumn(list[Any]):
    """Cells of a column that is read in parts, with what more of it has shown."""

    decimal_signs: DecimalSigns | None = None


class Notation(NamedTuple):
    """The decimal sign that a source is known to use, and the one that it probably does, if anything shows it."""

    decimal: str | None = None
    likely_decimal: str | None = "."

    def for_column(self, column: Any, cells: Iterable[Any]) -> Notation:
        """With what the column's own numbers show, as `2,500.5` does of `1,800`."""
        signs = getattr(column, "decimal_signs", None) or DecimalSigns.of(cells)
        if self.decimal or len(signs.seen) != 1:
            return self
        (sign,) = signs.seen
        return Notation(sign, sign) if signs.has_thousands or sign == self.likely_decimal else Notation(None, sign)

    def number(self, cell: Any) -> float | None:
        """That of a cell which is to hold a plain number, whatever unit it shows; None if it holds none."""
        cell = cell.number if type(cell) is Amount else plain_scalar(cell)
        if type(cell) in (int, float):
            return float(cell)
        amount = self.amount(tidy(cell)) if type(cell) is str else None
        return float(amount[0]) if amount else None

    def amount(self, text: str, rule: str | None = None) -> tuple[str, str | None] | None:
        """The number, with a point for decimals and nothing between thousands, and the unit after it."""
        if _NO_MONEY.fullmatch(text):
            text = f"0 {text.replace('-', '').strip()}"
        elif (first := _SIGN_FIRST.fullmatch(text)) and (rest := _AMOUNT.fullmatch(first[3])):
            after = rest[4] or ""
            unit = f"k{first[2]}" if after.lower() == "k" else f"{first[2]} {after}"
            text = f"{first[1]}{first[3].removesuffix(after).strip()} {unit.strip()}"
        elif last := _MINUS_LAST.fullmatch(text):
            text = f"-{last[1].strip()}"
        if not (found := _AMOUNT.fullmatch(text)) or (digits := self._digits(found[2].strip(), rule)) is None:
            return None
        return f"{'-' if found[1] not in ('', '+') else ''}{digits}{found[3] or ''}", found[4]

    def _digits(self, text: str, rule: str | None) -> str | None:
        cut, decimal = max(text.rfind(","), text.rfind(".")), self.decimal or self.likely_decimal
        sign = text[cut] if cut >= 0 else ""
        if _GROUPED.fullmatch(text) and sign != decimal:
            if sign and text.count(sign) == 1 and self.decimal is None:
                whole, fraction = text.replace(sign, ""), text.replace(sign, decimal or sign)
                hint = f"For thousands, write {whole}. For decimals, write {fraction}0, or give the decimal sign."
                raise error(f"'{text}' may have decimals or thousands", rule=rule, hint=hint)
            return re.sub(r"\D", "", text)
        whole, decimals = (text[:cut] or "0", text[cut + 1 :]) if sign else (text, "0")
        if not decimals.isdigit() or not (whole.isdigit() or _GROUPED.fullmatch(whole)) or (sign and sign in whole):
            return re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else None
        return re.sub(r"\D", "", whole) + "." + decimals


class Written(NamedTuple):
    """A cell that is already read: it holds an answer as a situation would."""

    answer: Any


class Amount(NamedTuple):
    """A cell whose format shows a number with a unit, or with none for hours and minutes on a clock."""

    number: float
    unit: str | None
    shown: str


class Unclear(NamedTuple):
    """A cell that cannot be an answer."""

    shown: str
    message: str
    hint: str


_NOT_PLAIN = (Written, Amount, Unclear, timedelta, time)


class CellReader:
    """Reads what is typed for one rule. `unit` is the one that stands beside the cell, in a header or a form."""

    def __init__(self, rule: Rule, unit: str | None = None, notation: Notation | None = None) -> None:
        self.rule, self.unit = rule, tidy(unit) if unit else None
        self.notation = notation or Notation()
        if not set(self.notation) <= {".", ",", None}:
            raise error("the decimal sign is '.' or ','")

    def answer(self, cell: Any) -> Any:
        """As `set_situation` takes it; None for a blank."""
        return self.with_unit(self.read(cell))

    def with_unit(self, value: Any) -> Any:
        is_amount = (
            type(value) in (int, float) and self.rule.type not in ("string", "date") and abs(value) < float("inf")
        )
        return f"{value!r} {self.unit}" if self.unit and is_amount else value

    def read(self, cell: Any) -> Any:
        """The same, but that a number in the cell's own unit stays a number."""
        if type(cell) is not str and isinstance(cell, _NOT_PLAIN):
            return self._not_plain(cell)
        cell = plain_scalar(cell)
        if type(cell) is bool and (choice := self._choices.get("oui" if cell else "non")):
            return quoted(choice)
        if type(cell) is not str:
            return cell
        if self.rule.type == "string":
            return self._text(cell.strip())
        if cell.isdigit() and cell.isascii() and len(cell) < 300:
            return cell if self.rule.type == "date" else float(cell)
        if _CENTS.fullmatch(cell):
            return float(cell.replace(",", "."))
        return self._other(text) if (text := tidy(cell)) else None

    def _not_plain(self, cell: Written | Amount | Unclear | timedelta | time) -> Any:
        if isinstance(cell, Written):
            return cell.answer
        if isinstance(cell, Unclear):
            raise error(cell.message, rule=self.rule.name, hint=cell.hint, code="type")
        if isinstance(cell, time):
            return self.read(f"{cell:%H:%M:%S}")
        if isinstance(cell, timedelta):
            is_on_a_clock = per_hour(self._usual.partition("/")[0])
            return self._hours(cell / timedelta(hours=1), str(cell)) if is_on_a_clock else plain_scalar(cell)
        if self.rule.type == "string":
            digits = f"{cell.number:.15g}"
            is_known = (digits in self._compared_with or digits in self._choices) and cell.unit is not None
            return self.read(digits if is_known and fold(cell.shown) not in self._choices else cell.shown)
        if cell.unit is None:
            return self._hours(cell.number, cell.shown)
        is_label = not self._usual and not is_measure(unit_meant(cell.unit, "").unit)
        return cell.number if is_label or self.rule.type == "date" else self._amount(repr(cell.number), cell.unit)

    def _hours(self, hours: float, shown: str) -> Any:
        usual = self._usual.partition("/")[0]
        if not usual or per_hour(usual):
            return self._amount(repr(hours), "heure")
        if hours % _HOURS_A_DAY == 0 and parse_unit("jour").factor_to[parse_unit(usual)]:
            return self._amount(repr(hours / _HOURS_A_DAY), "jour")
        message = f"'{shown}' is in hours, and cannot be converted to {self._usual}"
        raise error(message, rule=self.rule.name, hint=f"Write it as a number, in {self._usual}.", code="type")

    @property
    def _usual(self) -> str:
        return self.unit or self.rule.unit or ""

    def _text(self, text: str) -> Any:
        """Never the name of a rule."""
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        bare = text[1:-1] if is_quoted else text
        if not tidy(text):
            return None
        if bare in self._compared_with:
            return quoted(bare)
        if choice := self._choices.get(tidy(bare)) or self._choices.get(fold(bare)):
            return quoted(choice)
        if text in ("oui", "non"):  # bases write `non` for "no text"
            return text
        if text.startswith("#") and is_placeholder(text):
            raise not_a_value(self.rule, text)
        if self.rule.choices and not is_quoted and _AMOUNT.fullmatch(text):
            return text  # as in a situation, an unlisted number only draws a warning
        if self.rule.choices and not is_quoted:
            options = self._choice_values
            hint = did_you_mean(text, options) or f"The choices are {', '.join(map(repr, options[:20]))}."
            raise error(
                f"'{shorten(text)}' is not one of its choices", rule=self.rule.name, hint=hint, code="not-a-choice"
            )
        return quoted(bare)

    @cached_property
    def _compared_with(self) -> frozenset[str]:
        return frozenset(self.rule.compared_with)

    @cached_property
    def _choice_values(self) -> list[str]:
        return [str(each.value) for each in self.rule.choices]

    @cached_property
    def _choices(self) -> dict[str, str]:
        """Each by its value, and by its value or title without case and accents where only one fits."""
        texts = [(each.text, each.title) for each in self.rule.choices if each.text is not None]
        loose: dict[str, set[str]] = {}
        for text, title in texts:
            for spelling in (text, title):
                loose.setdefault(fold(spelling), set()).add(text)
        return {key: min(found) for key, found in loose.items() if len(found) == 1} | {
            tidy(text): text for text, _ in texts
        }

    def _other(self, text: str) -> Any:
        word = text.lower()
        if word in _VERDICTS or (word in _INITIALS and self.rule.type == "boolean"):
            return (_VERDICTS | _INITIALS)[word]
        if typed_dates.looks_like_date(text):
            return text
        if clock := _CLOCK.fullmatch(text):
            if ":" in text and not clock[4] and (per_hour(self._usual.partition("/")[0]) or 1) > 1:
                message = f"'{text}' may be in hours and minutes, or in minutes and seconds"
                raise error(message, rule=self.rule.name, hint=f"Write {text}:00 or 0:{text}.", code="type")
            hours = int(clock[2]) + int(clock[3]) / 60 + int(clock[4] or 0) / 3600
            return self._hours(-hours if clock[1] else hours, text)
        if text[0] + text[-1] == "()" and _AMOUNT.fullmatch(inside := text[1:-1].strip()):
            raise error(f"'{text}' may be a negative amount", rule=self.rule.name, hint=f"Write -{inside} or {inside}.")
        if (amount := self.notation.amount(text, self.rule.name)) is None:
            return text
        if amount[1] and self.rule.is_switch and not has_operator(text):
            raise not_a_value(self.rule, shorten(text))
        return self._amount(amount[0], amount[1]) if amount[1] else float(amount[0])

    def _amount(self, number: str, written: str) -> Any:
        unit, factor = unit_meant(written, self._usual)
        number = number if factor == 1 else repr(float(number) * factor)
        # A bare number would not do: it can take another unit, from a bound or a default, before the rule's own.
        return float(number) if unit == self.unit else f"{number} {unit}"

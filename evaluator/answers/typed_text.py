"""Answers as people type them in a spreadsheet or a form: `1 500,50 €`, `VRAI`, `Guadeloupe`, `5 juin 2022`.

A cell is data, where a situation holds formulas. This module only turns the one into the other: what an answer then
means is decided in `formulas.py`, for every front end alike.
"""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any, NamedTuple

from rulestore.evaluator.rules.descriptions import Rule
from rulestore.importer.errors import did_you_mean, error, shorten
from rulestore.importer.text import fold, tidy

from . import typed_dates
from .foreign_scalars import plain_scalar
from .formulas import is_placeholder, not_a_value, quoted

_AMOUNT = re.compile(r"([-+−–]?) ?(\d[\d .,']*?|[.,]\d+)([eE][-+]?\d+)? ?((?:[^\W\d_]|[€%$£°]).*)?")
_SIGN_FIRST = re.compile(r"([-+−–]?) ?([€$£]|EUR) ?(.+)")
_MINUS_LAST = re.compile(r"(\d[\d .,']*) ?-")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([ .,'])\d{3})(?:\1\d{3})*")
_EUROS = re.compile(r"^(?:EUR|euros?)\b", re.IGNORECASE)
_VERDICTS = dict.fromkeys(("oui", "true", "vrai", "yes"), True) | dict.fromkeys(("non", "false", "faux", "no"), False)
_INITIALS = {"o": True, "y": True, "n": False}


class Notation(NamedTuple):
    """The decimal sign that a source is known to use, and the one that it probably does, if anything shows it."""

    decimal: str | None = None
    likely_decimal: str | None = "."

    def number(self, cell: Any) -> float | None:
        """That of a cell which is to hold a plain number, whatever unit it shows; None if it holds none."""
        cell = plain_scalar(cell)
        if type(cell) in (int, float):
            return float(cell)
        amount = self.amount(tidy(cell)) if type(cell) is str else None
        return float(amount[0]) if amount else None

    def amount(self, text: str, rule: str | None = None) -> tuple[str, str | None] | None:
        """The number, with a point for decimals and nothing between thousands, and the unit after it."""
        if (first := _SIGN_FIRST.fullmatch(text)) and _AMOUNT.fullmatch(first[3]):
            text = f"{first[1]}{first[3]} {first[2]}"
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
                hint = f"Write {text.replace(sign, '')} or {text.replace(sign, decimal or sign)}0, or give --decimal."
                raise error(f"'{text}' may have decimals or thousands", rule=rule, hint=hint)
            return re.sub(r"\D", "", text)
        whole, decimals = (text[:cut] or "0", text[cut + 1 :]) if sign else (text, "0")
        if not decimals.isdigit() or not (whole.isdigit() or _GROUPED.fullmatch(whole)) or (sign and sign in whole):
            return re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else None
        return re.sub(r"\D", "", whole) + "." + decimals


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
        cell = plain_scalar(cell)
        if type(cell) is bool and (choice := self._choices.get("oui" if cell else "non")):
            return quoted(choice)
        if type(cell) is not str:
            return cell
        if self.rule.type == "string":
            return self._text(cell.strip())
        if cell.isdigit() and cell.isascii() and len(cell) < 300:
            return cell if self.rule.type == "date" else float(cell)
        return self._other(text) if (text := tidy(cell)) else None

    def _text(self, text: str) -> Any:
        """Never the name of a rule."""
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        bare = text[1:-1] if is_quoted else text
        if not tidy(text):
            return None
        if bare in self.rule.compared_with:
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
            options = [str(each.value) for each in self.rule.choices]
            hint = did_you_mean(text, options) or f"The choices are {', '.join(map(repr, options[:20]))}."
            raise error(
                f"'{shorten(text)}' is not one of its choices", rule=self.rule.name, hint=hint, code="not-a-choice"
            )
        return quoted(bare)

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
        if text[0] + text[-1] == "()" and _AMOUNT.fullmatch(inside := text[1:-1].strip()):
            raise error(f"'{text}' may be a negative amount", rule=self.rule.name, hint=f"Write -{inside} or {inside}.")
        if (amount := self.notation.amount(text, self.rule.name)) is None:
            return text
        return self._amount(amount[0], amount[1]) if amount[1] else float(amount[0])

    def _amount(self, number: str, written: str) -> Any:
        usual = self.unit or self.rule.unit or ""
        unit = re.sub(" ?/ ?", "/", _EUROS.sub("€", written) if "€" in usual else written)
        # A cell formatted as money shows € whatever the period.
        if unit not in (usual, usual.partition("/")[0]):
            return f"{number} {unit}"
        # A bare number would not do: it can take another unit, from a bound or a default, before the rule's own.
        return float(number) if self.unit else f"{number} {usual}"

"""Answers as people type them in a spreadsheet or a form: `1 500,50 €`, `VRAI`, `2020-01-31 00:00`."""

from __future__ import annotations

import re
from typing import Any

from rulestore.importer.errors import error
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.text import tidy

_AMOUNT = re.compile(r"([-+−]?) ?(\d[\d .,']*?|[.,]\d+)([eE][-+]?\d+)? ?((?:[^\W\d_]|[€%$£°]).*)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([ .,'])\d{3})(?:\1\d{3})*")
_DATE_AND_MIDNIGHT = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4})[ T]00?:00(:00)?")
_VERDICTS = dict.fromkeys(("oui", "true", "vrai", "yes"), True) | dict.fromkeys(("non", "false", "faux", "no"), False)


class TypedValues:
    """Reads what is typed for one rule.

    `decimal` is the sign that the source is known to use, and `likely_decimal` the one that it probably does.
    """

    def __init__(
        self, base: RuleBase, rule: str, unit: str | None = None, decimal: str | None = None, likely_decimal: str = "."
    ) -> None:
        written = base.rules[rule].written
        self.rule, self.decimal, self.likely_decimal = rule, decimal, decimal or likely_decimal
        self.is_text = base.facts[rule].type == "string"
        self.unit = tidy(str(unit or written.get("unité") or ""))

    def read(self, typed: str) -> Any:
        """A float, a bool, an expression, or None for nothing."""
        if typed.isdigit() and typed.isascii() and not self.is_text:
            return float(typed)
        text = tidy(typed)
        if not text or self.is_text:
            return typed.strip() or None
        if text.lower() in _VERDICTS:
            return _VERDICTS[text.lower()]
        if text[0] + text[-1] == "()" and _AMOUNT.fullmatch(inside := text[1:-1].strip()):
            raise error(f"'{text}' may be a negative amount", rule=self.rule, hint=f"Write -{inside} or {inside}.")
        if midnight := _DATE_AND_MIDNIGHT.fullmatch(text):
            return midnight[1]
        if text[0] in "€$£" and _AMOUNT.fullmatch(text[1:].strip()):
            text = f"{text[1:].strip()} {text[0]}"
        if not (amount := _AMOUNT.fullmatch(text)) or (digits := self._digits(amount[2].strip())) is None:
            return text
        number = f"{'-' if amount[1] in ('-', '−') else ''}{digits}{amount[3] or ''}"
        # A cell formatted as money shows € whatever the period.
        return float(number) if amount[4] in (None, self.unit, self.unit.partition("/")[0]) else f"{number} {amount[4]}"

    def _digits(self, text: str) -> str | None:
        """With a point for decimals and nothing between thousands; None if this is no number."""
        cut = max(text.rfind(","), text.rfind("."))
        sign = text[cut] if cut >= 0 else ""
        if _GROUPED.fullmatch(text) and sign != self.likely_decimal:
            if sign and text.count(sign) == 1 and self.decimal is None:
                hint = (
                    f"Write {text.replace(sign, '')} or {text.replace(sign, self.likely_decimal)}, or give --decimal."
                )
                raise error(f"'{text}' may have decimals or thousands", rule=self.rule, hint=hint)
            return re.sub(r"\D", "", text)
        whole, decimals = (text[:cut] or "0", text[cut + 1 :]) if sign else (text, "0")
        if not decimals.isdigit() or not (whole.isdigit() or _GROUPED.fullmatch(whole)) or (sign and sign in whole):
            return re.sub(r"\D", "", text) if _GROUPED.fullmatch(text) else None
        return re.sub(r"\D", "", whole) + "." + decimals

"""Turns a stored number into the cell that people see: an amount with its unit, a date, some hours, a code."""

from __future__ import annotations

import re
from datetime import datetime
from decimal import Decimal
from typing import Any

from rulestore.batch.chunks import Formatted
from rulestore.evaluator.answers.typed_text import Amount, Unclear
from rulestore.importer.text import tidy

from .libraries import from_excel
from .number_formats import NumberFormat, Section

_SPAN_IN_DAYS = {"hours": 1.0, "minutes": 1 / 24}
_MULTIPLES = {-3: "[kK]|mille|milliers?", -6: "M|m(?=[€$£])|millions?", -9: "Mds?|Mrd|B|bn|milliards?"}
_HOURS_A_DAY, _SECONDS_A_DAY = 24, 86_400


def shown(number: float, format: NumberFormat, epoch: datetime) -> Any:
    """A format's rounding is not applied: the cell keeps all its digits."""
    section = format.section(number)
    if section.kind == "number":
        return _number(number, format.code, section)
    if section.kind == "word":
        return Formatted(number, format.code, section.label, section.label)
    if section.kind != "date":
        return _time(number, format.code, section)
    try:
        return from_excel(number, epoch) if number >= 1 else _unclear(number, format.code, "is formatted as a date")
    except (OverflowError, ValueError):
        return _unclear(number, format.code, "is formatted as a date")


def _number(number: float, code: str, section: Section) -> Any:
    label, exponent = section.label, section.exponent
    if section.sign * number < 0:
        return _unclear(number, code, "is shown with the other sign")
    if section.inside:
        return _with_words_inside(number, code, section)
    if exponent < 0:  # it is shown in thousands or millions
        multiple = exponent in _MULTIPLES and re.match(rf"(?:{_MULTIPLES[exponent]})(?![^\W\d])\s*(?:d['e]\s*)?", label)
        if not multiple and not label.strip(" €$£"):
            return _unclear(number, code, f"is shown divided by {10**-exponent:,}")
        label, exponent = (label[multiple.end() :], 0) if multiple else (label, exponent)
    if re.fullmatch(r"/ ?\d+", label) and not exponent:  # a mark out of twenty
        return number
    if not label:
        is_code = section.zeros > 1 and number == int(number) and number >= 0
        return Formatted(number, code, text := f"{int(number):0{section.zeros}}", text) if is_code else number
    digits = f"{Decimal(f'{number:.15g}').scaleb(exponent):f}"
    whole = tidy(section.before + digits.zfill(section.zeros) + section.after)
    text = digits if label == "€" else f"{digits}{' ' * (label != '%')}{label}"
    text = whole if any(map(str.isalpha, section.before)) and not section.exponent else text
    return Formatted(number, code, text, Amount(float(digits) if exponent else float(number), label, whole))


def _with_words_inside(number: float, code: str, section: Section) -> Formatted:
    """730 under `0"h"00` is read as the text 7h30."""
    if number != int(number) or number < 0 or section.exponent:
        return _unclear(number, code, "is shown with words among its digits")
    text = f"{int(number):0{max(section.zeros, section.inside[0][0] + 1)}}"
    parts, cut = [], 0
    for after, words in section.inside:
        parts += [text[cut:-after], words]
        cut = len(text) - after
    text = tidy(section.before + "".join(parts) + text[cut:] + section.after)
    return Formatted(number, code, text, text)


def _time(days: float, code: str, section: Section) -> Formatted:
    minutes, seconds = divmod(round(abs(days) * _SECONDS_A_DAY), 60)
    text = f"{'-' * (days < 0)}{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(seconds)
    if section.kind != "elapsed" and not 0 <= days < _SPAN_IN_DAYS[section.kind]:
        message = f"the cell holds {text}, and its format shows only a part of that"
        return Formatted(days, code, text, Unclear(text, message, "Give it the format [h]:mm."))
    return Formatted(days, code, text, Amount(round(days * _HOURS_A_DAY, 9), None, text))


def _unclear(number: float, code: str, why: str) -> Formatted:
    text = f"{number:.15g}"
    return Formatted(number, code, text, Unclear(text, f"the number {text} {why}", "Give it a plain format."))

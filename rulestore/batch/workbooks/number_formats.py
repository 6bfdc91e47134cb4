"""Parses a number format (ECMA-376, part 1, 18.8.31), to tell what a cell is shown as."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from rulestore.importer.text import tidy

_TOKEN = re.compile(
    r"""(?P<literal>"[^"]*"?|\\.)|(?P<padding>[_*].)|(?P<bracket>\[[^\]]*\])|(?P<digits>general|standard|[0#?@])
    |(?P<denominator>(?<=[0#? ])/(?:\\?\ )*[1-9]\d*)
    |(?P<exponent>e[-+])|(?P<clock>am/pm|a/p|h+|s+)|(?P<month>m+)|(?P<day>y+|d+)|(?P<other>.)""",
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_CONDITION = re.compile(r"\[\s*(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*\]", re.IGNORECASE)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)
_CURRENCY = re.compile(r"\[\$([^-\]]*)")
_SYSTEM_DATE, _SYSTEM_TIME = re.compile("-(F800|x-sysdate)", re.I), re.compile("-(F400|x-systime)", re.I)
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_MORE_THAN_A_SEPARATOR = re.compile(r"[^\W\d]|[:€]")
_SIGNS = " ()+-−–*'▲▼↑↓"  # around a number, they say nothing of what it counts

CellType = Literal["number", "word", "date", "elapsed", "hours", "minutes"]


class Section(NamedTuple):
    """How some of the numbers are shown."""

    kind: CellType  # "hours" start again after a day, and "minutes" after an hour
    before: str = ""  # the text on each side of the digits
    after: str = ""
    exponent: int = 0  # the number is shown times ten to this
    zeros: int = 0  # the least number of digits, for a whole number
    inside: tuple[tuple[int, str], ...] = ()  # words among the digits, each with the number of digits after it
    sign: int = 0  # -1 if it shows a minus; 1 if it would not show that a number is negative

    @property
    def label(self) -> str:
        return tidy(f"{self.before.strip(_SIGNS)} {self.after.strip(_SIGNS)}")


class NumberFormat(NamedTuple):
    code: str
    sections: tuple[tuple[Callable[[float], bool], Section], ...]

    def section(self, number: float) -> Section:
        found = next((each for test, each in self.sections if test(number)), self.sections[0][1])
        if found.kind != "word" or (any(map(str.isalpha, found.label)) and (number or self._is_all_words)):
            return found
        # A dash for zero, or nothing at all, hides the number and does not change it.
        return next((each for _, each in self.sections if each.kind != "word"), _PLAIN)

    @property
    def is_plain(self) -> bool:
        return all(
            each.kind == "number" and not (each.label or each.exponent or each.zeros > 1 or each.inside or each.sign)
            for _, each in self.sections
        )

    @property
    def _is_all_words(self) -> bool:
        return all(each.kind == "word" for _, each in self.sections)


_PLAIN = Section("number")
_Token = tuple[str, str]  # its kind, and its text


@lru_cache(maxsize=1024)
def parse_format(code: str) -> NumberFormat:
    parts: list[list[_Token]] = [[]]
    for found in _TOKEN.finditer(code):
        if found[0] == ";":
            parts.append([])
        else:
            parts[-1].append((str(found.lastgroup), found[0]))
    if len(parts) > 1 and ("digits", "@") in parts[-1]:  # the last one is for texts
        parts.pop()
    parts = parts[:3]
    usual: list[Callable[[float], bool]] = [(0.0).__lt__ if len(parts) > 2 else (0.0).__le__, (0.0).__gt__]
    conditions = list(map(_condition, parts))
    tests = [own or usual[at] for at, own in enumerate(conditions[:-1])] + [conditions[-1] or _always]
    sections = list(map(_section, parts))
    if not any(conditions) and sections[0].kind == "number":
        if sections[0].before.strip(" €$£") in ("-", "−"):
            sections[0] = sections[0]._replace(sign=-1)
        elif parts[1:2] == parts[:1]:
            sections[1] = sections[1]._replace(sign=1)
    return NumberFormat(code, tuple(zip(tests, sections, strict=True)))


def _always(_: float) -> bool:
    return True


def _condition(tokens: list[_Token]) -> Callable[[float], bool] | None:
    found = next(filter(None, (_CONDITION.fullmatch(text) for kind, text in tokens if kind == "bracket")), None)
    return (lambda number: _TESTS[found[1]](number, float(found[2]))) if found else None


def _section(tokens: list[_Token]) -> Section:
    kinds = [kind for kind, _ in tokens]
    brackets = [text for kind, text in tokens if kind == "bracket"]
    if any(map(_ELAPSED.fullmatch, brackets)):
        return Section("elapsed")
    # Programs that write letters after the digits without quotes mean them as a text.
    has_digits = any(kind == "digits" and (at == 0 or tokens[at - 1][1] not in ".0") for at, kind in enumerate(kinds))
    if not has_digits and (dated := _date_or_time(tokens, brackets)):
        return Section(dated)
    places = [at for at, kind in enumerate(kinds) if kind in ("digits", "denominator")]
    if not places:
        return Section("word", _text(tokens))
    start, end = places[0] - (tokens[places[0] - 1][1] == "." and places[0] > 0), places[-1] + 1
    digits = "".join(text for kind, text in tokens[start:end] if kind in ("digits", "denominator", "other", "exponent"))
    end += end < len(tokens) and tokens[end][1] == "."
    thousands = next((at for at, (_, text) in enumerate(tokens[end:]) if text != ","), len(tokens) - end)
    exponent = 2 * tokens.count(("other", "%")) - 3 * (thousands + len(re.findall(r",(?=,*\.)", digits)))
    zeros = 0 if set(digits) & set("./eE,") else len(re.sub("[^0#?]", "", digits[digits.find("0") :]))
    between = ((at, _text(tokens[last + 1 : end])) for at, (last, end) in enumerate(pairwise(places), start=1))
    inside = tuple((len(places) - at, text) for at, text in between if _MORE_THAN_A_SEPARATOR.search(text))
    is_whole = "exponent" not in kinds and "/" not in digits
    return Section(
        "number", _text(tokens[:start]), _text(tokens[end + thousands :]), exponent, zeros, inside * is_whole
    )


def _date_or_time(tokens: list[_Token], brackets: list[str]) -> CellType | None:
    clock = {text[0].lower() for kind, text in tokens if kind == "clock"}
    kinds = {kind for kind, _ in tokens}
    if "day" in kinds or ("month" in kinds and not clock) or any(map(_SYSTEM_DATE.search, brackets)):
        return "date"
    if clock or any(map(_SYSTEM_TIME.search, brackets)):
        return "minutes" if clock == {"s"} else "hours"
    return None


def _text(tokens: list[_Token]) -> str:
    parts = []
    for kind, text in tokens:
        if kind == "literal":
            parts.append(text[1:] if text[0] == "\\" else text.strip('"'))
        elif kind == "bracket":
            parts.append(found[1] if (found := _CURRENCY.match(text)) else "")
        else:
            parts.append(" " if kind == "padding" else text)
    return "".join(parts).replace("\xa0", " ").replace("\u202f", " ")

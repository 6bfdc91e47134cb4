"""The language of a page: its words, from the catalogues in locale/, and its numbers and dates."""

from __future__ import annotations

import gettext
import io
import re
from datetime import date, datetime
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import jinja2
from babel.dates import format_date
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import format_decimal

from rulestore import Problem, Version
from rulestore.evaluator.results import localised
from rulestore.importer import names

from .phrases import PHRASES
from .urls import ANSWER_PREFIX

LANGUAGES = {"en": "English", "fr": "Français"}
CATALOGUES = Path(__file__).with_name("locale")

_PREFERENCE = re.compile(r"\s*([a-z]+)[\w-]*\s*(?:;\s*q\s*=\s*([01](?:\.\d*)?))?\s*")
_RESTORED = re.compile(r"Restore version \d+")
_PLACEHOLDER = re.compile(r"%\((\w+)\)s")


def preferred(accept_language: str) -> str:
    """The first that a browser asks for."""
    wishes = filter(None, (_PREFERENCE.fullmatch(each) for each in accept_language.lower().split(",")[:50]))
    known = [(float(each[2] or 1), each[1]) for each in wishes if each[1] in LANGUAGES and float(each[2] or 1)]
    return max(known, key=lambda each: each[0], default=(1.0, "en"))[1]


@cache
def language(code: str) -> Language:
    return Language(code)


class Language:
    def __init__(self, code: str) -> None:
        self.code, self._words = code, _catalogue(code)
        self.gettext, self.say = self._words.gettext, lru_cache(4096)(self._say)
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            extensions=["jinja2.ext.i18n"],
        )
        self._templates.install_gettext_translations(self._words, newstyle=True)  # type: ignore[attr-defined]
        shared = {"leaf": names.leaf, "answer_prefix": ANSWER_PREFIX, "languages": LANGUAGES, "lang": self}
        self._templates.globals |= shared

    def render(self, template: str, **values: Any) -> str:
        return self._templates.get_template(template).render(values)

    def result(self, result: Any, unit: str | None = None) -> str:
        """A result, a failure, or one of a result's periods."""
        return localised(result.status, result.value, unit or getattr(result, "unit", None), self.code)

    def value(self, value: Any, unit: str | None = None) -> str:
        return localised("value", value, unit, self.code)

    def typed(self, value: Any, unit: str | None = None) -> str:
        """As a visitor may type it back: with nothing between the thousands."""
        return localised("value", value, unit, self.code, is_grouped=False)

    def signed(self, size: float, unit: str | None) -> str:
        is_money = "€" in (unit or "") and abs(size) >= 0.1
        return ("+" if size > 0 else "−" if size < 0 else "") + self.value(
            round(abs(size), 2 if is_money else 12), unit
        )

    def number(self, number: float) -> str:
        return self.value(number) if abs(number) >= 1e15 else format_decimal(number, "#,##0.##########", self.code)

    def day(self, day: date | datetime) -> str:
        return format_date(day, "long", self.code)

    def problem(self, problem: Problem) -> str:
        """Without the file, which may be the store's own address, and without what has no translation."""
        message, hint = self.say(problem.message), self.say(problem.hint or "")
        if self.code != "en" and message == problem.message and not _is_known(message):
            message = self.gettext("a problem was met, which the English page describes")
        parts = [message + ".", hint if self.code == "en" or hint != problem.hint else ""]
        place = self.gettext("In '%(rule)s':") % {"rule": problem.rule} if problem.rule else ""
        return " ".join(filter(None, (place, *parts)))

    def diff_line(self, line: str) -> str:
        """The lines that start with `#` are our remarks, and the others the authors' own."""
        return f"# {self.say(line[2:])}" if line.startswith("# ") else line

    def message(self, version: Version) -> str:
        """Its author's words, unless it is the one that a restored version gets by itself."""
        return self.say(version.message) if _RESTORED.fullmatch(version.message) else version.message

    def _say(self, text: str) -> str:
        """What the library has said, which is in English."""
        for pattern, phrase in _patterns() if self.code != "en" else ():
            if found := pattern.fullmatch(text):
                return self.gettext(phrase) % {key: self._part(key, part) for key, part in found.groupdict().items()}
        return text

    def _part(self, key: str, text: str) -> str:
        if key.startswith("either"):
            joint = self.gettext("or")
            return f" {joint} ".join(map(self.say, text.split(" or ")))
        return self.say(text) if key == "what" else text


def _is_known(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern, _ in _patterns())


def _catalogue(code: str) -> gettext.NullTranslations:
    """Compiled here, so that no compiled file can be out of date."""
    if code == "en":
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    def pattern(phrase: str) -> re.Pattern[str]:
        parts = _PLACEHOLDER.split(phrase)
        return re.compile("".join(f"(?P<{part}>.*)" if at % 2 else re.escape(part) for at, part in enumerate(parts)))

    return [(pattern(phrase), phrase) for phrase in PHRASES]

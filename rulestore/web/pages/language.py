"""The language of a page: its words, from the catalogues in locale/, and its numbers and dates."""

from __future__ import annotations

import gettext
import io
import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import cache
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
from rulestore.importer.errors import Phrase

from .urls import ANSWER_PREFIX, START_PREFIX, as_typed

LANGUAGES = {"en": "English", "fr": "Français"}
CATALOGUES = Path(__file__).with_name("locale")

# The library gives the kinds of edges, changes and values as plain text. They are listed here for the catalogue.
WORDS = (
    *(Phrase("reference"), Phrase("parent"), Phrase("replacement"), Phrase("disable"), Phrase("context")),
    *(Phrase("inversion"), Phrase("question"), Phrase("suggestion"), Phrase("added"), Phrase("changed")),
    *(Phrase("reworded"), Phrase("renamed"), Phrase("probably renamed"), Phrase("number"), Phrase("boolean")),
    *(Phrase("string"), Phrase("date"), Phrase("Not Found"), Phrase("Method Not Allowed")),
)
_DECIMAL = re.compile(r"-?\d+\.\d+%?")
_CONSTANT = re.compile(
    r"""(?<!\w)'.*?'(?!\w)|".*?"
    |(?<![\w/.])(?:(?:(?P<day>\d\d?)/)?(?P<month>\d\d?)/(?P<year>\d{4})(?!\d)
    |(?P<number>(?:0|[1-9]\d{0,14})(?:\.\d{1,12})?)(?![\d.]|e[-+]?\d)(?P<rate>\ ?%)?)""",
    re.VERBOSE,
)
_PREFERENCE = re.compile(r"\s*([a-z]+)[\w-]*\s*(?:;\s*q\s*=\s*([01](?:\.\d*)?))?\s*")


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
        self._locale = {"en": "en_GB"}.get(code, code)  # for dates: rules and forms put the day first
        self.gettext = self._words.gettext
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            extensions=["jinja2.ext.i18n"],
        )
        self._templates.install_gettext_translations(self._words, newstyle=True)  # type: ignore[attr-defined]
        shared = {"leaf": names.leaf, "languages": LANGUAGES, "lang": self}
        self._templates.globals |= shared | {"answer_prefix": ANSWER_PREFIX, "start_prefix": START_PREFIX}

    def render(self, template: str, **values: Any) -> str:
        return self._templates.get_template(template).render(values)

    def result(self, result: Any, unit: str | None = None) -> str:
        """A result, a failure, or one of a result's periods."""
        if result.status == "value":
            return self.value(result.value, unit or getattr(result, "unit", None))
        return localised(result.status, None, None, self.code)

    def value(self, value: Any, unit: str | None = None) -> str:
        return self.day(value) if isinstance(value, date) else localised("value", value, unit, self.code)

    def answer(self, answer: Any) -> str:
        """One of a situation."""
        if isinstance(answer, (bool, date)) or answer in ("oui", "non"):
            return self.value({"oui": True, "non": False}.get(str(answer), answer))
        if (text := as_typed(answer)).startswith("{"):
            return self.gettext("a formula")
        return text[1:-1] if text[:1] == text[-1:] == "'" else self.formula(text)

    def formula(self, text: str) -> str:
        """With its numbers and dates as the page writes them."""

        def written(found: re.Match[str]) -> str:
            if found["month"]:
                with suppress(ValueError):
                    day = date(int(found["year"]), int(found["month"]), int(found["day"] or 1))
                    return self.day(day) if found["day"] else format_date(day, "MMMM y", self._locale)
            if not found["number"]:
                return found[0]
            digits = Decimal(found["number"].removesuffix(".0"))
            places = "0" * len(str(found["number"]).removesuffix(".0").partition(".")[2])
            return format_decimal(digits, f"#,##0.{places}".rstrip("."), self.code) + "\xa0%" * bool(found["rate"])

        return _CONSTANT.sub(written, text)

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
        return format_date(day, "long", self._locale)

    def problem(self, problem: Problem, *, is_placed: bool = True) -> str:
        """Without the file, which may be the store's own address, and without what has no translation."""
        message, hint = self._if_known(problem.message), self._if_known(problem.hint or "")
        parts = [(message or self.gettext("a problem was met, which the English page describes")) + ".", hint]
        place = self.gettext("In '%(rule)s':") % {"rule": problem.rule} if problem.rule and is_placed else ""
        return " ".join(filter(None, (place, *parts)))

    def message(self, version: Version) -> str:
        """Its author's words, unless it is the one that a restored version gets by itself."""
        usual = Phrase("Restore version {number}", number=version.parent)
        return self.say(usual) if version.message == usual else version.message

    def say(self, text: str) -> str:
        """A phrase of the library, or one of its `WORDS`. Of the parameters, only phrases are ours to translate."""
        phrase = Phrase.of(text)
        parts = {name: self._parameter(each) for name, each in phrase.parameters.items()}
        return self.gettext(phrase.template).format_map(parts) if text else ""

    def _parameter(self, value: Any) -> Any:
        if isinstance(value, Phrase):
            return self.say(value)
        return self.formula(value) if isinstance(value, str) and _DECIMAL.fullmatch(value) else value

    def _if_known(self, text: str) -> str:
        template = Phrase.of(text).template
        return self.say(text) if self.code == "en" or self.gettext(template) != template else ""


def _catalogue(code: str) -> gettext.NullTranslations:
    """Compiled here, so that no compiled file can be out of date."""
    if code == "en":
        return gettext.NullTranslations()
    compiled = io.BytesIO()
    with (CATALOGUES / f"{code}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))

"""The form: which questions it asks, in what order, and with which control."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from markupsafe import Markup

from rulestore import Engine, Question, Result, Rule
from rulestore.importer.names import dictionary_key

from .context import Pages
from .language import Language
from .safe_markdown import render_markdown
from .urls import UNANSWERED, as_typed

_MOST_SUGGESTIONS = 6


class Field(NamedTuple):
    rule: str
    label: str
    typed: str  # by the visitor, or else its starting answer
    start: str | None
    options: list[tuple[str, str]]  # a value and its label; none for a free field
    offers: list[str]  # for a free field: the texts that the rules compare it with
    unit: str | None
    current: str  # what the rule is worth if nothing is typed
    help: Markup
    suggestions: list[tuple[str, str]]  # what each would type, and its title
    fault: str | None
    type: str | None


class Form(NamedTuple):
    faulty: list[Field]  # refused, or doubtful
    questions: list[Field]  # the most useful first
    answered: list[Field]
    given: list[Field]  # by the situation that the visitor starts from


def form_for(site: Pages, engine: Engine, results: Mapping[str, Result | None]) -> Form:
    """For some rules, each with its result unless it fails."""
    known = {name: each for name, each in results.items() if each is not None}
    asked = {each.rule: each for each in engine.questions(*known)} if known else {}
    own = [name for name in results if "question" in engine.rules[name].metadata]
    by_default = [name for name, each in known.items() if each.status != "undefined" and name in each.missing]
    first = [name for name in own if name in asked or not asked or name in by_default]
    missing = (name for each in known.values() for name in each.missing if name in engine.rules)
    answers, typed = site.answers, [name for name in site.at.answers if name in engine.rules]
    faulty = [name for name in typed if name in answers.faults or name in answers.doubts]
    # What leaves a result undefined, the other questions, and last the inputs that have no wording of their own.
    wanted = dict.fromkeys((*first, *asked, *own, *(name for name in missing if engine.rules[name].is_input)))
    questions = [name for name in wanted if name not in answers.whole and name not in faulty]
    answered = [name for name in typed if name not in faulty and name not in questions]
    parts = (faulty, questions, answered, [name for name in answers.start if name not in typed])
    return Form(*([_field(site, asked.get(name) or engine.question(name)) for name in part] for part in parts))


def _field(site: Pages, question: Question) -> Field:
    rule, answers, lang = site.served.rules[question.rule], site.answers, site.lang
    start = _as_field(answers.start[rule.name], rule, lang) if rule.name in answers.start else None
    text = site.at.answers.get(rule.name, start or "")
    text, doubt = "" if text == UNANSWERED else text, answers.doubts.get(rule.name)
    options = _options(question, lang, text)
    meant = [(doubt.meant, doubt.meant)] if doubt and doubt.meant else []
    if ("help", rule.name) not in site.served.kept:
        site.served.kept["help", rule.name] = render_markdown(rule.description or rule.definition.get("résumé"))
    return Field(
        rule.name,
        question.text,
        text,
        start,
        options,
        [] if options else sorted(filter(None, rule.compared_with), key=dictionary_key),
        rule.unit,
        "" if rule.name in answers.whole else _current(question, rule, lang),
        site.served.kept["help", rule.name],
        [] if options else meant or _suggestions(rule),
        doubt.text if doubt else answers.faults.get(rule.name),
        rule.type,
    )


def _as_field(answer: Any, rule: Rule, lang: Language) -> str:
    text = " ".join(as_typed(answer).split())
    if amount := re.fullmatch(rf"(-?\d+(?:\.\d+)?) ?(?:{re.escape(rule.unit or '')})?", text):
        return as_typed(lang.typed(float(amount[1]))) if rule.type == "number" and not rule.choices else text
    return text[1:-1] if text[:1] == text[-1:] == "'" and text[1:-1] not in ("oui", "non") else text


def _options(question: Question, lang: Language, typed: str) -> list[tuple[str, str]]:
    options = [("oui", lang.value(True)), ("non", lang.value(False))] if question.type == "boolean" else []
    options += [(each.value if isinstance(each.value, str) else each.title, each.title) for each in question.choices]
    if options and typed and typed not in dict(options):
        title = dict(options).get(typed.strip("'"))
        options = [each for each in options if title is None or each[0] != typed.strip("'")] + [(typed, title or typed)]
    return options


def _current(question: Question, rule: Rule, lang: Language) -> str:
    value = question.default
    if isinstance(value, date):
        return as_typed(value)
    if isinstance(value, str):
        return next((each.title for each in question.choices if each.text == value), value)
    return "" if value is None else as_typed(lang.typed(value, question.unit if question.unit != rule.unit else None))


def _suggestions(rule: Rule) -> list[tuple[str, str]]:
    plain = (each for each in rule.suggestions if isinstance(each.value, (str, int, float)))
    return [(as_typed(each.value), each.title) for each in plain][:_MOST_SUGGESTIONS]

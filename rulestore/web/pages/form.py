"""The form: which questions it asks, in what order, and with which control."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

from markupsafe import Markup

from rulestore import Engine, Question, Result, Rule

from .language import Language
from .visitor_situation import Answers

_MOST_SUGGESTIONS = 6


class Field(NamedTuple):
    rule: str
    label: str
    typed: str
    options: list[tuple[str, str]]  # a value and its label; none for a free field
    unit: str | None
    current: str  # what the rule is worth if nothing is typed
    help: Markup
    suggestions: list[tuple[str, str]]  # what each would type, and its title
    fault: str | None
    is_number: bool


class Form(NamedTuple):
    faulty: list[Field]
    questions: list[Field]  # the most useful first
    answered: list[Field]
    given: list[Field]  # by the situation that the visitor starts from


def form_for(
    engine: Engine,
    name: str,
    result: Result | None,
    typed: Mapping[str, str],
    answers: Answers,
    lang: Language,
    help_for: Callable[[str], Markup],
) -> Form:
    def field(question: Question) -> Field:
        rule, text = engine.rules[question.rule], typed.get(question.rule, "")
        options = _options(question, lang, text)
        return Field(
            rule.name,
            question.text,
            text,
            options,
            rule.unit,
            "" if text and rule.name not in answers.faults else _current(question, rule, lang),
            help_for(rule.name),
            [] if options else _suggestions(rule),
            answers.faults.get(rule.name),
            rule.type == "number",
        )

    # What leaves the result undefined, the other questions, and last the inputs that have no wording of their own.
    asked = {each.rule: each for each in engine.questions(name)} if result is not None else {}
    own = [name] if "question" in engine.rules[name].metadata else []
    is_input_itself = (
        name in asked or not asked or (result is not None and result.status != "undefined" and name in result.missing)
    )
    others = [
        each
        for each in (result.missing if result is not None else ())
        if each in engine.rules and engine.rules[each].is_input
    ]
    wanted = dict.fromkeys((*(own if is_input_itself else ()), *asked, *own, *others))
    fields = [field(engine.question(each)) for each in typed if each in engine.rules]
    return Form(
        [each for each in fields if each.fault],
        [
            field(asked.get(each) or engine.question(each))
            for each in wanted
            if each not in typed and each not in answers.start
        ],
        [each for each in fields if not each.fault],
        [field(engine.question(each)) for each in answers.start if each not in typed],
    )


def as_typed(answer: Any) -> str:
    """An answer of a situation, as a field would hold it. Three decimals could be taken for thousands."""
    text = ("oui" if answer else "non") if isinstance(answer, bool) else str(answer)
    return re.sub(r"^(-?[1-9]\d{0,2}[.,]\d{3})(?!\d)", r"\g<1>0", text)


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
        return f"{value:%d/%m/%Y}"
    if isinstance(value, str):
        return next((each.title for each in question.choices if each.text == value), value)
    return "" if value is None else as_typed(lang.typed(value, question.unit if question.unit != rule.unit else None))


def _suggestions(rule: Rule) -> list[tuple[str, str]]:
    plain = (each for each in rule.suggestions if isinstance(each.value, (str, int, float)))
    return [(as_typed(each.value), each.title) for each in plain][:_MOST_SUGGESTIONS]

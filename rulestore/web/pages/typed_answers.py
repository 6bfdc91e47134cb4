"""Reads what a visitor types in a field, and says what is wrong or doubtful in it."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any, NamedTuple

from rulestore import Engine, Rule, RulestoreError
from rulestore.evaluator.answers.formulas import nearest_text, quoted

from .language import Language


class Refused(Exception):
    """Its text is in the visitor's language."""


class Doubt(NamedTuple):
    text: str
    meant: str | None = None  # what the visitor may have meant to type


def read_typed(engine: Engine, rule: Rule, typed: str, lang: Language) -> Any:
    """The engine is left with it. An address is shared between languages, so either decimal sign must read the same."""
    try:
        answer, other = (
            _mechanism(typed) or engine.read_cell(rule.name, typed, unit=rule.unit, decimal=sign) for sign in ",."
        )
        if answer != other:
            raise Refused(lang.gettext("This may have decimals or thousands. Write 1500, or 1.5."))
        engine.update_situation({rule.name: answer})
        codes = [each.code for each in engine.warnings if each.rule == rule.name]
        if rule.unit and isinstance(answer, str) and answer[:1] in "-0123456789" and " . " not in answer:
            codes += [each.code for each in engine.evaluate({"valeur": answer, "unité": rule.unit}).warnings]
    except RulestoreError:
        raise Refused(_expected(rule, lang)) from None
    if "not-a-choice" in codes or "unit-mismatch" in codes:
        raise Refused(_expected(rule, lang))
    return answer


def doubt_about(engine: Engine, rule: Rule, answer: Any, lang: Language) -> Doubt | None:
    """For one that the engine has just taken."""
    if rule.type in ("number", "date") and (rule.unit or rule.is_typed) and isinstance(answer, bool):
        return Doubt(lang.gettext("This is taken as a yes or a no.") + " " + _expected(rule, lang))
    known = ["non", *map(quoted, rule.compared_with)]  # bases write `non` for "no text"
    if rule.type == "string" and rule.compared_with and not rule.choices and answer not in known:
        text = lang.gettext("The rules name no such value, so it counts as any other. Check the list.")
        return Doubt(text, nearest_text(rule, str(answer).strip("'")))
    own = (each for each in engine.warnings if each.rule == rule.name)
    return next((Doubt(lang.problem(each, is_placed=False)) for each in own), None)


def _mechanism(typed: str) -> Any:
    """A situation may hold one, which a field shows as JSON."""
    with suppress(ValueError, RecursionError):
        return json.loads(typed) if typed.startswith("{") else None
    return None


def _expected(rule: Rule, lang: Language) -> str:
    if rule.choices or rule.type == "boolean":
        return lang.gettext("Pick one of the answers listed.")
    if rule.type == "date":
        return lang.gettext("Write a date, such as 31/12/2026.")
    if rule.type == "number" and rule.unit:
        return lang.gettext("Write a number in %(unit)s, such as 1500.50.") % {"unit": rule.unit}
    if rule.type == "number":
        return lang.gettext("Write a number, such as 1500.50.")
    return lang.gettext("This answer is not understood.")

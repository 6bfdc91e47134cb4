"""The form: which control asks each question, and how to read what comes back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from rulestore import Engine, Question


class Field(NamedTuple):
    rule: str
    label: str
    typed: str
    options: list[tuple[str, str]]  # a value and its label; none for a free field
    unit: str | None
    placeholder: str


def field_for(engine: Engine, question: Question, typed: str = "") -> Field:
    rule = engine.rules[question.rule]
    options = [("oui", "oui"), ("non", "non")] if question.type == "boolean" else []
    options += [(each.value if isinstance(each.value, str) else each.title, each.title) for each in question.choices]
    if options and typed and typed not in dict(options):
        options.append((typed, typed))
    default = rule.definition.get("par défaut")
    placeholder = (
        str(default).strip("'") if isinstance(default, (str, int, float)) else "31/12/2026" * (rule.type == "date")
    )
    return Field(rule.name, question.text, typed, options, rule.unit, placeholder)


def situation_from(engine: Engine, answers: Mapping[str, str]) -> dict[str, Any]:
    """A bare number is in the unit that the form shows beside it."""
    rules = {name: engine.rules[name] for name in answers}
    return {rule.name: engine.read_cell(rule.name, answers[name], unit=rule.unit) for name, rule in rules.items()}

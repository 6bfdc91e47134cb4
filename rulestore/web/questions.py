"""The form: what to ask, with which control, and how to read what comes back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rulestore.evaluator.answers.formulas import answered_rule, choices_of
from rulestore.evaluator.answers.typed_values import TypedValues
from rulestore.evaluator.rules.kinds import StaticKinds
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Op


class Question(NamedTuple):
    rule: str
    label: str
    typed: str
    options: list[tuple[str, str]]  # a value and its label; none for a free field
    unit: str | None
    placeholder: str


def questions_for(base: RuleBase, rules: Iterable[str], answers: Mapping[str, str]) -> list[Question]:
    kinds = StaticKinds(base)
    found = []
    for name in rules:
        rule, typed, declared = base.rules[name], answers.get(name, ""), base.facts[name].type
        options = (
            [("oui", "oui"), ("non", "non")]
            if declared == "boolean" and kinds.of(name).type in (None, "boolean")
            else []
        )
        for choice, (value, unit) in zip(rule.choices, choices_of(rule), strict=True):
            text = value if isinstance(value, str) else f"{value:g} {unit or ''}".strip()
            options.append((text, base.rules[base.links[name][value]].title if choice.op is Op.KEY else text))
        if options and typed and typed not in dict(options):
            options.append((typed, typed))
        default = rule.written.get("par défaut")
        placeholder = (
            str(default).strip("'")
            if isinstance(default, (str, int, float))
            else "31/12/2026"
            if declared == "date"
            else ""
        )
        found.append(
            Question(
                name, str(rule.written.get("question") or rule.title), typed, options, _unit(kinds, name), placeholder
            )
        )
    return found


def situation_from(base: RuleBase, answers: Mapping[str, str]) -> dict[str, Any]:
    """A bare number is in the unit that the form shows beside it."""
    kinds, situation = StaticKinds(base), {}
    for written, typed in answers.items():
        name = answered_rule(base, written)
        unit = _unit(kinds, name)
        value = TypedValues(base, name, unit).read(typed)
        situation[name] = f"{value!r} {unit}" if unit and type(value) is float else value
    return situation


def _unit(kinds: StaticKinds, name: str) -> str | None:
    unit = kinds.of(name).unit
    return (unit.text or None) if unit else None

"""Chooses the next questions of a questionnaire, from the inputs that some results are missing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rulestore.evaluator.outcomes import amount
from rulestore.evaluator.results import Plain, Result, to_json_value
from rulestore.evaluator.rules.descriptions import Choice
from rulestore.evaluator.session import Session
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.loading.prompts import computed_question
from rulestore.importer.nodes import Op, read, walk

from .question_order import in_asking_order
from .rules.inputs_and_readers import has_formula, read_by


@dataclass(frozen=True)
class Question:
    rule: str
    text: str  # a sentence, in the situation at hand; the rule's title if it has no `question`
    type: str | None
    unit: str | None
    choices: tuple[Choice, ...]
    default: Plain  # what the rule is worth as things stand, in `unit`

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "choices": [each.to_json() for each in self.choices],
            "default": to_json_value(self.default),
        }


def next_questions(session: Session, targets: Sequence[Any]) -> list[Question]:
    """What leaves a target undefined, then the other inputs that have a `question`. But each waits for any
    whose answer could make it pointless.
    """
    rules = session.program.rules
    blocking: dict[str, None] = {}
    others: dict[str, None] = {}
    for target in targets:
        result = session.evaluate(target)
        missing = [name for name in result.missing if name in rules and name not in session.answers]
        if result.status == "undefined":
            blocking |= dict.fromkeys(_blocking(session, target, missing))
        others |= {name: None for name in missing if session.base.rules[name].written.get("question")}
    return [question_for(session, name) for name in in_asking_order(session, targets, [*(blocking | others)])]


def question_for(session: Session, name: str) -> Question:
    rule, now = session.program.rules.find(name), _own_value(session, name)
    choices = rule.choices
    if session.program.options.filter_possibilities:
        links = session.base.links[rule.name]
        choices = tuple(
            each for each in choices if each.value not in links or session.applies(links[str(each.value)]) is not False
        )
    value, unit = None if now is None else now.value, rule.unit
    if now is not None and type(value) is float:
        converted = amount(now, rule.unit) if rule.unit and (rule.name in session.answers or not now.unit) else None
        value, unit = (value, now.unit or unit) if converted is None else (converted, unit)
    return Question(rule.name, _wording(session, rule.name) or rule.title, rule.type, unit, choices, value)


def _wording(session: Session, name: str) -> str | None:
    rule = session.base.rules[name]
    written = rule.written.get("question")
    if prompt := computed_question(rule):
        try:
            written = session.evaluate(prompt.linked(session.program.linker, name)).value
        except RulestoreError:
            return None
    return written.strip() if isinstance(written, str) else None


def _own_value(session: Session, name: str) -> Result | None:
    with ignoring_faults():
        return session.evaluate(read(name))
    return None


def _blocking(session: Session, target: Any, missing: list[str]) -> list[str]:
    """The missing inputs that the target reaches through undefined rules alone."""

    def is_undefined(name: str) -> bool:
        result = _own_value(session, name)
        return result is not None and result.status == "undefined"

    base = session.base
    reached = [node.rule for node, _ in walk(session.question(target).node) if node.op is Op.READ]
    seen, undefined = set(reached), set[str]()
    for name in reached:
        is_open = is_undefined(name)
        undefined.update([name] if is_open else ())
        for each in (*(read_by(base, name) if is_open else ()), *(each.rule for each in base.replacers.get(name, ()))):
            if each not in seen:
                seen.add(each)
                reached.append(each)
    # A context can leave undefined what is not so outside it.
    found = [name for name in missing if name in undefined] or list(filter(is_undefined, missing))
    # An inversion could start from several results too, but its own rule is the plain thing to ask.
    computed = [name for name in found if has_formula(base, name)]
    asked = [name for name in computed if base.rules[name].written.get("question")]
    return [*(name for name in found if name not in computed), *asked] or computed

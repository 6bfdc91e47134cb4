"""Chooses the next questions of a questionnaire, from the inputs that some results are missing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rulestore.evaluator.outcomes import amount
from rulestore.evaluator.results import Plain, Result, to_json_value
from rulestore.evaluator.rules.descriptions import Choice
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.functions import PLACEHOLDERS
from rulestore.evaluator.values.payloads import UNDEFINED
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.loading.prompts import computed_question
from rulestore.importer.nodes import YES, Node, Op, call, constant, read, walk

from .question_order import in_asking_order
from .rules.inputs_and_readers import has_formula, is_input, read_by

_DOTS = constant("…")


@dataclass(frozen=True)
class Question:
    rule: str
    text: str  # a sentence, in the situation at hand; the rule's title if it has no `question`
    type: str | None
    unit: str | None
    choices: tuple[Choice, ...]
    default: Plain  # what the results take the rule to be worth, in `unit`

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "choices": [each.to_json() for each in self.choices],
            "default": to_json_value(self.default),
        }


def next_questions(session: Session, targets: Sequence[Any]) -> list[Question]:
    """What leaves a target undefined, then the other inputs that have a `question`. But each waits for any
    whose answer could make it pointless, and for those that its text quotes.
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
    asked, quoted = [*(blocking | others)], dict[str, list[str]]()
    for name in (pending := asked.copy()):
        if name not in quoted:
            quoted[name] = _quoted_unanswered(session, name)
            pending += quoted[name]
    used = session.only_in_contexts(targets, asked)
    return [question_for(session, name, used.get(name)) for name in in_asking_order(session, targets, asked, quoted)]


def question_for(session: Session, name: str, used: Result | None = None) -> Question:
    """`used` is what it is worth inside a `contexte`, for one that is read only there."""
    rule, now = session.program.rules.find(name), _own_value(session, name) if used is None else used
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
    if isinstance(value, str) and now is not None and any(_is_undefined(session, each) for each in now.missing):
        value = value.replace(PLACEHOLDERS[UNDEFINED], "…")
    return Question(rule.name, _wording(session, rule.name) or rule.title, rule.type, unit, choices, value)


def _computed_wording(session: Session, name: str) -> Result | None:
    if prompt := computed_question(session.base.rules[name]):
        with ignoring_faults():
            return session.evaluate(session.program.linker.standalone(_with_dots(prompt.lowered(session.base)), name))
    return None


def _with_dots(node: Node) -> Node:
    """Dots stand for what a text quotes and has no value."""
    args = tuple(map(_with_dots, node.args))
    if node.calls("text"):
        tests = ((call("undefined", each), Node(Op.INAPPLICABLE, (each,)), each) for each in args)
        args = tuple(Node(Op.CASES, (unknown, _DOTS, off, _DOTS, YES, each)) for unknown, off, each in tests)
    return node.with_args(args)


def _wording(session: Session, name: str) -> str | None:
    written = session.base.rules[name].written.get("question")
    if not computed_question(session.base.rules[name]):
        return written.strip() if isinstance(written, str) else None
    if (computed := _computed_wording(session, name)) is None or not isinstance(text := computed.value, str):
        return None
    for placeholder in PLACEHOLDERS.values():  # from the text of another rule, which it quotes
        text = text if placeholder in str(written) else text.replace(placeholder, "…")
    return text.strip()


def _quoted_unanswered(session: Session, name: str) -> list[str]:
    computed = _computed_wording(session, name)
    missing = (each for each in (() if computed is None else computed.missing) if each in session.program.rules)
    inputs = (each for each in missing if each != name and each not in session.answers and is_input(session.base, each))
    return [each for each in inputs if _is_undefined(session, each)]


def _is_undefined(session: Session, name: str) -> bool:
    result = _own_value(session, name)
    return result is not None and result.status == "undefined"


def _own_value(session: Session, name: str) -> Result | None:
    with ignoring_faults():
        return session.evaluate(read(name))
    return None


def _blocking(session: Session, target: Any, missing: list[str]) -> list[str]:
    """The missing inputs that the target reaches through undefined rules alone."""
    base = session.base
    reached = [node.rule for node, _ in walk(session.question(target).node) if node.op is Op.READ]
    seen, undefined = set(reached), set[str]()
    for name in reached:
        is_open = _is_undefined(session, name)
        undefined.update([name] if is_open else ())
        for each in (*(read_by(base, name) if is_open else ()), *(each.rule for each in base.replacers.get(name, ()))):
            if each not in seen:
                seen.add(each)
                reached.append(each)
    # A context can leave undefined what is not so outside it.
    found = [name for name in missing if name in undefined] or [
        name for name in missing if _is_undefined(session, name)
    ]
    # An inversion could start from several results too, but its own rule is the plain thing to ask.
    computed = [name for name in found if has_formula(base, name)]
    asked = [name for name in computed if base.rules[name].written.get("question")]
    return [*(name for name in found if name not in computed), *asked] or computed

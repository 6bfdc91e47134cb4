"""Puts a question after those whose answers could make it pointless.

That is not read off the formulas, which would miss how conditions act together. Each question is given a few answers,
in a copy of the engine, to see which of the others are then no longer missing.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import islice
from typing import Any

from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import FLAGS
from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError, hints
from rulestore.importer.nodes import Node, Op, walk

_MOST_ANSWERS_TRIED = 30  # for one question
_EXTREMES: dict[str | None, tuple[Any, ...]] = {
    "boolean": (False, True),
    "number": (0.0, 1e9),
    "date": (date(1900, 1, 1), date(2200, 1, 1)),
    "string": ("''",),
    None: (False, True, 0.0, 1e9),
}


def in_asking_order(
    session: Session, targets: Sequence[Any], questions: Sequence[str], quoted: Mapping[str, list[str]]
) -> list[str]:
    """Their order is kept wherever that allows. Each also comes after those that it has `quoted`, which join them."""
    rules = session.program.rules
    spares = _spared_by_each(session, targets, questions) if len(questions) > 1 else {}

    def is_switch(name: str) -> bool:
        return rules[name].type == "boolean" or bool(rules[name].choices)

    earlier = {name: each.copy() for name, each in quoted.items()}
    for name, others in spares.items():
        for other in others:
            # Of two that can each spare the other, a yes or no comes before an amount.
            if name not in spares.get(other, ()) or is_switch(name) > is_switch(other):
                earlier.setdefault(other, []).append(name)
    return _sorted(questions, earlier)


def _sorted(questions: Sequence[str], earlier: dict[str, list[str]]) -> list[str]:
    ordered, started, pending = list[str](), set[str](), [(name, False) for name in reversed(questions)]
    while pending:
        name, is_ready = pending.pop()
        if is_ready:
            ordered.append(name)
        elif name not in started:
            started.add(name)
            pending += [(name, True), *((each, False) for each in reversed(earlier.get(name, ())))]
    return ordered


def _spared_by_each(session: Session, targets: Sequence[Any], questions: Sequence[str]) -> dict[str, set[str]]:
    trial, flag_table = session.copy(), session.program.cells.flag_table
    asked, spares = sum(map(flag_table.bit, questions)), dict[str, set[str]]()
    for name in questions[: limits.QUESTION_PAIRS // len(questions)]:
        spared = 0
        for answer in islice(dict.fromkeys(_answers_to_try(session, name)), _MOST_ANSWERS_TRIED):
            spared |= asked & ~_missing_with(trial, name, answer, targets)
        trial.answer({name: None}, replace_all=False)
        spares[name] = {each for each in flag_table.read(spared) if isinstance(each, str) and each != name}
    return spares


def _missing_with(trial: Session, name: str, answer: Any, targets: Sequence[Any]) -> int:
    """As flags. An answer that fails spares nothing."""
    try:
        with hints(are_wanted=False):
            trial.answer({name: answer}, replace_all=False, most_hints=0)
        missing = 0
        for target in targets:
            missing |= trial.outcome(target)[FLAGS]
    except RulestoreError:
        trial.deadline.check()
        return -1
    return missing


def _answers_to_try(session: Session, name: str) -> Iterator[Any]:
    rule = session.program.rules[name]
    if rule.choices:
        yield from (each.value for each in rule.choices)
        return
    yield from _EXTREMES.get(rule.type, ())
    for value, unit in _compared_constants(session, name):
        if type(value) is float:
            yield from (f"{value + step:f} {unit or ''}" for step in (0, 1, -1))
        elif type(value) is date:
            with suppress(OverflowError):
                yield from (value + timedelta(step) for step in (0, 1, -1))
        elif type(value) is str:
            yield f"'{value}'"


def _compared_constants(session: Session, name: str) -> Iterator[tuple[Any, str | None]]:
    base = session.base
    for user in sorted(base.users(name)):
        for node, _ in walk(base.rules[user].body):
            if any(arg.op is Op.NAME and base.links[user][arg.name] == name for arg in node.args[:2]):
                yield from (each.constant for each in _thresholds(node) if each.op is Op.CONSTANT)


def _thresholds(node: Node) -> Sequence[Node]:
    if node.op is Op.SCALE:
        return node.args[3::2]
    return node.args if node.op is Op.OPERATION and node.signs[0][-1] in "<=>" else ()

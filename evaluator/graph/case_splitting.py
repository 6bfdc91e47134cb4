"""Splits a formula's runs into cases, so that the analysis sees that `x > 5` and `x < 2` never hold together.

A rule that a formula reads twice has one value in each run. Its values fall into a few classes, within which the tests
that read it come out alike. The engine's own operators say how, on one value of each class.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise, product
from typing import Any

from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.operators import ORDERINGS
from rulestore.evaluator.values.payloads import (
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    YES,
    Record,
    as_date,
    format_date,
)
from rulestore.importer.nodes import Node, Op

from .abstract_operators import apply, operator
from .analysis import Part
from .value_sets import Possible, Tag, exactly, tag_of

Case = dict[int, Possible]  # what some nodes give, by their identity

_MOST_NODES_RUN = 20_000  # for one formula, in all its cases
_CLOSEST = 1e-9  # two constants that are nearer may be one after a conversion
_TRUTH_CLASSES = (Tag.YES, Tag.NO, Tag.NOT_APPLICABLE, Tag.UNDEFINED, Tag.ZERO | Tag.TEXT)
_NO_SUCH_TEXT = "\0"


def cases_of(top: Part) -> list[Case]:
    """Between them they hold every run of the formula. None, if nothing is tested twice."""
    parts = list(top.walk())
    comparisons: dict[Hashable, list[Part]] = {}
    tests: dict[Hashable, list[Part]] = {}
    for part in parts:
        if key := _comparison_key(part):
            comparisons.setdefault(key, []).append(part)
        for test in _tests_of(part):
            tests.setdefault(_subject(test.node), []).append(test)
    room = _MOST_NODES_RUN // len(parts)
    splits = [_by_comparisons(each) for each in comparisons.values() if 1 < len(each) < room]
    splits += [_by_truth(each) for key, each in tests.items() if key and len(each) > 1]
    chosen: list[list[Case]] = []
    for split in sorted((each for each in splits if len(each) > 1), key=lambda each: -len(each[0])):
        if len(split) <= room:
            chosen.append(split)
            room //= len(split)
    return [{node: value for case in cases for node, value in case.items()} for cases in product(*chosen) if cases]


def _subject(node: Node) -> Hashable:
    return (node.aspect, node.rule) if node.op is Op.READ else id(node.args[0]) if node.op is Op.SHARED else None


def _tests_of(part: Part) -> Iterator[Part]:
    node = part.node
    if node.op in (Op.CASES, Op.IF, Op.GUARD) or node.aggregates("all", "any"):
        args = part.args
        yield from filter(None, args[::2] if node.op is Op.CASES else args if node.op is Op.AGGREGATE else args[:1])


def _comparison_key(part: Part) -> Hashable:
    """Alike for the comparisons of one rule with constants of one type and unit, on the same side."""
    node = part.node
    if node.op is not Op.OPERATION or len(node.args) != 2 or node.signs[0] not in (*ORDERINGS, "=", "!="):
        return None
    at = int(node.args[0].op is Op.CONSTANT)
    if not (subject := _subject(node.args[at])) or node.args[1 - at].op is not Op.CONSTANT or not part.args[at]:
        return None
    payload, unit, _ = constant_value(node.args[1 - at])
    is_word = type(payload) is str and not as_date(payload) and node.signs[0] not in ORDERINGS
    return (subject, at, type(payload).__name__, unit) if is_word or type(payload) in (float, date) else None


def _by_truth(tests: Sequence[Part]) -> list[Case]:
    possible = tests[0].possible
    classes = (possible.without(Tag.ANY & ~tags) for tags in (*_TRUTH_CLASSES, Tag.ANY & ~sum(_TRUTH_CLASSES)))
    return [{id(test.node): each for test in tests} for each in classes if each.tags]


def _by_comparisons(comparisons: Sequence[Part]) -> list[Case]:
    at = int(comparisons[0].node.args[0].op is Op.CONSTANT)
    subject, constants = comparisons[0].args[at], [constant_value(each.node.args[1 - at]) for each in comparisons]
    telling = _telling_payloads([each[PAYLOAD] for each in constants])
    if subject is None or subject.possible.tags & Tag.TIMELINE or telling is None:
        return []

    def verdicts(value: Possible, in_order: Possible) -> tuple[Possible, ...]:
        signs = [each.node.signs[0] for each in comparisons]
        sides = [
            (in_order if s in ORDERINGS else value, exactly(*c[:2])) for s, c in zip(signs, constants, strict=True)
        ]
        return tuple(apply(operator(sign), pair[::-1] if at else pair) for sign, pair in zip(signs, sides, strict=True))

    vague, unit = subject.possible.vague, constants[0][UNIT]
    values = [exactly(*each) for each in sorted(subject.possible.exact, key=repr)]
    values += [exactly(each, unit) for each in (*telling, NO, NOT_APPLICABLE, UNDEFINED) if vague & tag_of(each)]
    values += [exactly(Record("{}"))] if vague & Tag.RECORD else []
    found = [verdicts(each, each) for each in values]
    if vague & Tag.YES:  # it is ordered as a 1, in any unit, and equals no number
        found += [verdicts(exactly(YES), exactly(each, unit)) for each in telling if type(each) is float and each > 0]
    return [dict(zip((id(part.node) for part in comparisons), each, strict=True)) for each in dict.fromkeys(found)]


def _telling_payloads(constants: Sequence[Any]) -> list[Any] | None:
    """Each constant, and a value in each stretch between them. None if there may be no room for one."""
    numbers = sorted({0.0, *(each for each in constants if type(each) is float)})
    days = [each for each in constants if type(each) is date] or [date(2000, 1, 1)]
    is_crowded = any(math.isclose(*pair, rel_tol=_CLOSEST, abs_tol=_CLOSEST) for pair in pairwise(numbers))
    if is_crowded or not date.min < min(days) <= max(days) < date.max:
        return None
    between = [(low + high) / 2 for low, high in pairwise(numbers)]
    around = [day + timedelta(offset) for day in days for offset in (-1, 0, 1)]
    texts = [_NO_SUCH_TEXT, *(each for each in constants if type(each) is str), *map(format_date, around)]
    return [*numbers, *between, 2 * numbers[0] - 1, 2 * numbers[-1] + 1, *around, *texts]

"""Which of a formula's reads can change its result, which is fewer than those that it makes.

A parent's gate is the case that matters. To learn whether `base * rate` applies, the engine computes the base. But no
change of the base's amount can close the gate, so the parent's children do not move with it.

So each part of a formula is met with a *demand*: all of its value, or only whether it has some tags, or only
whether it fails. Going down the formula, a demand on a node becomes demands on its arguments, such that if two runs
agree on those, they agree on the node. Only the first of the two runs need be one that the analysis foresaw.

A failure is followed where a number decides it: a divisor, a logarithm, a power or a scale's limits, and the conditions
around one in its own formula. Other ways to fail, such as adding a text to a number, are not followed. They matter only
to the children of a parent that fails, and that parent is found in any case.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Final

from rulestore.evaluator.values.payloads import PAYLOAD, UNIT
from rulestore.importer.nodes import OVERLAY_OPS, Op

from .abstract_interpreter import gives_way_if_not_applicable
from .abstract_operators import Operation, aggregate, operation_of, operator, tags_of_result
from .analysis import Part, Read
from .value_sets import Tag, each_tag

Demand = int  # one of the next three, or else the tags that it asks about
NO_DEMAND: Final = 0
WHOLE_VALUE: Final = -1  # and whether it fails
FAILURE: Final = -2

_STEADY = Tag.ANY & ~Tag.TIMELINE
_DIVISIONS = ("/", "//", "plain /")

Demands = Iterable[tuple[Part | None, Demand]]


def influences(top: Part, demand: Demand) -> Iterator[tuple[Read, Demand]]:
    """The reads that can change this much of a formula, each with how much of it matters."""
    pending: list[tuple[Part | None, Demand]] = [(top, demand)]
    while pending:
        part, demand = pending.pop()
        if part is None or demand == NO_DEMAND:
            continue
        if demand > 0 and part.possible.tags & Tag.TIMELINE:  # its mean decides what it counts as
            demand = WHOLE_VALUE
        yield from ((read, _of_read(part, read, demand)) for read in part.reads)
        if part.children:
            pending += _for_failure(part) if demand == FAILURE else _for_value(part, demand)


def can_fail(part: Part | None) -> bool:
    """Whether it holds an operation that some number can make fail. What it reads is not looked into."""
    return part is not None and any(map(_fails_by_itself, part.walk()))


def _of_read(part: Part, read: Read, demand: Demand) -> Demand:
    is_handed_on = part.node.op not in OVERLAY_OPS or read.is_result
    return demand if demand == FAILURE or (is_handed_on and part.node.op is not Op.ANSWERABLE) else WHOLE_VALUE


def _for_value(part: Part, demand: Demand) -> Demands:
    node, args = part.node, part.args
    if demand == WHOLE_VALUE:
        is_verdict = node.calls("gate", "stands")  # always `oui` or `non`, and by the tag alone
        return [*_for_value(part, Tag.NO), (part, FAILURE)] if is_verdict else _whole(part)
    if node.op in (Op.ANSWERABLE, Op.ASKS):
        return [(args[0], demand)]
    if node.op in (Op.RULE, Op.IF, Op.GUARD, Op.DEFAULT):
        return [(args[0], WHOLE_VALUE), *((arg, demand) for arg in args[1:])]
    if node.op is Op.CASES:
        return _for_cases(part, demand)
    if node.op is Op.SCALE and node.shape == "marginal" and demand == Tag.NOT_APPLICABLE:
        return [(args[0], demand)]
    if len(ran := [arg for arg in args if arg]) < len(args):
        return _whole(part)
    if node.op is Op.CALL and len(ran) == 1:
        return [(ran[0], _of_unary(operation_of(node), demand))]
    if node.op is Op.OPERATION:
        return _for_chain(ran, [operator(sign) for sign in node.signs], demand)
    if node.aggregates("product", "sum", "max", "min") and len(ran) > 1:
        step = operator("*") if node.aggregation == "product" else aggregate(node.aggregation)
        return _for_chain(ran[::-1] if node.aggregation == "product" else ran, [step] * (len(ran) - 1), demand)
    return (
        _for_chain(ran, [operation_of(node)], demand)
        if node.op in (Op.BOUND, Op.CALL) and len(ran) == 2
        else _whole(part)
    )


def _whole(part: Part) -> Demands:
    return [(child, WHOLE_VALUE) for child in part.children]


def _for_cases(part: Part, demand: Demand) -> Demands:
    """The tests do not matter if some branch is always taken, and none can give one of these tags."""
    nodes, outcomes = part.node.args, part.args[1::2]
    others = [
        outcome
        for at, outcome in enumerate(outcomes)
        if demand != Tag.NOT_APPLICABLE or not gives_way_if_not_applicable(nodes[2 * at], nodes[2 * at + 1])
    ]
    last_test = part.args[-2]
    has_fallback = last_test and last_test.node.op is Op.CONSTANT and last_test.possible.tags == Tag.YES
    if has_fallback and all(each and not each.possible.tags & demand for each in others):
        return [(each, demand) for each in others]
    return [*((test, WHOLE_VALUE) for test in part.args[::2]), *((each, demand) for each in outcomes)]


def _for_chain(operands: Sequence[Part], steps: Sequence[Operation], demand: Demand) -> Demands:
    """The operands are combined from the left."""
    for at in range(len(operands) - 1, 0, -1):
        of_right = demand
        if demand > 0:
            left = operands[0].possible.tags if at == 1 else _STEADY
            demand, of_right = _of_binary(steps[at - 1], demand, left, operands[at].possible.tags)
        yield operands[at], of_right
    yield operands[0], demand


@lru_cache(maxsize=4096)
def _of_unary(operation: Operation, demand: Demand) -> Demand:
    """The tags of argument that give one of the demanded tags, if tags are enough to tell."""
    verdicts = {tag: _gives(operation, (tag,), demand) for tag in each_tag(_STEADY)}
    if None in verdicts.values():
        return WHOLE_VALUE
    tags = sum(tag for tag, verdict in verdicts.items() if verdict != verdicts[Tag.UNDEFINED])
    return WHOLE_VALUE if tags & ~Tag.MARK else tags


@lru_cache(maxsize=16384)
def _of_binary(operation: Operation, demand: Demand, left: int, right: int) -> tuple[Demand, Demand]:
    """The least demands that settle it. `left` and `right` are the tags that the operands have in the first run."""
    options = (NO_DEMAND, Tag.NOT_APPLICABLE, demand, WHOLE_VALUE)
    for _, first, second in sorted((i + j, a, b) for i, a in enumerate(options) for j, b in enumerate(options)):
        pairs = ((a, b) for a in _alike(first, left) for b in _alike(second, right))
        if all(_gives(operation, pair, demand) is not None for pair in pairs):
            return first, second
    return WHOLE_VALUE, WHOLE_VALUE


def _alike(demand: Demand, tags: int) -> list[int]:
    """The sets of tags within which a value can change, and still meet this demand."""
    tags = tags & _STEADY or _STEADY
    if demand == WHOLE_VALUE:
        return each_tag(tags)
    return [each for each in (demand, _STEADY & ~demand) if each & tags]


def _gives(operation: Operation, tags: tuple[int, ...], demand: Demand) -> bool | None:
    """Whether the result has a demanded tag. None if that depends."""
    found = tags_of_result(operation, tags)
    return None if found & Tag.TIMELINE or (found & demand and found & ~demand) else bool(found & demand)


def _for_failure(part: Part) -> Demands:
    yield from ((child, FAILURE) for child in part.children)
    yield from ((operand, WHOLE_VALUE) for operand in _operands_that_can_fail(part))
    args, op = part.args, part.node.op
    if op in (Op.GUARD, Op.IF, Op.CASES) and any(map(can_fail, args[1:])):
        yield from ((test, WHOLE_VALUE) for test in (args[::2] if op is Op.CASES else args[:1]))


def _operands_that_can_fail(part: Part) -> Iterator[Part | None]:
    node, args = part.node, part.args
    if node.op is Op.OPERATION:
        for at, sign in enumerate(node.signs, start=1):
            if sign == "**" or (sign in _DIVISIONS and _can_be_zero(args[at])):
                yield from args[: at + 1]  # `0 / 0` is zero
            elif sign in _DIVISIONS:
                yield args[at]
    elif node.op is Op.SCALE:
        yield from args[1::2]
        yield from args[:1] if _fails_by_itself(part) else ()  # only a base that reaches the bracket meets its fault
    elif node.op is Op.CALL and node.signature.needs_positive:
        yield from args


def _fails_by_itself(part: Part) -> bool:
    node = part.node
    if node.op is Op.OPERATION:
        steps = zip(node.signs, part.args[1:], strict=True)
        return any(sign == "**" or (sign in _DIVISIONS and _can_be_zero(arg)) for sign, arg in steps)
    if node.op is Op.SCALE:
        return not (_is_positive(part.args[1]) and _are_rising(part.args[3::2]))
    return node.op is Op.CALL and node.signature.needs_positive and not _is_positive(part.args[0])


def _is_positive(part: Part | None) -> bool:
    """If it has a value at all."""
    if part is None or (possible := part.possible.without(Tag.UNDEFINED)).vague:
        return False
    return all(type(payload) is float and payload > 0 for payload, _ in possible.exact)


def _are_rising(parts: Sequence[Part | None]) -> bool:
    values = (part.possible.only_value for part in parts if part)
    known = [each for each in values if each and type(each[PAYLOAD]) is float and each[PAYLOAD] > 0]
    return len(known) == len(parts) and all(a[PAYLOAD] < b[PAYLOAD] and a[UNIT] is b[UNIT] for a, b in pairwise(known))


def _can_be_zero(part: Part | None) -> bool:
    return part is None or bool(part.possible.tags & (Tag.ZERO | Tag.NO))

"""The numbers and dates that the rules hold an input against. They say which answers people give."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rulestore.evaluator.rules.usage import usage_of
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.payloads import Value
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, walk

from .formula_graph import EQUALITIES, ORDERINGS

_LONGEST_CHAIN = 5  # of rules that name a constant


class Landmark(NamedTuple):
    value: Value
    has_values_below: bool = False  # as in `x < 0`


def landmarks_of(base: RuleBase, name: str) -> Iterator[Landmark]:
    aliases = set(usage_of(base, name).aliases)
    for user in sorted({user for alias in aliases for user in base.users(alias)}):
        links = base.links[user]
        for node, _ in walk(base.rules[user].body):
            for subject, other, is_below in _held_against(node):
                is_input = subject.op is Op.NAME and links[subject.name] in aliases
                if is_input and (value := _constant(base, user, other)):
                    yield Landmark(value, is_below)


def _held_against(node: Node) -> Iterator[tuple[Node, Node, bool]]:
    """Each time, whether the first is asked to be strictly below the second."""
    if node.op is Op.OPERATION and len(node.args) == 2:
        if (sign := node.signs[0].removeprefix("plain ")) in ORDERINGS | EQUALITIES:
            yield node.args[0], node.args[1], sign == "<"
            yield node.args[1], node.args[0], sign == ">"
    elif node.op is Op.SCALE and node.args[1].op is Op.CONSTANT:
        yield from ((node.args[0], limit, False) for limit in node.args[3::2])


def _constant(base: RuleBase, rule: str, node: Node) -> Value | None:
    for _ in range(_LONGEST_CHAIN):
        while node.op in (Op.ANSWERABLE, Op.ASKS) or node.calls("convert", "like"):
            node = node.args[0]
        if node.op is not Op.NAME:
            break
        rule = base.links[rule][node.name]
        node = base.rules[rule].body
    return constant_value(node) if node.op is Op.CONSTANT else None

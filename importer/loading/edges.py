"""What each rule depends on, read off its linked formulas."""

from __future__ import annotations

from typing import NamedTuple

from rulestore.importer.dialects import linker_for
from rulestore.importer.linking.linker import Linker
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Aspect, Node, Op

KINDS = ("reference", "parent", "replacement", "disable", "context", "inversion")


class Edge(NamedTuple):
    """One aspect of `rule` ("value" or "applicability") reads one aspect of `on`."""

    rule: str
    aspect: str
    on: str
    on_aspect: str
    kind: str
    offset: int  # lines after the first line of `rule`


def edges_of(base: RuleBase) -> list[Edge]:
    # Filtering choices only adds dependencies, so these edges hold with that option and without it.
    linker = linker_for(base, filter_possibilities=True)
    return [edge for name in base.names for edge in rule_edges(linker, name)]


def rule_edges(linker: Linker, name: str) -> list[Edge]:
    found: dict[tuple[str, str, str, str], int] = {}
    for aspect in (Aspect.VALUE, Aspect.APPLICABILITY):
        for on, on_aspect, kind, line in reads(linker, linker.formula(aspect, name)):
            found.setdefault((aspect.value, on, on_aspect, kind), line)
    return [Edge(name, *key, line) for key, line in found.items()]


def reads(linker: Linker, formula: Node) -> list[tuple[str, str, str, int]]:
    """The rule, aspect, kind and line of everything that a linked formula may read."""
    found = []
    pending = [(formula, 0, "reference")]
    while pending:
        node, line, plain_kind = pending.pop()
        line, op, args = node.line or line, node.op, node.args
        if op is Op.READ:
            aspect, rule, kind = node.data
            if aspect == Aspect.GATE:
                aspect = linker.gate_aspect(rule).value
            if aspect in (Aspect.VALUE, Aspect.APPLICABILITY):
                found.append((rule, aspect, plain_kind if kind == "reference" else kind, line))
        elif op is Op.KEY:
            found.append((node.data, Aspect.VALUE.value, plain_kind, line))
        elif op is Op.CONTEXT or op is Op.CUMULATIVE:
            pending += [*((arg, line, "context") for arg in args[:0:-1]), (args[0], line, plain_kind)]
        elif args:
            kind = "inversion" if op is Op.INVERSION else plain_kind
            pending += [(arg, line, kind) for arg in args[::-1]]
    return found

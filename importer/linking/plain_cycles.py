"""Cycles that no situation is meant to break: `a: b + 1`, `b: a + 1`."""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from rulestore.importer.errors import Problem
from rulestore.importer.nodes import Node, Op

from .rulebase import RuleBase

_CONDITIONAL = frozenset({Op.CONTEXT, Op.FIXED_POINT, Op.INAPPLICABLE, Op.CUMULATIVE})
_ONLY_FIRST_IS_SURE = frozenset({Op.CASES, Op.IF, Op.GUARD, Op.SCALE})
_LONGEST_PATH_SHOWN = 30


def plain_references(base: RuleBase, name: str) -> dict[str, int]:
    """The rules that this one always reads, with their lines."""
    rule, links = base.rules[name], base.links[name]
    # A question is there to be answered, and an answer takes the formula's place.
    if not links or "question" in rule.written:
        return {}
    found: dict[str, int] = {}
    pending: list[tuple[Node, int]] = [(rule.body, 0)]
    while pending:
        node, line = pending.pop()
        line, op = node.line or line, node.op
        if op is Op.NAME:
            if not base.replacers_for(links[node.data], name):
                found.setdefault(links[node.data], line)
        elif op not in _CONDITIONAL and op is not Op.DEFAULT:
            is_lazy = op in _ONLY_FIRST_IS_SURE or (op is Op.AGGREGATE and node.data in ("all", "any"))
            pending += [(arg, line) for arg in (node.args[:1] if is_lazy else node.args[::-1])]
    return found


def find_plain_cycles(base: RuleBase, starts: Iterable[str]) -> list[Problem]:
    """One problem for each knot of rules that can be reached from `starts`."""
    references: dict[str, dict[str, int]] = {}
    pending = list(starts)
    while pending:
        if (name := pending.pop()) not in references:
            references[name] = plain_references(base, name)
            pending += references[name]
    try:
        TopologicalSorter(references).prepare()
    except CycleError:
        return _describe_knots(base, references)
    return []


def _describe_knots(base: RuleBase, references: dict[str, dict[str, int]]) -> list[Problem]:
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from((name, target) for name, targets in references.items() for target in targets)
    problems = []
    for knot in nx.strongly_connected_components(graph):
        first = min(knot)
        if len(knot) > 1 or first in references[first]:
            steps = nx.find_cycle(graph.subgraph(knot), first)
            problems.append(_describe(base, [(step[0], step[1], references[step[0]][step[1]]) for step in steps]))
    return problems


def _describe(base: RuleBase, steps: list[tuple[str, str, int]]) -> Problem:
    shown = steps[:_LONGEST_PATH_SHOWN]
    path = " -> ".join([*(name for name, _, _ in shown), shown[-1][1] if shown == steps else "…"])
    lines = []
    for name, target, offset in shown:
        rule = base.rules[name]
        place = f"{base.folder}{rule.file}:{rule.line_at(offset)}: " if rule.file else ""
        lines.append(f"{place}'{name}' reads '{target}'")
    remedy = "Break the cycle, solve it with 'résoudre la référence circulaire: oui', or allow cycles (--allow-cycles)."
    first = base.rules[steps[0][0]]
    return first.problem(
        f"cycle of references: {path}", steps[0][2], hint="\n    ".join([*lines, remedy]), code="cycle"
    )

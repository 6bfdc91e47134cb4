"""Finds, at import, the cycles that always close, such as `a: b + 1` and `b: a + 1`.

One with a condition on it, or a rule that reads itself, is a lint: published bases have both. Any other is a fault.
"""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from rulestore.importer import names
from rulestore.importer.errors import Phrase, Problem, joined
from rulestore.importer.nodes import Node, Op

from .rulebase import RuleBase

_CONDITIONAL = frozenset({Op.CONTEXT, Op.FIXED_POINT, Op.INAPPLICABLE, Op.CUMULATIVE})
_ONLY_FIRST_IS_SURE = frozenset({Op.CASES, Op.IF, Op.GUARD, Op.SCALE})
_LONGEST_PATH_SHOWN = 30
_READS_ITSELF = "It is undefined until it is answered. A rule with no formula says the same."

References = dict[str, dict[str, int]]  # the plain references of each rule
_Step = tuple[str, str, int]  # who reads whom, and on which line


class Cycles(NamedTuple):
    faults: list[Problem]
    lints: list[Problem]


def plain_references(base: RuleBase, name: str, *, in_conditions: bool = True) -> dict[str, int]:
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
            if not base.replacers_for(links[node.name], name):
                found.setdefault(links[node.name], line)
        elif op not in _CONDITIONAL and op is not Op.DEFAULT and (in_conditions or not _is_condition(node)):
            is_lazy = op in _ONLY_FIRST_IS_SURE or node.aggregates("all", "any")
            pending += [(arg, line) for arg in (node.args[:1] if is_lazy else node.args[::-1])]
    return found


def _is_condition(node: Node) -> bool:
    return node.op in (Op.CASES, Op.IF, Op.GUARD) or node.aggregates("all", "any") or node.calls("undefined")


def _has_gate(base: RuleBase, name: str) -> bool:
    above = (base.facts[each] for each in names.ancestors(name) if each in base.rules)
    return any(facts.nullable or facts.type == "boolean" for facts in above)


def find_plain_cycles(base: RuleBase, starts: Iterable[str]) -> Cycles:
    """One problem for each knot of rules that can be reached from `starts`."""
    references: References = {}
    pending = list(starts)
    while pending:
        if (name := pending.pop()) not in references:
            references[name] = plain_references(base, name)
            pending += references[name]
    return cycles_among(base, references)


def cycles_among(base: RuleBase, references: References) -> Cycles:
    lints = [
        base.rules[name].problem("the rule reads itself", found[name], hint=_READS_ITSELF, code="self-reference")
        for name, found in references.items()
        if name in found
    ]
    guarded = _knots(references)
    unguarded = _knots(
        {
            name: {on: line for on, line in plain_references(base, name, in_conditions=False).items() if on in knot}
            for knot, _ in guarded
            for name in knot
            if not _has_gate(base, name)
        }
    )
    faulty = {name for knot, _ in unguarded for name in knot}
    lints += [_describe(base, steps, "guarded-cycle") for knot, steps in guarded if faulty.isdisjoint(knot)]
    return Cycles([_describe(base, steps, "cycle") for _, steps in unguarded], lints)


def _knots(references: References) -> list[tuple[set[str], list[_Step]]]:
    """Each set of two or more rules that all lead to one another, with a cycle through it."""
    others = {name: found.keys() - {name} for name, found in references.items()}
    try:
        TopologicalSorter(others).prepare()
    except CycleError:
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph([(name, on) for name in sorted(others) for on in sorted(others[name])])
        return [
            (knot, [(step[0], step[1], references[step[0]][step[1]]) for step in cycle])
            for knot in nx.strongly_connected_components(graph)
            if len(knot) > 1 and (cycle := nx.find_cycle(graph.subgraph(knot), min(knot)))
        ]
    return []


def _describe(base: RuleBase, steps: list[_Step], code: str) -> Problem:
    shown = steps[:_LONGEST_PATH_SHOWN]
    path = joined(" -> ", [*(name for name, _, _ in shown), shown[-1][1] if shown == steps else "…"])
    first = base.rules[steps[0][0]]
    if code != "cycle":
        hint = "Where it closes, the rule that is reached again reads as undefined."
        return first.problem(Phrase("cycle through a condition: {path}", path=path), steps[0][2], hint=hint, code=code)
    lines = []
    for name, target, offset in shown:
        rule = base.rules[name]
        place = f"{base.folder}{rule.file}:{rule.line_at(offset)}: " if rule.file else ""
        lines.append(f"{place}'{name}' reads '{target}'")
    remedy = "Break the cycle, solve it with 'résoudre la référence circulaire: oui', or allow cycles (--allow-cycles)."
    return first.problem(
        Phrase("cycle of references: {path}", path=path),
        steps[0][2],
        hint="\n    ".join([*lines, remedy]),
        code="cycle",
    )

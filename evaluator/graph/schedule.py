"""Works out, before anything runs, a topological order of the rules and where cycles can be."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edges import Edge, formula_edges
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, walk

RANKED = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.GATE)


class Schedule(NamedTuple):
    """A rank is a component's place in a topological order of the condensation: a node reads none that is higher."""

    ranks: Mapping[str, tuple[int, ...]]  # for each rule, those of the RANKED aspects
    cyclic: frozenset[int]  # the ranks of the components that hold a cycle
    overridden: frozenset[str]  # the rules that some context or solver answers

    def to_text(self) -> str:
        """Without the names, which the base has."""
        ordered = sorted(self.ranks)
        overridden = [at for at, name in enumerate(ordered) if name in self.overridden]
        return json.dumps(
            [[self.ranks[name] for name in ordered], sorted(self.cyclic), overridden], separators=(",", ":")
        )

    @classmethod
    def from_text(cls, text: str, base: RuleBase) -> Schedule:
        (ranks, cyclic, overridden), ordered = json.loads(text), sorted(base.rules)
        return cls(
            dict(zip(ordered, map(tuple, ranks), strict=True)),
            frozenset(cyclic),
            frozenset(ordered[at] for at in overridden),
        )


def schedule_of(base: RuleBase) -> Schedule:
    """The one that came with the base from a store, or else one that is worked out now."""
    if Schedule not in base.derived:
        base.derived[Schedule] = plan(base, formula_edges(base))
    found: Schedule = base.derived[Schedule]
    return found


@collector_paused()
def plan(base: RuleBase, edges: Iterable[Edge]) -> Schedule:
    import networkx as nx

    value, applicability, gate = range(len(RANKED))
    first = {name: len(RANKED) * at for at, name in enumerate(base.names)}
    pairs = set()
    for rule, aspect, on, on_aspect, kind, _ in edges:
        reader = first[rule] + (value if aspect == "value" else applicability)
        read = first[on] + (value if on_aspect == "value" else applicability)
        if kind == "parent":
            pairs.add((first[on] + gate, read))
        pairs.add((reader, first[on] + gate if kind == "parent" else read))
    if Aspect.UNIT in base.conventions.aspects:  # its reads are in no graph, so anything may be on a cycle
        return Schedule(dict.fromkeys(first, (0,) * len(RANKED)), frozenset({0}), _overridden(base))
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(RANKED) * len(first)))
    graph.add_edges_from(sorted(pairs))
    components = nx.condensation(graph)
    order = {each: rank for rank, each in enumerate(reversed(list(nx.topological_sort(components))))}
    ranks = [order[components.graph["mapping"][node]] for node in graph]
    cyclic = frozenset(ranks[reader] for reader, read in pairs if ranks[reader] == ranks[read])
    return Schedule(
        {name: tuple(ranks[at : at + len(RANKED)]) for name, at in first.items()}, cyclic, _overridden(base)
    )


def _overridden(base: RuleBase) -> frozenset[str]:
    def keys(name: str, node: Node) -> list[str]:
        own = [name] if node.op in (Op.INVERSION, Op.FIXED_POINT) else []
        return own + [base.links[name][arg.data] for arg in node.args if arg.op is Op.KEY]

    nodes = ((name, node) for name, rule in base.rules.items() for node, _ in walk(rule.body))
    return frozenset(key for name, node in nodes if node.op in OVERLAY_OPS for key in keys(name, node))

"""Works out, before anything runs, a topological order of the rules and where cycles can be."""

from __future__ import annotations

import json
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edges import Edge, formula_edges
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, walk

if TYPE_CHECKING:
    from networkx import DiGraph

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
    first = {name: len(RANKED) * at for at, name in enumerate(base.names)}
    if Aspect.UNIT in base.conventions.aspects:  # its reads are in no graph, so anything may be on a cycle
        return Schedule(dict.fromkeys(first, (0,) * len(RANKED)), frozenset({0}), _overridden(base))
    readers, read = _arcs(first, edges)
    ranks = _ranks(len(RANKED) * len(first), readers, read)
    cyclic = frozenset(ranks[one] for one, other in zip(readers, read, strict=True) if ranks[one] == ranks[other])
    return Schedule(
        {name: tuple(ranks[at : at + len(RANKED)]) for name, at in first.items()}, cyclic, _overridden(base)
    )


def _arcs(first: Mapping[str, int], edges: Iterable[Edge]) -> tuple[Sequence[int], Sequence[int]]:
    """The numbers of the nodes that read, and of those that they read, in order."""
    value, applicability, gate = range(len(RANKED))
    size, arcs = len(RANKED) * len(first), set()
    for rule, aspect, on, on_aspect, kind, _ in edges:
        reader = first[rule] + (value if aspect == "value" else applicability)
        read = first[on] + (value if on_aspect == "value" else applicability)
        if kind == "parent":
            arcs.add((first[on] + gate) * size + read)
        arcs.add(reader * size + (first[on] + gate if kind == "parent" else read))
    ordered = sorted(arcs)
    return array("i", (arc // size for arc in ordered)), array("i", (arc % size for arc in ordered))


def _ranks(size: int, readers: Sequence[int], read: Sequence[int]) -> list[int]:
    """`nx.condensation` would hold both graphs at once, with attributes: more memory than all the rules take."""
    import networkx as nx

    numbers = list(range(size))  # one object for each, however many arcs it is on
    component_of, count = [0] * size, 0
    arcs = ((numbers[one], numbers[other]) for one, other in zip(readers, read, strict=True))
    with _bare_graph(numbers, arcs) as graph:
        for members in nx.strongly_connected_components(graph):
            for node in members:
                component_of[node] = numbers[count]
            count += 1
    between = ((component_of[one], component_of[other]) for one, other in zip(readers, read, strict=True))
    rank_of = [0] * count
    with _bare_graph(numbers[:count], (arc for arc in between if arc[0] != arc[1])) as condensation:
        for at, component in enumerate(nx.topological_sort(condensation)):
            rank_of[component] = numbers[count - 1 - at]
    return [rank_of[component] for component in component_of]


@contextmanager
def _bare_graph(nodes: Iterable[int], arcs: Iterable[tuple[int, int]]) -> Iterator[DiGraph[int]]:
    import networkx as nx

    graph: DiGraph[int] = nx.DiGraph()
    no_attributes: dict[str, Any] = {}
    vars(graph).update(node_attr_dict_factory=lambda: no_attributes, edge_attr_dict_factory=lambda: no_attributes)
    graph.add_nodes_from(nodes)
    graph.add_edges_from(arcs)
    yield graph
    graph.clear()  # it is on a cycle with its views, and the collector is paused


def _overridden(base: RuleBase) -> frozenset[str]:
    def keys(name: str, node: Node) -> list[str]:
        own = [name] if node.op in (Op.INVERSION, Op.FIXED_POINT) else []
        return own + [base.links[name][arg.name] for arg in node.args if arg.op is Op.KEY]

    nodes = ((name, node) for name, rule in base.rules.items() for node, _ in walk(rule.body))
    return frozenset(key for name, node in nodes if node.op in OVERLAY_OPS for key in keys(name, node))

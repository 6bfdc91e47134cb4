"""The dependency graph, and the questions that it answers.

Users see rules, but a vertex is one aspect of a rule, such as its value or its applicability. With one vertex per rule,
a total and its children would form a cycle, and everything would depend on everything.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from operator import or_
from typing import Any, NamedTuple

import networkx as nx

from rulestore.importer import names
from rulestore.importer.errors import did_you_mean, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading.edges import EDGE_KINDS, PROMPT, REPLACED, Edge
from rulestore.importer.names import find_name

from .groups import ASPECT, RULE, FormulaFacts, Group, Vertex, group

FAILURE_OF = "failure of "  # starts an aspect that only failures pass through, which an edit of its rule does not start

_ASPECTS = ("value", "applicability")
_SEEN_BY_USERS = (*_ASPECTS, REPLACED, PROMPT)
_MOST_EDGES_TRIED = 500


class Place(NamedTuple):
    file: str | None
    line: int


@dataclass(frozen=True)
class Hit:
    """A rule that a search reached."""

    rule: str
    distance: int
    kinds: tuple[str, ...]  # of the edges that reach it at that distance
    via: str  # a rule one step nearer the start

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.rule, "distance": self.distance, "kinds": list(self.kinds), "via": self.via}


@dataclass(frozen=True)
class Step:
    """`rule` depends directly on `on`. The file and line are in `rule`."""

    rule: str
    on: str
    kind: str
    file: str | None
    line: int | None

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


class Graph:
    """What depends on what. Wherever rules are taken, `name . *` stands for a rule and all under it."""

    def __init__(self, places: Mapping[str, Place], edges: Iterable[Edge], facts: FormulaFacts | None = None) -> None:
        self._places, self._facts = places, facts
        offsets: dict[tuple[Vertex, Vertex], dict[str, int]] = {}
        for rule, aspect, on, on_aspect, kind, offset in edges:
            offsets.setdefault(((rule, aspect), (on, on_aspect)), {}).setdefault(kind, offset)
        self._graph: nx.DiGraph[Vertex] = nx.DiGraph()
        self._graph.add_nodes_from((rule, aspect) for rule in places for aspect in _ASPECTS)
        self._graph.add_edges_from((reader, read, {"kinds": kinds}) for (reader, read), kinds in offsets.items())

    def impact(self, *rules: str, depth: int | None = None, skip: Collection[str] = ()) -> list[Hit]:
        """The rules that a change to these can affect, nearest first."""
        return _search(self._view(skip).reverse(copy=False), self._vertices(rules, _is_edited), _is_seen, depth, skip)

    @collector_paused()
    def impact_groups(self, *rules: str, depth: int | None = None, skip: Collection[str] = ()) -> list[Group]:
        """The rules of `impact`, shared out by the conditions that they lie behind. The first group has none."""
        listed = [hit.rule for hit in self.impact(*rules, depth=depth, skip=skip)]
        if self._facts is None or not listed:
            return [Group(tuple(listed))]
        view, starts = self._view(skip).reverse(copy=False), self._vertices(rules, _is_edited)
        readers = {vertex: view[vertex] for layer in nx.bfs_layers(view, starts) for vertex in layer}
        return group(listed, starts, readers, _is_seen, self._facts)

    def _impact_sizes(self) -> dict[str, int]:
        """How many rules `impact` lists for each, in one pass."""
        bit = {rule: 1 << at for at, rule in enumerate(self._places)}
        knots, reached = nx.condensation(self._graph), dict[int, int]()
        for knot in nx.topological_sort(knots):  # readers come first
            own = {bit[vertex[RULE]] for vertex in knots.nodes[knot]["members"] if _is_seen(vertex)}
            reached[knot] = reduce(or_, map(reached.__getitem__, knots.predecessors(knot)), sum(own))
        knot_of = knots.graph["mapping"]
        return {
            rule: reduce(or_, (reached[knot_of[each]] for each in vertices if _is_edited(each)), bit[rule]).bit_count()
            - 1
            for rule, vertices in self._vertices_of.items()
        }

    def deps(self, *rules: str, depth: int | None = None, skip: Collection[str] = (), inner: bool = False) -> list[Hit]:
        """The rules that these can read, nearest first. With `inner`, also those of them that another rule leads to."""
        return _search(self._view(skip), self._vertices(rules, _is_seen), _is_edited, depth, skip, lists_starts=inner)

    def why(self, rule: str, on: str, *, skip: Collection[str] = ()) -> list[Step]:
        """A shortest chain by which `rule` depends on `on`. It is empty if there is none."""
        view, ends = self._view(skip), set(self._vertices([on], _is_edited))
        starts = self._vertices([rule], _is_seen)
        before: dict[Vertex, Vertex] = {}
        for layer in nx.bfs_layers(view, starts):
            for reader in layer:
                for read in view[reader]:
                    if read in ends:
                        path = [read, reader]
                        while path[-1] not in starts:
                            path.append(before[path[-1]])
                        return [self._steps(*pair, skip)[0] for pair in pairwise(reversed(path))]
                    before.setdefault(read, reader)
        return []

    def chains(self, rule: str, on: str, *, skip: Collection[str] = ()) -> list[Step]:
        """Every step that lies on some chain from `rule` to `on`."""
        starts, ends = self._vertices([rule], _is_seen), self._vertices([on], _is_edited)
        last, first = set(ends) - set(starts), set(starts) - set(ends)
        view = nx.subgraph_view(self._view(skip), filter_edge=lambda a, b: a not in last and b not in first)
        below = {vertex for layer in nx.bfs_layers(view, starts) for vertex in layer}
        above = {vertex for layer in nx.bfs_layers(view.reverse(copy=False), ends) for vertex in layer}
        return self._distinct(view.subgraph(below & above).edges, skip)

    def order(self) -> list[list[str]]:
        """Rules after all that they depend on. Those of one cycle come together."""
        knots = nx.condensation(self._graph)
        members = {knot: sorted(knots.nodes[knot]["members"]) for knot in knots}
        ordered = nx.lexicographical_topological_sort(knots.reverse(copy=False), key=lambda knot: members[knot][0])
        return [rules for knot in ordered if (rules := [rule for rule, aspect in members[knot] if aspect == "value"])]

    def shortest_cycles(self, excuses: Iterable[Callable[[Step], str | None]]) -> list[tuple[int, str, list[Step]]]:
        """Cycles are too many to list. So for each excuse in turn, give a shortest cycle for each rule that it names,
        then set aside the edges that it covers. Each comes with the excuse's position and that rule."""
        graph, found = self._graph, []
        for position, excuse in enumerate(excuses):
            knot_of = {vertex: at for at, knot in enumerate(nx.strongly_connected_components(graph)) for vertex in knot}
            graph = nx.DiGraph([(a, b) for a, b in sorted(graph.edges) if knot_of[a] == knot_of[b]])
            shortest: dict[str, list[Step]] = {}
            listed: set[str] = set()
            covered = []
            for reader, read in graph.edges:
                excused = [(rule, step) for step in self._steps(reader, read, ()) if (rule := excuse(step))]
                if len(excused) == len(self._graph[reader][read]["kinds"]):
                    covered.append((reader, read))
                    rule, step = excused[0]
                    if len(covered) < _MOST_EDGES_TRIED or not (rule in shortest or step.rule in listed):
                        cycle = [
                            step,
                            *(self._steps(*pair, ())[0] for pair in pairwise(nx.shortest_path(graph, read, reader))),
                        ]
                        shortest[rule] = min(shortest.get(rule, cycle), cycle, key=len)
                        listed.update(each.rule for each in cycle)
            graph.remove_edges_from(covered)
            seen: set[frozenset[Step]] = set()
            for rule, cycle in shortest.items():
                found += [] if frozenset(cycle) in seen else [(position, rule, cycle)]
                seen.add(frozenset(cycle))
        return found

    def between(self, rules: Collection[str], skip: Collection[str] = ()) -> list[Step]:
        """The direct dependencies among these rules."""
        return self._distinct(self._view(skip).subgraph(self._vertices(rules)).edges, skip)

    def restricted(self, reads: Iterable[tuple[Vertex, Vertex]]) -> Graph:
        """The same rules, with only these edges. One that the rules do not have comes from an answer."""
        kept, by_answer = Graph(self._places, ()), {"kinds": {"reference": 0}}
        plain = [((rule, str(aspect)), (on, str(on_aspect))) for (rule, aspect), (on, on_aspect) in reads]
        kept._graph.add_edges_from((*edge, self._graph.get_edge_data(*edge) or by_answer) for edge in sorted(plain))
        return kept

    def select(self, given: Iterable[str]) -> list[str]:
        """The full names that these names and patterns stand for."""
        found: dict[str, None] = {}
        for written in given:
            if isinstance(written, str) and written.endswith("*"):
                stem = written[:-1].rstrip(". ")
                namespace = find_name(self._namespaces, stem) if stem else ""
                found |= {name: None for name in self._places if names.is_within(name, namespace)}
            else:
                found[find_name(self._places, written)] = None
        return list(found)

    @cached_property
    def _namespaces(self) -> set[str]:
        return {*self._places, *(ancestor for name in self._places for ancestor in names.ancestors(name))}

    @cached_property
    def _vertices_of(self) -> dict[str, list[Vertex]]:
        found: dict[str, list[Vertex]] = {}
        for vertex in self._graph:
            found.setdefault(vertex[RULE], []).append(vertex)
        return found

    def _vertices(self, given: Iterable[str], wanted: Callable[[Vertex], bool] = bool) -> list[Vertex]:
        return [vertex for rule in self.select(given) for vertex in self._vertices_of[rule] if wanted(vertex)]

    def _view(self, skip: Collection[str]) -> nx.DiGraph[Vertex]:
        skipped = {skip} if isinstance(skip, str) else set(skip)
        for kind in skipped.difference(EDGE_KINDS):
            raise error(f"there is no kind of edge '{kind}'", hint=did_you_mean(kind, EDGE_KINDS, cutoff=0))
        graph = self._graph
        view: nx.DiGraph[Vertex] = nx.subgraph_view(
            graph, filter_edge=lambda a, b: not graph[a][b]["kinds"].keys() <= skipped
        )
        return view if skipped else graph

    def _steps(self, reader: Vertex, read: Vertex, skip: Collection[str]) -> list[Step]:
        file, line = self._places[reader[RULE]]
        offsets = self._graph[reader][read]["kinds"]
        kinds = [kind for kind in EDGE_KINDS if kind in offsets and kind not in skip]
        return [Step(reader[RULE], read[RULE], kind, file, line + offsets[kind] if line else None) for kind in kinds]

    def _distinct(self, edges: Iterable[tuple[Vertex, Vertex]], skip: Collection[str]) -> list[Step]:
        steps = {(step.rule, step.on, step.kind): step for edge in sorted(edges) for step in self._steps(*edge, skip)}
        return [steps[key] for key in sorted(steps)]


def _is_seen(vertex: Vertex) -> bool:
    """Whether users can see it move. The others lie inside contexts, or are only a part of a value."""
    return vertex[ASPECT] in _SEEN_BY_USERS


def _is_edited(vertex: Vertex) -> bool:
    return not vertex[ASPECT].startswith(FAILURE_OF)


def _search(
    view: nx.DiGraph[Vertex],
    starts: list[Vertex],
    is_listed: Callable[[Vertex], bool],
    depth: int | None,
    skip: Collection[str],
    lists_starts: bool = False,
) -> list[Hit]:
    if not (depth is None or isinstance(depth, int)):
        raise error(f"a depth is a whole number, not {depth!r}")
    seen = {rule for rule, _ in starts if not lists_starts}
    hits: list[Hit] = []
    for distance, layer in enumerate(nx.bfs_layers(view, starts), start=1):
        if depth is not None and distance > depth:
            break
        kinds: dict[str, set[str]] = {}
        via: dict[str, str] = {}
        for vertex in sorted(layer):
            for following, data in view[vertex].items():
                if (
                    (rule := following[RULE]) not in seen
                    and is_listed(following)
                    and not (lists_starts and rule == vertex[RULE])
                ):
                    kinds.setdefault(rule, set()).update(data["kinds"])
                    via.setdefault(rule, vertex[RULE])
        seen.update(kinds)
        for rule in sorted(kinds):
            hits.append(
                Hit(rule, distance, tuple(k for k in EDGE_KINDS if k in kinds[rule] and k not in skip), via[rule])
            )
    return hits

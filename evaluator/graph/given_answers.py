"""The graph of a base for all who give some answers: only the reads that can be made, and can change something.

A rule has a vertex for each way in which it can matter: each aspect, inside contexts or outside, for each demand.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from rulestore.evaluator.values.units import BARE
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.linker import Linker
from rulestore.importer.loading.edges import PROMPT, REPLACED, Edge, crowded_rules, replaced_in
from rulestore.importer.loading.prompts import linked_prompts
from rulestore.importer.nodes import Aspect, Node, Op, read, walk

from .analysis import Analysis, Cell
from .dependencies import FAILURE_OF, Graph
from .groups import ASPECT, RULE, Vertex
from .influence import FAILURE, NO_DEMAND, WHOLE_VALUE, Demand, can_fail, influences
from .path_conditions import EVERY_RULE, Condition, Passage
from .value_sets import Tag
from .whole_base import WholeBase, places_of

_VERTEX_ASPECTS = (Aspect.VALUE, Aspect.APPLICABILITY, Aspect.UNIT)


class _Need(NamedTuple):
    cell: Cell
    demand: Demand


_Link = tuple[_Need, str, int]  # with the kind of edge, and its line


@collector_paused()
def narrowed_graph(linker: Linker, given: Mapping[str, Node], free: Collection[str]) -> Graph:
    base, analysis = linker.base, Analysis(linker, given, free)
    questions = [
        ((name, REPLACED), "", linker.reference(name, "")) for name in base.names if linker.replacers(name, "")
    ]
    questions += [((name, PROMPT), p.kind, node) for name in base.names for p, node in linked_prompts(linker, name)]
    cells = analysis.ask(*(node for _, _, node in questions), *map(read, base.names))
    finder = _EdgeFinder(analysis)
    for (vertex, kind, _), cell in zip(questions, cells, strict=False):
        finder.add_question(vertex, kind, cell)
    return Graph(places_of(base), finder.edges(), _GivenAnswers(analysis, given))


class _EdgeFinder:
    """Gates, replacements, answers and contexts are no vertices: their reads count as their readers'."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._parts_of = analysis, cache(analysis.parts_of)
        self._crowded, self._edges = crowded_rules(analysis.linker.base), list[Edge]()
        self._direct = cache(self._direct_links)
        self._vertices: dict[_Need, Vertex] = {}
        self._pending: list[_Need] = []

    def add_question(self, vertex: Vertex, edge_kind: str, cell: Cell) -> None:
        for need, kind, _ in self._links(_Need(cell, WHOLE_VALUE)):
            if edge_kind or need.cell.rule != vertex[RULE]:
                self._edges.append(Edge(*vertex, *self._vertex(need), edge_kind or kind, 0))

    def edges(self) -> list[Edge]:
        for name in self._analysis.linker.base.names:
            self._vertex(_Need(self._analysis.cell_for_rule(Aspect.VALUE, name, False), WHOLE_VALUE))
        for need in self._pending:
            links = [*self._links(need), *self._own_failure(need)]
            self._edges += [Edge(*self._vertices[need], *self._vertex(on), kind, line) for on, kind, line in links]
        return self._edges

    def _links(self, start: _Need) -> Iterator[_Link]:
        pending, seen = list(reversed(self._direct(start))), set()
        while pending:
            need, kind, line = link = pending.pop()
            if (need, kind) in seen:
                continue
            seen.add((need, kind))
            if need.cell.aspect in _VERTEX_ASPECTS or self._crowded_rule(need.cell):
                yield link
                continue
            is_in_place = need.cell.line > 0
            for inner, inner_kind, inner_line in reversed(self._direct(need)):
                pending.append(
                    (inner, kind if inner_kind == "reference" else inner_kind, inner_line if is_in_place else line)
                )

    def _own_failure(self, need: _Need) -> Iterator[_Link]:
        """An edit can mend a formula that fails, or make readers fail on a text or a date."""
        cell, demand = need
        if demand == FAILURE and cell.rule:
            is_number = self._analysis.linker.base.facts[cell.rule].type not in ("string", "date")
            if not is_number or can_fail(self._parts_of(cell)):
                yield _Need(cell, NO_DEMAND), "reference", 0

    def _direct_links(self, need: _Need) -> list[_Link]:
        found = influences(self._parts_of(need.cell), need.demand)
        in_order = sorted(found, key=lambda pair: pair[0].line)
        return [(_Need(each.cell, demand), each.edge_kind, each.line) for each, demand in in_order]

    def _crowded_rule(self, cell: Cell) -> str | None:
        """The replacements of a crowded rule are a vertex, which spares each reader an edge to each of them."""
        rule = replaced_in(cell.formula) if self._crowded else None
        return rule if rule in self._crowded and cell.formula.op is not Op.SHARED else None

    def _vertex(self, need: _Need) -> Vertex:
        if need not in self._vertices:
            cell, demand = need
            is_asked = cell.aspect == Aspect.VALUE and demand == WHOLE_VALUE and not cell.is_inside
            aspect = f"{FAILURE_OF if demand == FAILURE else ''}{cell.aspect or 'replacements'}/{len(self._vertices)}"
            self._vertices[need] = cell.rule or self._crowded_rule(cell) or "", cell.aspect if is_asked else aspect
            self._pending.append(need)
        return self._vertices[need]


class _GivenAnswers(WholeBase):
    """Path conditions hold for anyone, so they hold here. Those that the answers settle divide nothing."""

    def __init__(self, analysis: Analysis, given: Mapping[str, Node]) -> None:
        super().__init__(analysis.linker.base)
        self._analysis, self._given = analysis, given
        self._formulas = {rule for rule, node in given.items() if any(each.op is Op.READ for each, _ in walk(node))}

    def passage(self, reader: Vertex, read: Vertex) -> Passage:
        if reader[RULE] in self._formulas:
            return Passage(overridden=frozenset({EVERY_RULE, *self._analysis.overridden}))
        return super().passage(_plain(reader), _plain(read))

    def can_fail(self, condition: Condition) -> bool:
        if condition.kind == "solved":
            return self._given.keys().isdisjoint(self.rests_on(condition))
        if self._formulas and not self._formulas.isdisjoint(self.rests_on(condition)):
            return False  # it may rest on more than the whole graph knows
        cell = self._analysis.cell_for_rule(Aspect.VALUE, condition.rule, False)
        if condition.kind == "equals":
            return cell.possible.only_value != (condition.value, BARE)
        is_replaced = bool(self._analysis.linker.replacers(condition.rule, ""))
        return is_replaced or bool(cell.possible.tags & Tag.ABSENT)


def _plain(vertex: Vertex) -> Vertex:
    return vertex[RULE], vertex[ASPECT].removeprefix(FAILURE_OF).partition("/")[0]

"""Picks a route from a part of a formula up to a result, and lists the path conditions along it."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from itertools import pairwise
from random import Random
from typing import NamedTuple

import networkx as nx

from rulestore.importer.nodes import Op

from .formula_graph import ORDERINGS, Expr, Formula
from .live_exprs import LiveExprs
from .needs import Need, Want, decides, minds_status_only, needs_of, to_matter, to_run
from .probe import Probe, Scope
from .steering import Task

# An amount gets through a sum whatever it is, through a threshold only beside it, and through a status hardly ever.
_READ, _NEED, _DECISION, _THRESHOLD, _STATUS, _SOLVER = 0.2, 0.1, 2.0, 5.0, 8.0, 15.0
_ELSEWHERE, _CLOSED, _BLOCKED = 6.0, 2.0, 4.0
_MOST_TRIES = 5


class Plan(NamedTuple):
    to_run: list[Task]
    to_matter: list[Task]


class Routes:
    """The cheapest are those that are open in the probe's situation. With `live`, none is dead."""

    def __init__(self, probe: Probe, live: LiveExprs | None) -> None:
        self._tops = probe.graph.tops
        self._blocked: dict[Formula, dict[Expr, float]] = defaultdict(
            lambda: defaultdict(float)
        )  # by where the route ends
        is_closed = cache(lambda formula: formula.top.op is Op.RULE and not probe.meets(*_opening(formula, probe)))

        def cost_of(reader: Expr) -> float:
            is_remote = live is not None and live.needs_a_context(reader)
            return _cost(reader) + _ELSEWHERE * is_remote + _CLOSED * is_closed(reader.formula)

        self._readers = {
            formula: [(each, cost_of(each)) for each in formula.readers if live is None or each in live]
            for formula in (*probe.graph.formulas.values(), *probe.graph.answers.values())
        }
        costs: nx.DiGraph[Formula] = nx.DiGraph()
        costs.add_nodes_from(self._tops)
        for formula, readers in self._readers.items():
            dearest_first = sorted(readers, key=lambda each: -each[1])
            costs.add_weighted_edges_from((reader.formula, formula, cost) for reader, cost in dearest_first)
        self._distances: dict[Formula, float] = nx.multi_source_dijkstra_path_length(costs, self._tops)

    def distance(self, formula: Formula) -> float | None:
        """How hard the easiest way up to a result looks. None if there is none."""
        return self._distances.get(formula)

    def pick(self, expr: Expr, random: Random, temperature: float, *, by_formula: bool = False) -> list[Expr] | None:
        """From a question down to the expression. The higher the `temperature`, the likelier a long way.

        With `by_formula`, a formula that reads another in twenty brackets is no likelier than if it read it once.
        """
        for _ in range(_MOST_TRIES if expr.formula in self._distances else 0):
            route, seen = up_to_top(expr), {expr.formula}
            while route[-1].formula not in self._tops:
                readers = [
                    (reader, cost + self._distances[reader.formula] + _BLOCKED * self._blocked[expr.formula][reader])
                    for reader, cost in self._readers[route[-1].formula]
                    if reader.formula in self._distances and reader.formula not in seen
                ]
                if not readers:
                    break
                least = min(cost for _, cost in readers)
                repeats = Counter(reader.formula for reader, _ in readers if by_formula)
                weights = [math.exp((least - cost) / temperature) / (repeats[e.formula] or 1) for e, cost in readers]
                reader = random.choices(readers, weights)[0][0]
                route += up_to_top(reader)
                seen.add(reader.formula)
            else:
                return route[::-1]
        return None

    def note_blocked(self, route: Sequence[Expr], places: Collection[Formula], weight: float = 1.0) -> None:
        """What lets the end run may shut a way up from it, as by switching on a replacement: try others next time."""
        for reader in (each for each in route[:-1] if each.source and each.formula in places):
            self._blocked[route[-1].formula][reader] += weight


def plan(probe: Probe, route: Sequence[Expr], random: Random, own: Sequence[Need] = ()) -> Plan:
    """The needs of a route, then those of its end. Gates come first, then the lowest, which leave least choice;
    what is inside a context or a solver waits for what is outside."""
    scope = probe.root
    running: list[list[Task]] = []
    mattering: list[list[Task]] = []
    for above, expr in pairwise(route):
        if expr.parent is None:
            scope = probe.behind(above, scope) or scope
            continue
        edges = needs_of(above)[expr.index].one_of
        running.append([(need, scope) for need in to_run(expr)])
        mattering.append([(need, scope) for need in (*to_matter(expr), *random.sample(edges, min(len(edges), 1)))])
        scope = probe.inside(expr, scope) or scope
    running.append([(need, scope) for need in own if need.want is not Want.NEAR])
    mattering.append([(need, scope) for need in own if need.want is Want.NEAR])
    order = -1 if random.random() < 0.8 else 1
    to_reach, rest = ([task for tasks in each[::order] for task in tasks] for each in (running, mattering))
    to_reach.sort(key=lambda task: _priority(*task))
    rest.insert(0, (Need(route[0], Want.DEFINED), probe.root))
    # A threshold is met by one value, which any later step would move.
    return Plan(to_reach, sorted(rest, key=lambda task: task[0].want is Want.NEAR))


def _priority(need: Need, scope: Scope) -> tuple[int, bool]:
    return scope.depth, not (need.expr.parent and need.expr.parent.op is Op.RULE)


def _opening(formula: Formula, probe: Probe) -> Task:
    return Need(formula.top.args[0], Want.MAY_HOLD), probe.root


def up_to_top(expr: Expr) -> list[Expr]:
    found = [expr]
    while parent := found[-1].parent:
        found.append(parent)
    return found


def _cost(expr: Expr) -> float:
    cost = _READ
    while parent := expr.parent:
        if parent.op is Op.INVERSION:
            cost += _SOLVER
        elif minds_status_only(parent):
            cost += _STATUS
        elif parent.comparison in ORDERINGS or (parent.function == "grid" and expr.index < 2):
            cost += _THRESHOLD
        elif decides(expr):
            cost += _DECISION
        elif parent.op in (Op.CASES, Op.GUARD, Op.BOUND, Op.IF, Op.DEFAULT, Op.CONTEXT):
            cost += _NEED * (1 + 4 * (parent.op is Op.CONTEXT))
        expr = parent
    return cost

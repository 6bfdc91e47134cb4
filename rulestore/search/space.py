"""The search space: the rules, the starting situation, the inputs that may change, and the followed results.

It puts the other modules of this folder to work. To make an expression matter, `aim` picks a route from it up to a
result, lists the path conditions of that route, and has the steering meet them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice
from random import Random
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import PAYLOAD
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Node

from .domains import Domains
from .formula_graph import Expr, FormulaGraph
from .goals import Goals
from .needs import FAILED, Need, Want
from .probe import TOO_LONG, Probe
from .proofs import Proofs
from .routes import Routes, plan, up_to_top
from .shrinking import numbers_of
from .steering import Steering

_FEWEST_OVERLAYS, _TOPS_MEASURED = 400, 10
_FAR = 100  # times the usual
_WORK = 6000  # for one attempt: some tenths of a second at most


class AimResult(NamedTuple):
    runs: bool
    matters: bool


class SearchSpace:
    """Give it a program of its own: its marks, and its many small questions, would slow a user's engine."""

    def __init__(
        self,
        program: Program,
        rules: Sequence[Any],
        start: Mapping[str, Any],
        inputs: Iterable[str] | None,
        deadline: float | None,
    ) -> None:
        self.program = program
        self.domains, self._rules, self._given = Domains(self.program, inputs), rules, start
        self.deadline = deadline
        self.uses_proofs = True  # they spare dead routes, but take longer than a few attempts

    @cached_property
    @collector_paused()
    def probe(self) -> Probe:
        asker = Session(self.program)
        asker.answer(self._given, replace_all=True)
        questions = [each if isinstance(each, Node) else asker.question(each).node for each in self._rules]
        graph = FormulaGraph(self.program, questions, {rule: each.formula for rule, each in asker.answers.items()})
        probe = Probe(graph, self._inputs(), self.deadline)
        probe.load(self._given)
        return probe

    @cached_property
    def _usual_overlays(self) -> int:
        """Enough for a situation with no nested solver, going by the first."""
        probe, most = self._at_start, 0
        for top in self.graph.tops[:_TOPS_MEASURED]:
            probe.value(top.top, probe.root)
            most = max(most, probe.session.world.entries)
        return _FEWEST_OVERLAYS + 3 * most

    @property
    def graph(self) -> FormulaGraph:
        return self.probe.graph

    @cached_property
    def start(self) -> dict[str, Any]:
        reader = Session(self.program)
        reader.answer(self._given, replace_all=True)
        return reader.written()

    @cached_property
    @collector_paused()
    def proofs(self) -> Proofs:
        return Proofs(self._at_start)

    @cached_property
    @collector_paused()
    def goals(self) -> Goals:
        return Goals(self.graph)

    @cached_property
    def _at_start(self) -> Probe:
        probe = Probe(self.graph, self.probe.marks, self.deadline)
        probe.load(self._given)
        return probe

    @cached_property
    @collector_paused()
    def _routes(self) -> Routes:
        return Routes(self._at_start, None)

    @cached_property
    @collector_paused()
    def _live_routes(self) -> Routes:
        return Routes(self._at_start, self.proofs)

    def _inputs(self) -> Iterable[str]:
        return filter(self.domains.allows, self.program.base.names)

    def aim(self, expr: Expr, random: Random, temperature: float, needs: Sequence[Need] = ()) -> AimResult:
        """Steer the probe, from where it is, so that the expression runs and matters to a result, by one route."""
        self.probe.most_overlays = int(self._usual_overlays * max(temperature, 1) ** 3)
        routes = self._live_routes if self.uses_proofs else self._routes
        route = routes.pick(expr, random, temperature)
        if route is None:
            return AimResult(False, False)
        to_run, to_matter = plan(self.probe, route, random, needs)
        steering = Steering(self.probe, self.domains, random, _WORK * (1 + temperature))
        if not steering.achieve_all(to_run):
            unmet = (task for task in to_run if not self.probe.meets(*task))
            routes.note_blocked(route, [need.expr.formula for need, _ in islice(unmet, 1)])
            return AimResult(False, False)
        matters = steering.achieve_all([*to_run, *to_matter], insists=False)
        return AimResult(matters or all(self.probe.meets(*task) for task in to_run), matters)

    def reach(self, expr: Expr, random: Random, needs: Sequence[Need] = ()) -> bool:
        """Steer the probe so that the expression runs whenever its own rule is computed."""
        self.probe.most_overlays = _FEWEST_OVERLAYS * 2
        to_run = plan(self.probe, up_to_top(expr)[::-1], random, needs).to_run
        return Steering(self.probe, self.domains, random, _WORK).achieve_all(to_run)

    def define(self, random: Random) -> None:
        """Answer what the results need to have a value."""
        self.probe.most_overlays = self._usual_overlays
        tasks = [(Need(each.top, Want.DEFINED), self.probe.root) for each in self.graph.tops]
        Steering(self.probe, self.domains, random, _WORK).achieve_all(tasks, insists=False)

    def diversify(self, random: Random) -> None:
        """Aim at a few random goals first, so that the next attempt starts from another situation."""
        for goal in random.sample(self.goals.every, min(len(self.goals.every), 3)):
            if goal.exprs:
                self.aim(goal.exprs[0], random, 0.5, goal.needs)

    def mutate_number(self, random: Random) -> bool:
        """Give one number of the situation quite another size. False if it has none."""
        spans = [(rule, d.range) for rule in self.probe.answers if (d := self.domains.get(rule)) and d.range]
        if spans:
            rule, span = random.choice(spans)
            number = span.sample(random)
            far = number + random.randint(-900, 90) if span.is_date else number * 10 ** random.uniform(-0.7, 1.3)
            self.probe.put(rule, span.written(span.snapped(far)))
        return bool(spans)

    def has_extreme_answers(self) -> bool:
        """Whether the search has given some input a number far from those that it usually has."""
        own = {rule: answer for rule, answer in self.probe.answers.items() if answer != self.start.get(rule)}
        return any(
            not span.is_date
            and number
            and not min(map(abs, span.usual)) / _FAR < abs(number) < max(map(abs, span.usual)) * _FAR
            for _, span, number in numbers_of(own, self.domains)
        )

    def is_realistic(self, *, may_fail: bool = False) -> bool:
        """Whether the probe's situation is one that a person could be in, and its results are within reach."""
        probe = self.probe
        values = [probe.value(each.top, probe.root) for each in self.graph.tops]
        fails = any(each is TOO_LONG or (each[PAYLOAD] is FAILED and not may_fail) for each in values)
        return not fails and self.domains.are_open(probe.session, self.start)

"""The search space: the rules, the starting situation, the inputs that may change, and the followed results.

It puts the other modules of this folder to work. To make an expression matter, `aim` picks a route from it up to a
result, lists the path conditions of that route, and has the steering meet them.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice
from random import Random
from typing import Any, NamedTuple

from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import FLAGS, PAYLOAD
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.nodes import Aspect, Node

from .domains import Domains
from .formula_graph import Expr, Formula, FormulaGraph
from .goals import Goals
from .live_exprs import LiveExprs, Population
from .needs import FAILED, Need, Want
from .probe import TOO_LONG, Probe
from .routes import Routes, plan, up_to_top
from .shrinking import numbers_of
from .steering import Steering
from .thresholds import numeric_inputs_of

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
        deadline: Deadline,
        also_free: Collection[str] = (),
    ) -> None:
        """`also_free` are rules that the search leaves alone, but that others may answer."""
        self.program, self._also_free = program, also_free
        self.domains, self.rules, self._given = Domains(self.program, inputs), rules, start
        self.deadline = deadline
        self._kept: list[Need] = []
        self._frozen: set[str] = set()
        self.skips_dead_routes = True  # which takes longer to work out than a few attempts do

    @cached_property
    @collector_paused()
    def probe(self) -> Probe:
        asker = Session(self.program)
        asker.answer(self._given, replace_all=True)
        questions = [each if isinstance(each, Node) else asker.question(each).node for each in self.rules]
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
    def population(self) -> Population:
        given = {rule: each.formula for rule, each in self._at_start.session.answers.items()}
        return Population(self.graph, given, {*self.probe.marks, *self._also_free})

    @cached_property
    @collector_paused()
    def live(self) -> LiveExprs:
        return LiveExprs(self.population)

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
        return Routes(self._at_start, self.live)

    @property
    def routes(self) -> Routes:
        return self._live_routes if self.skips_dead_routes else self._routes

    def _steering(self, random: Random, effort: float = 1.0) -> Steering:
        return Steering(self.probe, self.domains, random, _WORK * effort, self._kept, self._frozen)

    def _inputs(self) -> Iterable[str]:
        return filter(self.domains.allows, self.program.base.names)

    def aim(self, expr: Expr, random: Random, temperature: float, needs: Sequence[Need] = ()) -> AimResult:
        """Steer the probe, from where it is, so that the expression runs and matters to a result, by one route."""
        self.probe.most_overlays = int(self._usual_overlays * max(temperature, 1) ** 3)
        routes = self.routes
        route = routes.pick(expr, random, temperature)
        if route is None:
            return AimResult(False, False)
        to_run, to_matter = plan(self.probe, route, random, needs)
        steering = self._steering(random, 1 + temperature)
        if not steering.achieve_all(to_run):
            unmet = (task for task in to_run if not self.probe.meets(*task))
            routes.note_blocked(route, [need.expr.formula for need, _ in islice(unmet, 1)])
            return AimResult(False, False)
        matters = steering.achieve_all([*to_run, *to_matter], insists=False)
        return AimResult(matters or all(self.probe.meets(*task) for task in to_run), matters)

    def pass_on(self, formula: Formula, random: Random, temperature: float, hops: int) -> None:
        """Steer the probe so that a formula's value matters to the next few readers on a way up to a result."""
        self.probe.most_overlays = self._usual_overlays
        if route := self.routes.pick(formula.top, random, temperature, by_formula=True):
            tops = [at for at, expr in enumerate(route[:-1]) if expr.parent is None and expr.formula.aspect]
            self.routes.note_blocked(route, [route[at].formula for at in tops[-1:]], 0.25)  # another reader next time
            to_run, to_matter = plan(self.probe, route[tops[-hops] if len(tops) >= hops else 0 :], random)
            self._steering(random, 2).achieve_by_any_means([*to_run, *to_matter])

    def reach(self, expr: Expr, random: Random, needs: Sequence[Need] = (), *, to_matter: bool = False) -> bool:
        """Steer the probe so that the expression runs whenever its own rule is computed, and maybe matters to it."""
        self.probe.most_overlays = _FEWEST_OVERLAYS * 2
        tasks = plan(self.probe, up_to_top(expr)[::-1], random, needs)
        steering = self._steering(random)
        runs = steering.achieve_all(tasks.to_run)
        return runs and (not to_matter or steering.achieve_all([*tasks.to_run, *tasks.to_matter], insists=False))

    def define(self, random: Random) -> None:
        """Answer what the results need to have a value."""
        self.probe.most_overlays = self._usual_overlays
        tasks = [(Need(each.top, Want.DEFINED), self.probe.root) for each in self.graph.tops]
        self._steering(random).achieve_all(tasks, insists=False)

    @contextmanager
    def keeping(self, formulas: Iterable[Formula], steady: Formula | None = None) -> Iterator[None]:
        """Meanwhile, steering leaves applicable those of these formulas that are.

        It also leaves alone the numbers that were answered, and that flow into `steady`.
        """
        probe = self.probe
        self._kept = [Need(each.top, Want.HOLDS) for each in formulas if each.aspect is not Aspect.APPLICABILITY]
        marks = probe.value(steady.top, probe.root)[FLAGS] if steady else 0
        self._frozen = {rule for rule, _, _ in numbers_of(probe.answers, self.domains) if probe.marks[rule] & marks}
        try:
            yield
        finally:
            self._kept, self._frozen = [], set()

    def diversify(self, random: Random) -> None:
        """Aim at a few random goals first, so that the next attempt starts from another situation."""
        for goal in random.sample(self.goals.every, min(len(self.goals.every), 3)):
            if goal.exprs:
                self.aim(goal.exprs[0], random, 0.5, goal.needs)

    def mutate_number(self, random: Random, under: Expr | None = None) -> bool:
        """Give quite another size to a number of the situation, or to one that flows into an expression."""
        probe = self.probe
        rules = (under and numeric_inputs_of(probe, self.domains, under, probe.root)) or probe.answers
        spans = [(rule, d.range) for rule in rules if (d := self.domains.get(rule)) and d.range]
        if spans:
            rule, span = random.choice(spans)
            number = span.sample(random)
            far = number + random.randint(-900, 90) if span.is_date else number * 10 ** random.uniform(-0.7, 1.3)
            if span.landmarks and random.random() < 0.3:
                far = random.choice(span.landmarks) + random.choice((-1, 0, 0, 1)) * span.step
            # A number with no unit takes that of a constant beside it, which an edit may have changed.
            is_bare = under is not None and random.random() < 0.25
            probe.put(rule, (replace(span, unit=None) if is_bare else span).written(span.snapped(far)))
        return bool(spans)

    def vary(self, expr: Expr, random: Random) -> bool:
        """Change some answer so that the expression has another value, if it is computed."""
        probe = self.probe
        other = Need(expr, Want.IS_NOT, probe.value(expr, probe.root)[PAYLOAD])
        return self.meet([Need(expr, Want.SHIFT, (other, probe.root))], random)

    def tell_apart(self, one: Expr, other: Expr, random: Random) -> bool:
        """Change some answer so that the first has another value than the second."""
        differs = Need(one.combined("!=", other), Want.HOLDS)
        return self.meet([Need(one, Want.SHIFT, (differs, self.probe.root))], random)

    def meet(self, needs: Sequence[Need], random: Random) -> bool:
        return self._steering(random).achieve_all([(n, self.probe.root) for n in needs])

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

"""`cover`: generates a few situations that reach as many goals as it can.

A goal is *reached* if its expression runs, and *observed* if its value also matters to a result. The search aims at
each goal in turn, then keeps the fewest situations that reach and observe as much as all of them did.
"""

from __future__ import annotations

import heapq
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from rulestore.evaluator.graph.value_sets import Possible, Tag
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.importer.errors import shorten
from rulestore.search.arguments import Budget, Progress, followed
from rulestore.search.formula_graph import Formula
from rulestore.search.goals import Goal
from rulestore.search.needs import Need, Want
from rulestore.search.space import SearchSpace

from .report import Coverage, coverage_of
from .tracer import Tracer

_FRUITLESS_TURNS = 8  # through a namespace's goals, after which more time would not help
_FIRST_WORK, _MEMORY = 1000.0, 0.9
_SEARCH_SHARE = 0.98  # of the time: the rest is for choosing


class Cover(dict[str, dict[str, Any]]):
    """Situations by name, each whole."""

    coverage: Coverage  # by these situations, of the points under the followed rules
    coverage_before: Coverage  # by the starting situation alone
    ran_out_of_time: bool
    ran_out_of_tries: bool
    tries: int  # those that it made


class _Candidate(NamedTuple):
    answers: dict[str, Any]
    reached: int  # goals, as bits
    observed: int
    aim: Goal | None


@dataclass
class _Namespace:
    """The goals of a namespace. Time goes to the one that has lately given most for its work."""

    number: int
    work: float
    gain: float = 1.0
    goals: list[Goal] = field(default_factory=list)
    turn: int = -1
    _waiting: list[Goal] = field(default_factory=list)
    _last_fruitful_turn: int = 0

    def next_goal(self, done: int) -> Goal | None:
        while self.turn - self._last_fruitful_turn < _FRUITLESS_TURNS:
            while self._waiting:
                if not done >> (goal := self._waiting.pop()).number & 1:
                    return goal
            self._waiting, self.turn = self.goals.copy(), self.turn + 1
        return None

    def note(self, work: float, gain: int) -> None:
        self.work, self.gain = _MEMORY * self.work + work, max(_MEMORY * self.gain + min(gain, 3), 0.05)
        self._last_fruitful_turn = self.turn if gain else self._last_fruitful_turn


def cover(
    session: Session,
    rules: Iterable[str],
    inputs: Iterable[str] | None,
    budget: Budget,
    seed: int,
    tell: Progress | None,
) -> Cover:
    deadline = budget.deadline(_SEARCH_SHARE)
    program = Program(session.base, session.program.options)
    search = _Search(SearchSpace(program, followed(rules), session.written(), inputs, deadline), Random(seed))
    has_finished = search.run(budget.tries, tell or (lambda done, total: None))
    kept, goals = search.fewest(), search.space.goals.every
    found = Cover(
        (f"{at:0{len(str(len(kept)))}} {_label(each)}", each.answers) for at, each in enumerate(kept, start=1)
    )
    found.coverage = coverage_of(goals, (each.reached for each in kept), search.impossible)
    found.coverage_before = coverage_of(goals, [search.first.reached], search.impossible)
    found.ran_out_of_tries = not has_finished and search.tries == budget.tries
    found.ran_out_of_time = not has_finished and not found.ran_out_of_tries
    found.tries = search.tries
    return found


class _Search:
    def __init__(self, space: SearchSpace, random: Random) -> None:
        self.space, self._probe, self._random = space, space.probe, random
        self._candidates: list[_Candidate] = []
        self._last_ordinary = space.start
        self._reached = self._observed = self.tries = 0
        self._to_observe = sum(1 << goal.number for goal in space.goals.every if _must_be_observed(goal))
        # The latest situations in which each formula matters.
        self._seeds: dict[Formula, deque[_Candidate]] = defaultdict(lambda: deque(maxlen=20))
        self._tracer = Tracer(self._probe, space.goals)
        self.first = self._tracer.trace(space.graph.tops)
        self.impossible = [goal for goal in space.goals.every if self._is_impossible(goal)]

    def run(self, most_tries: int | None, tell: Progress) -> bool:
        """False if the budget ran out."""
        impossible = set(self.impossible)
        goals = [goal for goal in self.space.goals.every if goal not in impossible]
        points = sum(1 << goal.number for goal in goals if goal.point)
        self._note(None)
        self._random.shuffle(goals)
        goals.sort(key=_must_be_observed)  # a namespace takes its last first
        namespaces: dict[tuple[object, ...], _Namespace] = {}
        for goal in goals:
            is_remote = all(map(self.space.live.needs_a_context, goal.exprs))
            key = (is_remote, *_rule_of(goal).split(" . ")[:2])
            namespaces.setdefault(
                key, _Namespace(len(namespaces), work=_FIRST_WORK * (10 if is_remote else 1))
            ).goals.append(goal)
        queue = [(0.0, each.number, each) for each in namespaces.values()]
        while queue and self.tries != most_tries and not self._probe.is_late:
            chosen = heapq.heappop(queue)[2]
            if aim := chosen.next_goal(self._observed | self._reached & ~self._to_observe):
                work, known = self._probe.work, self._score
                self.tries += 1
                self._try(aim, chosen.turn)
                chosen.note(self._probe.work - work, self._score - known)
                heapq.heappush(queue, (chosen.work / chosen.gain, chosen.number, chosen))
                tell((self._reached & points).bit_count(), points.bit_count())
        return not queue

    def fewest(self) -> list[_Candidate]:
        """Greedily: always the situation that adds most."""
        width = len(self.space.goals.every)
        left, gains = (
            self._reached << width | self._observed,
            [each.reached << width | each.observed for each in self._candidates],
        )
        queue = [(-gain.bit_count(), at) for at, gain in enumerate(gains)]
        heapq.heapify(queue)
        kept = []
        while queue and left:
            at = heapq.heappop(queue)[1]
            gain = (gains[at] & left).bit_count()
            if queue and gain < -queue[0][0]:
                heapq.heappush(queue, (-gain, at))
            elif gain:
                kept.append(self._candidates[at])
                left &= ~gains[at]
        return kept or [_Candidate(dict(self.space.start), self.first.reached, self.first.observed, None)]

    @property
    def _score(self) -> int:
        return self._reached.bit_count() + self._observed.bit_count()

    def _is_impossible(self, goal: Goal) -> bool:
        live = self.space.live
        is_taken = any(each and each.is_taken for each in map(live.get, goal.exprs))
        return not is_taken or not all(_can_be_met(need, live.possible(need.expr)) for need in goal.needs)

    def _try(self, goal: Goal, turn: int) -> None:
        random, space = self._random, self.space
        exprs = [expr for expr in goal.exprs if expr in space.live]
        expr = exprs[0] if random.random() < 0.6 else random.choice(exprs)
        # Going on from another candidate makes situations that each reach much. From the start, nothing is in the way.
        seeds, luck = self._seeds.get(expr.formula), random.random()
        if seeds and luck < 0.5:
            self._probe.load(random.choice(seeds).answers)
        else:
            self._probe.load(self._last_ordinary if luck < 0.9 - 0.15 * min(turn, 2) else space.start)
        aimed = space.aim(expr, random, 0.5 + turn % 4, goal.needs)
        if aimed.matters or (aimed.runs and not self._reached >> goal.number & 1):
            self._note(goal)

    def _note(self, aim: Goal | None) -> None:
        probe, space = self._probe, self.space
        if not space.is_realistic():
            return
        # Beside a huge amount, or times a tiny one, most numbers count for too little to be seen.
        is_extreme = aim is not None and space.has_extreme_answers()
        counted = self._to_observe & 1 << aim.number if aim and is_extreme else self._to_observe
        traced = self._tracer.trace(space.graph.tops)
        if not (traced.observed & counted & ~self._observed or traced.reached & ~self._reached):
            return
        idle = [rule for rule in probe.answers if rule not in traced.rules and rule not in space.start]
        if idle:
            probe.load({rule: answer for rule, answer in probe.answers.items() if rule not in idle})
            traced = self._tracer.trace(space.graph.tops)
        if probe.is_late or (idle and not space.is_realistic()):
            return
        withdrawn = dict.fromkeys(rule for rule in space.start if rule not in probe.answers)
        candidate = _Candidate(probe.answers | withdrawn, traced.reached, traced.observed & counted, aim)
        self._last_ordinary = self._last_ordinary if is_extreme else candidate.answers
        self._candidates.append(candidate)
        self._reached |= candidate.reached
        self._observed |= candidate.observed
        for formula in traced.observed_formulas:
            if not (is_extreme and self._seeds[formula]):
                self._seeds[formula].append(candidate)


def _can_be_met(need: Need, possible: Possible) -> bool:
    if need.want is Want.NEAR:  # a threshold that nothing moves is no goal, wherever it lies
        return possible.only_value is None
    tags = Tag.ABSENT if need.want is Want.FAILS else ~(Tag.ABSENT | Tag.UNDEFINED)
    return bool(possible.tags & (tags | Tag.TIMELINE))


def _must_be_observed(goal: Goal) -> bool:
    """For a condition it is enough to be reached: to matter, each would need a situation of its own."""
    return goal.point is None or goal.point.kind != "condition"


def _label(candidate: _Candidate) -> str:
    return shorten(" . ".join(_rule_of(candidate.aim).split(" . ")[-2:]), 60) if candidate.aim else "start"


def _rule_of(goal: Goal) -> str:
    return goal.point.rule if goal.point else goal.exprs[0].formula.rule

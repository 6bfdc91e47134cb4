"""A few situations that reach all that can be reached, and in which each number and threshold shows in a result."""

from __future__ import annotations

import heapq
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from rulestore.evaluator.session import Session
from rulestore.importer.errors import shorten

from .circuit import Formula
from .coverage import Coverage, coverage_of
from .ground import Ground, Progress, check_seconds, followed
from .points import Goal
from .tracing import Footprint, Tracer

_FRUITLESS_TURNS = 8  # through a field's goals, after which more time would not help
_FIRST_WORK, _MEMORY = 1000.0, 0.9


class Cover(dict[str, dict[str, Any]]):
    """Situations by name, each whole."""

    coverage: Coverage  # by these situations, of the points under the followed rules
    coverage_before: Coverage  # by the starting situation alone
    ran_out_of_time: bool


class _Find(NamedTuple):
    answers: dict[str, Any]
    footprint: Footprint
    aim: Goal | None


@dataclass
class _Field:
    """The goals of a namespace. Time goes to the one that has lately given most for its work."""

    number: int
    work: float
    gain: float = 1.0
    goals: list[Goal] = field(default_factory=list)
    turn: int = -1
    _waiting: list[Goal] = field(default_factory=list)
    _last_fruitful_turn: int = 0

    def next_goal(self, done: set[Goal]) -> Goal | None:
        while self.turn - self._last_fruitful_turn < _FRUITLESS_TURNS:
            while self._waiting:
                if (goal := self._waiting.pop()) not in done:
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
    seconds: float,
    seed: int,
    tell: Progress | None,
) -> Cover:
    deadline = time.monotonic() + check_seconds(seconds)
    search = _Search(Ground(session.program, followed(rules), session.written(), inputs, deadline), Random(seed))
    has_finished = search.run(tell or (lambda done, total: None))
    kept, goals = search.fewest(), search.ground.goals.every
    found = Cover(
        (f"{at:0{len(str(len(kept)))}} {_label(each)}", each.answers) for at, each in enumerate(kept, start=1)
    )
    hits = Counter(goal for each in kept for goal in each.footprint.reached)
    found.coverage = coverage_of(goals, hits, search.impossible)
    found.coverage_before = coverage_of(goals, Counter(search.first.reached), search.impossible)
    found.ran_out_of_time = not has_finished
    return found


class _Search:
    def __init__(self, ground: Ground, random: Random) -> None:
        self.ground, self._bench, self._random = ground, ground.bench, random
        self._finds: list[_Find] = []
        self._reached: set[Goal] = set()
        self._felt: set[Goal] = set()
        self._homes: dict[Formula, list[_Find]] = {}  # the situations in which a formula matters
        self._tracer = Tracer(self._bench, ground.goals)
        self.first = self._tracer.trace(ground.circuit.tops)
        self.impossible = [goal for goal in ground.goals.every if self._is_impossible(goal)]

    def run(self, tell: Progress) -> bool:
        """False if the time ran out."""
        impossible = set(self.impossible)
        goals = [goal for goal in self.ground.goals.every if goal not in impossible]
        points = {goal for goal in goals if goal.point}
        self._note(None)
        self._random.shuffle(goals)
        fields: dict[tuple[object, ...], _Field] = {}
        for goal in goals:
            is_remote = all(map(self.ground.proofs.needs_a_context, goal.spots))
            key = (is_remote, *_rule_of(goal).split(" . ")[:2])
            fields.setdefault(key, _Field(len(fields), work=_FIRST_WORK * (10 if is_remote else 1))).goals.append(goal)
        queue = [(0.0, each.number, each) for each in fields.values()]
        while queue and not self._bench.is_late:
            chosen = heapq.heappop(queue)[2]
            if aim := chosen.next_goal(self._felt):
                work, known = self._bench.work, len(self._felt) + len(self._reached)
                self._try(aim, chosen.turn)
                chosen.note(self._bench.work - work, len(self._felt) + len(self._reached) - known)
                heapq.heappush(queue, (chosen.work / chosen.gain, chosen.number, chosen))
                tell(len(self._reached & points), len(points))
        return not queue

    def fewest(self) -> list[_Find]:
        """Greedily: always the situation that adds most."""
        left = {(goal, False) for goal in self._reached} | {(goal, True) for goal in self._felt}
        gains = [
            {(goal, False) for goal in each.footprint.reached} | {(goal, True) for goal in each.footprint.felt}
            for each in self._finds
        ]
        queue = [(-len(gain), at) for at, gain in enumerate(gains)]
        heapq.heapify(queue)
        kept = []
        while queue and left:
            _, at = heapq.heappop(queue)
            gains[at] &= left
            if queue and len(gains[at]) < -queue[0][0]:
                heapq.heappush(queue, (-len(gains[at]), at))
            elif gains[at]:
                kept.append(self._finds[at])
                left -= gains[at]
        return kept or [_Find(dict(self.ground.start), self.first, None)]

    def _is_impossible(self, goal: Goal) -> bool:
        proofs, bench = self.ground.proofs, self._bench
        fixed = (need for need in goal.needs if proofs.is_fixed(need.spot))
        return not any(map(proofs.is_live, goal.spots)) or not all(bench.meets(need, bench.root) for need in fixed)

    def _try(self, goal: Goal, turn: int) -> None:
        random, ground = self._random, self.ground
        spots = [spot for spot in goal.spots if ground.proofs.is_live(spot)]
        spot = spots[0] if random.random() < 0.6 else random.choice(spots)
        # Going on from another find makes situations that each reach much. From the start, nothing is in the way.
        homes, luck = self._homes.get(spot.formula), random.random()
        if homes and luck < 0.5:
            self._bench.load(random.choice(homes[-20:]).answers)
        else:
            self._bench.load(
                self._finds[-1].answers if self._finds and luck < 0.9 - 0.15 * min(turn, 2) else ground.start
            )
        arrival = ground.aim(spot, random, 0.5 + turn % 4, goal.needs)
        if arrival.matters or (arrival.runs and goal not in self._reached):
            self._note(goal)

    def _note(self, aim: Goal | None) -> None:
        bench, ground = self._bench, self.ground
        if not ground.is_sound():
            return
        footprint = self._tracer.trace(ground.circuit.tops)
        if footprint.felt <= self._felt and footprint.reached <= self._reached:
            return
        idle = [rule for rule in bench.answers if rule not in footprint.rules and rule not in ground.start]
        if idle:
            bench.load({rule: answer for rule, answer in bench.answers.items() if rule not in idle})
            footprint = self._tracer.trace(ground.circuit.tops)
        if bench.is_late or (idle and not ground.is_sound()):
            return
        withdrawn = dict.fromkeys(rule for rule in ground.start if rule not in bench.answers)
        self._finds.append(find := _Find(bench.answers | withdrawn, footprint, aim))
        self._reached |= footprint.reached
        self._felt |= footprint.felt
        for formula in footprint.felt_formulas:
            self._homes.setdefault(formula, []).append(find)


def _label(find: _Find) -> str:
    return shorten(" . ".join(_rule_of(find.aim).split(" . ")[-2:]), 60) if find.aim else "start"


def _rule_of(goal: Goal) -> str:
    return goal.point.rule if goal.point else goal.spots[0].formula.rule

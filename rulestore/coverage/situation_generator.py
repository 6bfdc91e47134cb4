"""A few situations that reach all that can be reached, and in which each number and threshold shows in a result."""

from __future__ import annotations

import heapq
import time
from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from random import Random
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.importer.errors import shorten
from rulestore.search.arguments import Progress, check_seconds, followed
from rulestore.search.circuit import Formula
from rulestore.search.goals import Goal
from rulestore.search.ground import Ground

from .report import Coverage, coverage_of
from .tracer import Tracer

_FRUITLESS_TURNS = 8  # through a field's goals, after which more time would not help
_FIRST_WORK, _MEMORY = 1000.0, 0.9
_SEARCH_SHARE = 0.98  # of the time: the rest is for choosing


class Cover(dict[str, dict[str, Any]]):
    """Situations by name, each whole."""

    coverage: Coverage  # by these situations, of the points under the followed rules
    coverage_before: Coverage  # by the starting situation alone
    ran_out_of_time: bool


class _Find(NamedTuple):
    answers: dict[str, Any]
    reached: int  # goals, as bits
    felt: int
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
    seconds: float,
    seed: int,
    tell: Progress | None,
) -> Cover:
    deadline = time.monotonic() + check_seconds(seconds) * _SEARCH_SHARE
    program = Program(session.base, session.program.options)
    search = _Search(Ground(program, followed(rules), session.written(), inputs, deadline), Random(seed))
    has_finished = search.run(tell or (lambda done, total: None))
    kept, goals = search.fewest(), search.ground.goals.every
    found = Cover(
        (f"{at:0{len(str(len(kept)))}} {_label(each)}", each.answers) for at, each in enumerate(kept, start=1)
    )
    found.coverage = coverage_of(goals, (each.reached for each in kept), search.impossible)
    found.coverage_before = coverage_of(goals, [search.first.reached], search.impossible)
    found.ran_out_of_time = not has_finished
    return found


class _Search:
    def __init__(self, ground: Ground, random: Random) -> None:
        self.ground, self._bench, self._random = ground, ground.bench, random
        self._finds: list[_Find] = []
        self._last_ordinary = ground.start
        self._reached = self._felt = 0
        self._to_feel = sum(1 << goal.number for goal in ground.goals.every if _must_be_felt(goal))
        # The latest situations in which each formula matters.
        self._homes: dict[Formula, deque[_Find]] = defaultdict(lambda: deque(maxlen=20))
        self._tracer = Tracer(self._bench, ground.goals)
        self.first = self._tracer.trace(ground.circuit.tops)
        self.impossible = [goal for goal in ground.goals.every if self._is_impossible(goal)]

    def run(self, tell: Progress) -> bool:
        """False if the time ran out."""
        impossible = set(self.impossible)
        goals = [goal for goal in self.ground.goals.every if goal not in impossible]
        points = sum(1 << goal.number for goal in goals if goal.point)
        self._note(None)
        self._random.shuffle(goals)
        goals.sort(key=_must_be_felt)  # a field takes its last first
        fields: dict[tuple[object, ...], _Field] = {}
        for goal in goals:
            is_remote = all(map(self.ground.proofs.needs_a_context, goal.spots))
            key = (is_remote, *_rule_of(goal).split(" . ")[:2])
            fields.setdefault(key, _Field(len(fields), work=_FIRST_WORK * (10 if is_remote else 1))).goals.append(goal)
        queue = [(0.0, each.number, each) for each in fields.values()]
        while queue and not self._bench.is_late:
            chosen = heapq.heappop(queue)[2]
            if aim := chosen.next_goal(self._felt | self._reached & ~self._to_feel):
                work, known = self._bench.work, self._score
                self._try(aim, chosen.turn)
                chosen.note(self._bench.work - work, self._score - known)
                heapq.heappush(queue, (chosen.work / chosen.gain, chosen.number, chosen))
                tell((self._reached & points).bit_count(), points.bit_count())
        return not queue

    def fewest(self) -> list[_Find]:
        """Greedily: always the situation that adds most."""
        width = len(self.ground.goals.every)
        left, gains = self._reached << width | self._felt, [each.reached << width | each.felt for each in self._finds]
        queue = [(-gain.bit_count(), at) for at, gain in enumerate(gains)]
        heapq.heapify(queue)
        kept = []
        while queue and left:
            at = heapq.heappop(queue)[1]
            gain = (gains[at] & left).bit_count()
            if queue and gain < -queue[0][0]:
                heapq.heappush(queue, (-gain, at))
            elif gain:
                kept.append(self._finds[at])
                left &= ~gains[at]
        return kept or [_Find(dict(self.ground.start), self.first.reached, self.first.felt, None)]

    @property
    def _score(self) -> int:
        return self._reached.bit_count() + self._felt.bit_count()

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
            self._bench.load(random.choice(homes).answers)
        else:
            self._bench.load(self._last_ordinary if luck < 0.9 - 0.15 * min(turn, 2) else ground.start)
        arrival = ground.aim(spot, random, 0.5 + turn % 4, goal.needs)
        if arrival.matters or (arrival.runs and not self._reached >> goal.number & 1):
            self._note(goal)

    def _note(self, aim: Goal | None) -> None:
        bench, ground = self._bench, self.ground
        if not ground.is_sound():
            return
        # Beside a huge amount, or times a tiny one, most numbers count for too little to be seen.
        is_extreme = aim is not None and ground.has_extreme_answers()
        counted = self._to_feel & 1 << aim.number if aim and is_extreme else self._to_feel
        footprint = self._tracer.trace(ground.circuit.tops)
        if not (footprint.felt & counted & ~self._felt or footprint.reached & ~self._reached):
            return
        idle = [rule for rule in bench.answers if rule not in footprint.rules and rule not in ground.start]
        if idle:
            bench.load({rule: answer for rule, answer in bench.answers.items() if rule not in idle})
            footprint = self._tracer.trace(ground.circuit.tops)
        if bench.is_late or (idle and not ground.is_sound()):
            return
        withdrawn = dict.fromkeys(rule for rule in ground.start if rule not in bench.answers)
        find = _Find(bench.answers | withdrawn, footprint.reached, footprint.felt & counted, aim)
        self._last_ordinary = self._last_ordinary if is_extreme else find.answers
        self._finds.append(find)
        self._reached |= find.reached
        self._felt |= find.felt
        for formula in footprint.felt_formulas:
            if not (is_extreme and self._homes[formula]):
                self._homes[formula].append(find)


def _must_be_felt(goal: Goal) -> bool:
    """For a condition it is enough to be reached: to matter, each would need a situation of its own."""
    return goal.point is None or goal.point.kind != "condition"


def _label(find: _Find) -> str:
    return shorten(" . ".join(_rule_of(find.aim).split(" . ")[-2:]), 60) if find.aim else "start"


def _rule_of(goal: Goal) -> str:
    return goal.point.rule if goal.point else goal.spots[0].formula.rule

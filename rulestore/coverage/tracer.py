"""Following a calculation down from its results: which goals it reaches, and which of them matter to a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from rulestore.evaluator.values.payloads import UNDEFINED
from rulestore.importer.nodes import Op
from rulestore.search.bench import OVERLAYS, Bench, Scope
from rulestore.search.circuit import Formula, Spot
from rulestore.search.goals import Goals
from rulestore.search.needs import FAILED, decides, minds_status_only, needs_of

# How much a result depends on a spot: not at all, on whether it has a value, or on which.
_RUNS, _STATUS_MATTERS, _MATTERS = range(3)
_MOST_PASSAGES_KEPT = 4

_Visit = tuple[Spot, Scope, int]


@dataclass
class Footprint:
    reached: int = 0  # goals, as bits
    felt: int = 0
    rules: set[str] = field(default_factory=set)
    felt_formulas: set[Formula] = field(default_factory=set)


class _Passage(NamedTuple):
    """A walk through one formula. It goes the same way for as long as the inputs that it depends on stay the same."""

    answers: int  # the situation's number
    marks: int
    reached: int
    felt: int
    onward: list[_Visit]


class Tracer:
    """For one bench, whose inputs must include every rule whose answer will change."""

    def __init__(self, bench: Bench, goals: Goals) -> None:
        self._bench, self._goals = bench, goals
        self._situations: list[dict[str, Any]] = []
        self._passages: dict[_Visit, list[_Passage]] = {}

    def trace(self, tops: Iterable[Formula]) -> Footprint:
        bench, found = self._bench, Footprint()
        self._situations.append(dict(bench.answers))
        changed = cache(self._changed_since)
        pending: list[_Visit] = [
            (each.top, bench.root, _RUNS if bench.value(each.top, bench.root)[0] in (UNDEFINED, FAILED) else _MATTERS)
            for each in tops
        ]
        levels: dict[tuple[Spot, Scope], int] = {}
        while pending:
            spot, scope, level = visit = pending.pop()
            if levels.get((spot, scope), -1) >= level:
                continue
            levels[spot, scope] = level
            known = self._passages.setdefault(visit, [])
            for passage in known:
                if not passage.marks & changed(passage.answers):
                    break
            else:
                passage = self._walk(visit)
                known[:] = [passage, *known][:_MOST_PASSAGES_KEPT]
            if passage.reached:
                found.reached |= passage.reached
                found.felt |= passage.felt
            pending += passage.onward
        found.rules = {spot.formula.rule for spot, _ in levels}
        found.felt_formulas = {spot.formula for (spot, _), level in levels.items() if level == _MATTERS}
        return found

    def _changed_since(self, number: int) -> int:
        then, now = self._situations[number], self._bench.answers
        return sum(self._bench.marks[rule] for rule in then.keys() | now.keys() if then.get(rule) != now.get(rule))

    def _walk(self, start: _Visit) -> _Passage:
        bench, pending = self._bench, [start]
        reached, felt, onward = 0, 0, list[_Visit]()
        bench.consulted = 0
        while pending:
            spot, scope, level = pending.pop()
            for goal in self._goals.at.get(spot, ()):
                if all(bench.meets(need, scope) for need in goal.needs):
                    reached |= 1 << goal.number
                    felt |= (level == _MATTERS) << goal.number
            if spot.source:
                if inner := bench.behind(spot, bench.outermost(spot, scope)):
                    onward.append((spot.source.top, inner, level))
            elif spot.op is Op.ANSWERABLE and scope.outer and (bound := scope.binding(spot.node.data[0])):
                onward.append((*bound, level))
            elif spot.args:
                pending += _args(bench, spot, scope, level)
        return _Passage(len(self._situations) - 1, bench.consulted, reached, felt, onward)


def _args(bench: Bench, spot: Spot, scope: Scope, level: int) -> Iterator[_Visit]:
    if spot.op in OVERLAYS:  # what a context gives matters where it is read
        for arg in bench.running(spot, scope):
            if inner := bench.inside(arg, scope):
                yield arg, inner, _RUNS if inner is scope else level
        return
    every, blocking = needs_of(spot), list[int]()
    if level == _MATTERS and every[0].to_let_matter:
        others = enumerate(each.to_let_matter for each in every)
        blocking = list(islice((at for at, need in others if need and not bench.meets(need, scope)), 2))
    passed = _STATUS_MATTERS if level and minds_status_only(spot) else level
    for arg in bench.running(spot, scope):
        needs, own = every[arg.index], passed
        if level == _STATUS_MATTERS and decides(arg):
            own = _RUNS if spot.op is Op.CASES else _MATTERS
        elif level == _MATTERS and (
            (blocking and blocking != [arg.index])
            or (needs.to_matter and not all(bench.meets(each, scope) for each in needs.to_matter))
            or (needs.one_of and not any(bench.meets(each, scope) for each in needs.one_of))
        ):
            own = _RUNS
        yield arg, scope, own

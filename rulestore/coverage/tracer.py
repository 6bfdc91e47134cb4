"""Follows one calculation down from its results, to tell which goals it reaches and which matter to a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from rulestore.evaluator.values.payloads import PAYLOAD, UNDEFINED
from rulestore.importer.nodes import Op
from rulestore.search.formula_graph import Expr, Formula
from rulestore.search.goals import Goals
from rulestore.search.needs import FAILED, decides, minds_status_only, needs_of
from rulestore.search.probe import SCOPED_OPS, Probe, Scope

from .taken_arguments import taken_arguments

# How much a result depends on an expression: not at all, on whether it has a value, or on which.
_RUNS, _STATUS_MATTERS, _MATTERS = range(3)
_MOST_WALKS_KEPT = 4

_Visit = tuple[Expr, Scope, int]


@dataclass
class Reached:
    reached: int = 0  # goals, as bits
    observed: int = 0
    rules: set[str] = field(default_factory=set)
    observed_formulas: set[Formula] = field(default_factory=set)


class _Walk(NamedTuple):
    """A walk through one formula. It goes the same way for as long as the inputs that it depends on stay the same."""

    answers: int  # the situation's number
    marks: int
    reached: int
    observed: int
    onward: list[_Visit]


class Tracer:
    """For one probe, whose inputs must include every rule whose answer will change."""

    def __init__(self, probe: Probe, goals: Goals) -> None:
        self._probe, self._goals = probe, goals
        self._situations: list[dict[str, Any]] = []
        self._walks: dict[_Visit, list[_Walk]] = {}

    def trace(self, tops: Iterable[Formula]) -> Reached:
        probe, found = self._probe, Reached()
        self._situations.append(dict(probe.answers))
        changed = cache(self._changed_since)
        pending: list[_Visit] = [
            (
                each.top,
                probe.root,
                _RUNS if probe.value(each.top, probe.root)[PAYLOAD] in (UNDEFINED, FAILED) else _MATTERS,
            )
            for each in tops
        ]
        levels: dict[tuple[Expr, Scope], int] = {}
        while pending:
            expr, scope, level = visit = pending.pop()
            if levels.get((expr, scope), -1) >= level:
                continue
            levels[expr, scope] = level
            known = self._walks.setdefault(visit, [])
            for walk in known:
                if not walk.marks & changed(walk.answers):
                    break
            else:
                walk = self._walk(visit)
                known[:] = [walk, *known][:_MOST_WALKS_KEPT]
            if walk.reached:
                found.reached |= walk.reached
                found.observed |= walk.observed
            pending += walk.onward
        found.rules = {expr.formula.rule for expr, _ in levels}
        found.observed_formulas = {expr.formula for (expr, _), level in levels.items() if level == _MATTERS}
        return found

    def _changed_since(self, number: int) -> int:
        then, now = self._situations[number], self._probe.answers
        return sum(self._probe.marks[rule] for rule in then.keys() | now.keys() if then.get(rule) != now.get(rule))

    def _walk(self, start: _Visit) -> _Walk:
        probe, pending = self._probe, [start]
        reached, observed, onward = 0, 0, list[_Visit]()
        probe.consulted = 0
        while pending:
            expr, scope, level = pending.pop()
            for goal in self._goals.at.get(expr, ()):
                if all(probe.meets(need, scope) for need in goal.needs):
                    reached |= 1 << goal.number
                    observed |= (level == _MATTERS) << goal.number
            if expr.source:
                if inner := probe.behind(expr, probe.outermost(expr, scope)):
                    onward.append((expr.source.top, inner, level))
            elif expr.op is Op.ANSWERABLE and scope.outer and (bound := scope.binding(expr.node.rule)):
                onward.append((*bound, level))
            elif expr.args:
                pending += _args(probe, expr, scope, level)
        return _Walk(len(self._situations) - 1, probe.consulted, reached, observed, onward)


def _args(probe: Probe, expr: Expr, scope: Scope, level: int) -> Iterator[_Visit]:
    if expr.op in SCOPED_OPS:  # what a context gives matters where it is read
        for arg in probe.running(expr, scope):
            if inner := probe.inside(arg, scope):
                yield arg, inner, _RUNS if inner is scope else level
        return
    every, blocking = needs_of(expr), list[int]()
    if level == _MATTERS and every[0].to_let_matter:
        others = enumerate(each.to_let_matter for each in every)
        blocking = list(islice((at for at, need in others if need and not probe.meets(need, scope)), 2))
    passed = _STATUS_MATTERS if level and minds_status_only(expr) else level
    for arg in taken_arguments(probe, expr, scope):
        needs, own = every[arg.index], passed
        if level == _STATUS_MATTERS and decides(arg):
            own = _RUNS if expr.op is Op.CASES else _MATTERS
        elif level == _MATTERS and (
            (blocking and blocking != [arg.index])
            or (needs.to_matter and not all(probe.meets(each, scope) for each in needs.to_matter))
            or (needs.one_of and not any(probe.meets(each, scope) for each in needs.one_of))
        ):
            own = _RUNS
        yield arg, scope, own

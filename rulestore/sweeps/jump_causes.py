"""Finds the rule and the line that make a result jump between two neighbouring values of an input."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.values.payloads import NOT_APPLICABLE, PAYLOAD, UNDEFINED, UNIT, as_date
from rulestore.evaluator.values.timelines import is_absent
from rulestore.importer.nodes import Op
from rulestore.search.formula_graph import Expr, Formula, FormulaGraph
from rulestore.search.needs import decides
from rulestore.search.probe import Probe, Scope

_SMOOTH = 0.01  # a compared value that leaps by less than this share of itself has merely passed its threshold
_MOST_STEPS = 100_000


class JumpCause(NamedTuple):
    rule: str
    offset: int  # lines after the rule's first
    is_rounding: bool = False  # or the imprecision of a solver


class JumpCauseFinder:
    """Three situations: two steps before the jump, just before it, and on it. The first gives each value's slope."""

    def __init__(self, graph: FormulaGraph, deadline: Deadline) -> None:
        self._probes = [Probe(graph, (), deadline) for _ in range(3)]

    def cause(self, top: Formula, situations: Sequence[Mapping[str, Any]]) -> JumpCause | None:
        """Goes down through whatever leaps, to the comparison, the bracket or the rounding where that starts."""
        for probe, situation in zip(self._probes, situations, strict=True):
            probe.load(situation)
        expr, scopes, seen = top.top, [probe.root for probe in self._probes], set[tuple[Expr, Scope]]()
        while (expr, scopes[2]) not in seen and len(seen) < _MOST_STEPS:
            seen.add((expr, scopes[2]))
            pairs = list(zip(self._probes, scopes, strict=True))
            if expr.source:
                expr, scopes = expr.source.top, [probe.behind(expr, scope) or scope for probe, scope in pairs]
                continue
            bound = [
                each for scope in scopes if expr.op is Op.ANSWERABLE and (each := scope.binding(expr.formula.rule))
            ]
            if bound:
                expr, scopes = bound[0][0], [scope for _, scope in bound]
                continue
            step = self._next(expr, scopes)
            if not isinstance(step, Expr):
                return step
            expr, scopes = step, [probe.inside(step, scope) or scope for probe, scope in pairs]
        return None

    def _next(self, expr: Expr, scopes: Sequence[Scope]) -> Expr | JumpCause | None:
        here = JumpCause(expr.formula.rule, expr.line)
        if expr.op is Op.INVERSION:
            return here._replace(is_rounding=True)
        _, before, after = (list(b.running(expr, s)) for b, s in zip(self._probes, scopes, strict=True))
        is_sum = expr.function in ("sum", "mean", "+", "-") or expr.op is Op.BOUND
        leaps = {arg: self._leap(arg, scopes, is_absolute=is_sum) for arg in after if arg in before}
        if turned := next((arg for arg, leap in leaps.items() if leap == math.inf and decides(arg)), None):
            return turned
        largest = max((arg for arg in leaps if not decides(arg)), key=leaps.__getitem__, default=None)
        leap = leaps[largest] if largest else 0.0
        if expr.comparison or (expr.op is Op.SCALE and expr.function == "grid" and before != after):
            return largest if leap > _SMOOTH else here
        rounds = expr.node.signature.amount == "rounded" if expr.op is Op.CALL else expr.function == "//"
        if (rounds or expr.op is Op.FIXED_POINT) and leap < self._leap(expr, scopes, is_absolute=False) / 2:
            return here._replace(is_rounding=True)
        return largest if leap > 1e-12 else here if before != after else None

    def _leap(self, expr: Expr, scopes: Sequence[Scope], *, is_absolute: bool) -> float:
        """How much more it changes over the second step than over the first. Infinite for what is no amount."""
        values = [b.value(expr, b.inside(expr, s) or s) for b, s in zip(self._probes, scopes, strict=True)]
        payloads = [0.0 if is_absolute and is_absent(each[PAYLOAD]) else each[PAYLOAD] for each in values]
        earlier, before, after = (day.toordinal() * 1.0 if (day := as_date(p)) else p for p in payloads)
        if type(before) is not float or type(after) is not float:
            is_same = before == after or (decides(expr) and _truth(before) == _truth(after))
            return 0.0 if is_same else math.inf
        leap = abs(after - before - (before - earlier if type(earlier) is float else 0.0)) if after != before else 0.0
        if is_absolute and expr.parent:
            factor = values[2][UNIT].factor_to[self._probes[2].value(expr.parent, scopes[2])[UNIT]] or (1.0, 1.0)
            return leap * factor[0] * factor[1]
        return leap and leap / max(abs(before), abs(after))


def _truth(payload: Any) -> object:
    return payload if payload is UNDEFINED else payload is not NOT_APPLICABLE and not is_absent(payload)

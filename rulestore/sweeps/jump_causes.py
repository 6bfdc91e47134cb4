"""The rule that makes a result jump between two neighbouring values of an input."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore.evaluator.values.payloads import NOT_APPLICABLE, UNDEFINED, as_date
from rulestore.importer.nodes import Op
from rulestore.search.bench import Bench, Scope
from rulestore.search.circuit import Circuit, Formula, Spot
from rulestore.search.needs import decides, is_absent

_ROUNDINGS = frozenset({"round", "round away", "//"})
_SMOOTH = 0.01  # a compared value that leaps by less than this share of itself has merely passed its threshold
_MOST_STEPS = 100_000


class Culprit(NamedTuple):
    rule: str
    offset: int  # lines after the rule's first
    is_rounding: bool = False  # or the imprecision of a solver


class Inquiry:
    """Three situations: two steps before the jump, just before it, and on it. The first gives each value's slope."""

    def __init__(self, circuit: Circuit, deadline: float) -> None:
        self._benches = [Bench(circuit, (), deadline) for _ in range(3)]

    def culprit(self, top: Formula, situations: Sequence[Mapping[str, Any]]) -> Culprit | None:
        """Goes down through whatever leaps, to the comparison, the bracket or the rounding where that starts."""
        for bench, situation in zip(self._benches, situations, strict=True):
            bench.load(situation)
        spot, scopes, seen = top.top, [bench.root for bench in self._benches], set[tuple[Spot, Scope]]()
        while (spot, scopes[2]) not in seen and len(seen) < _MOST_STEPS:
            seen.add((spot, scopes[2]))
            pairs = list(zip(self._benches, scopes, strict=True))
            if spot.source:
                spot, scopes = spot.source.top, [bench.behind(spot, scope) or scope for bench, scope in pairs]
                continue
            bound = [
                each for scope in scopes if spot.op is Op.ANSWERABLE and (each := scope.binding(spot.formula.rule))
            ]
            if bound:
                spot, scopes = bound[0][0], [scope for _, scope in bound]
                continue
            step = self._next(spot, scopes)
            if not isinstance(step, Spot):
                return step
            spot, scopes = step, [bench.inside(step, scope) or scope for bench, scope in pairs]
        return None

    def _next(self, spot: Spot, scopes: Sequence[Scope]) -> Spot | Culprit | None:
        here = Culprit(spot.formula.rule, spot.line)
        if spot.op is Op.INVERSION:
            return here._replace(is_rounding=True)
        _, before, after = (list(b.running(spot, s)) for b, s in zip(self._benches, scopes, strict=True))
        is_sum = spot.function in ("sum", "mean", "+", "-") or spot.op is Op.BOUND
        leaps = {arg: self._leap(arg, scopes, is_absolute=is_sum) for arg in after if arg in before}
        if turned := next((arg for arg, leap in leaps.items() if leap == math.inf and decides(arg)), None):
            return turned
        largest = max((arg for arg in leaps if not decides(arg)), key=leaps.__getitem__, default=None)
        leap = leaps[largest] if largest else 0.0
        if spot.comparison or (spot.op is Op.SCALE and spot.function == "grid" and before != after):
            return largest if leap > _SMOOTH else here
        if spot.function in _ROUNDINGS and leap < self._leap(spot, scopes, is_absolute=False) / 2:
            return here._replace(is_rounding=True)
        if spot.op is Op.FIXED_POINT and leap < self._leap(spot, scopes, is_absolute=False) / 2:
            return here._replace(is_rounding=True)
        return largest if leap > 1e-12 else here if before != after else None

    def _leap(self, spot: Spot, scopes: Sequence[Scope], *, is_absolute: bool) -> float:
        """How much more it changes over the second step than over the first. Infinite for what is no amount."""
        values = [b.value(spot, b.inside(spot, s) or s) for b, s in zip(self._benches, scopes, strict=True)]
        payloads = [0.0 if is_absolute and is_absent(each[0]) else each[0] for each in values]
        earlier, before, after = (day.toordinal() * 1.0 if (day := as_date(p)) else p for p in payloads)
        if type(before) is not float or type(after) is not float:
            is_same = before == after or (decides(spot) and _truth(before) == _truth(after))
            return 0.0 if is_same else math.inf
        leap = abs(after - before - (before - earlier if type(earlier) is float else 0.0)) if after != before else 0.0
        if is_absolute and spot.parent:
            factor = values[2][1].factor_to[self._benches[2].value(spot.parent, scopes[2])[1]] or (1.0, 1.0)
            return leap * factor[0] * factor[1]
        return leap and leap / max(abs(before), abs(after))


def _truth(payload: Any) -> object:
    return payload if payload is UNDEFINED else payload is not NOT_APPLICABLE and not is_absent(payload)

"""Moves a numeric or date input until a comparison turns, by secants and halving."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from rulestore.evaluator.values.payloads import PAYLOAD, YES
from rulestore.importer.nodes import Aspect, Op

from .domains import Domains, Range
from .formula_graph import EQUALITIES, Expr
from .needs import Need, Want, decides
from .probe import Probe, Scope

_MOST_INPUTS, _MOST_EXPRS_VISITED, _MOST_HALVINGS = 4, 4000, 60
_DAY_OFFSETS = (31, 366, 1100, 3700, 11000, 36000)
_MARGINS = (0.0, 0.02, 0.1, 0.1, 0.3, 1.0)


def numeric_inputs_of(probe: Probe, domains: Domains, comparison: Expr, scope: Scope) -> list[str]:
    """The numeric inputs whose values flow into a comparison as things stand, the nearest first."""
    pending, seen, found = [(arg, scope) for arg in comparison.args], set[object](), dict[str, None]()
    for expr, at in pending:
        if len(found) >= _MOST_INPUTS or len(pending) > _MOST_EXPRS_VISITED:
            break
        if expr.source and (expr.source, at) not in seen and not probe.is_stuck(expr, at):
            seen.add((expr.source, at))
            pending.append((expr.source.top, at))
        elif expr.op is Op.ANSWERABLE and (bound := at.binding(expr.formula.rule)):
            pending.append(bound)
        elif expr.op is Op.READ and expr.node.aspect == Aspect.ANSWER:
            found[expr.node.rule] = None
        elif expr.args:
            if expr.op is Op.ANSWERABLE and expr.formula.aspect is Aspect.VALUE:
                domain = domains.get(rule := expr.formula.rule)
                if domain and domain.range and (not domain.is_computed or rule in probe.answers):
                    found[rule] = None
            inner = ((arg, probe.inside(arg, at)) for arg in probe.running(expr, at) if not decides(arg))
            pending += [(arg, within) for arg, within in inner if within and arg.op is not Op.CONSTANT]
    return list(found)


class _Sample(NamedTuple):
    holds: bool  # the side of the threshold
    gap: float  # how far from it


class ThresholdSearch:
    """One input against one comparison. `put` answers the input."""

    def __init__(self, probe: Probe, need: Need, scope: Scope, span: Range, put: Callable[[float], object]) -> None:
        self._probe, self._need, self._scope, self._span, self._put = probe, need, scope, span, put
        self._seen: dict[float, _Sample | None] = {}

    def run(self, start: float, random: Random) -> bool:
        """Whether the need is now met. If not, the input is left anywhere."""
        ends = self._bracket(self._span.snapped(start))
        if ends is None:
            return False
        wanted, is_exact = self._wanted_side(random), self._need.expr.function in EQUALITIES
        good, bad = self._tightened(*(ends if self._side(ends[0]) == wanted else ends[::-1]))
        points = [good, bad]
        if self._need.want is not Want.NEAR and not is_exact:
            reach = 365.0 if self._span.is_date else abs(good) or self._span.usual[0]
            further = self._span.snapped(good + math.copysign(reach * random.choice(_MARGINS), good - bad))
            points = [*self._span.rounder(further), further, good][-5:]
        return any(self._put(point) and self._probe.meets(self._need, self._scope) for point in points)

    def _wanted_side(self, random: Random) -> bool:
        if self._need.want is Want.NEAR:
            return random.random() < 0.5 if self._need.value is None else bool(self._need.value)
        return self._need.accepts(YES)

    def _side(self, point: float) -> bool | None:
        if point not in self._seen:
            self._put(point)
            expr, sides = self._need.expr, self._probe.sides(self._need.expr, self._scope)
            gap = sides[0] - sides[1] if sides else 0.0
            holds = gap >= 0 if expr.function in EQUALITIES else self._probe.value(expr, self._scope)[PAYLOAD] is YES
            # Past its threshold, a rule may switch off the very child that holds it.
            is_void = not sides and self._probe.meets(Need(expr, Want.VOID), self._scope)
            void = _Sample(False, math.nan) if is_void else None
            self._seen[point] = _Sample(holds, gap) if sides and math.isfinite(gap) else void
        found = self._seen[point]
        return found.holds if found else None

    def _bracket(self, start: float) -> tuple[float, float] | None:
        """A point on each side."""
        for point in self._explored(start):
            if (side := self._side(point)) is not None:
                others = [each for each, found in self._seen.items() if found and found.holds != side]
                if others:
                    return point, min(others, key=lambda each: abs(each - point))
            if self._probe.is_late:
                break
        return None

    def _explored(self, start: float) -> Iterator[float]:
        span = self._span
        yield (before := start)
        yield (last := span.snapped(start + (31 if span.is_date else abs(start) / 2 + span.usual[0] / 10 + span.step)))
        for _ in range(2):
            if (root := self._secant(before, last)) is not None:
                before, last = last, span.snapped(root + math.copysign(abs(root - last) / 10 + span.step, root - last))
                yield last
        if span.is_date:
            yield from (span.snapped(start + sign * days) for days in _DAY_OFFSETS for sign in (-1, 1))
        else:
            usual = abs(start or span.usual[0])
            yield from (span.snapped(usual * factor) for factor in (4, 0.25, 0, 20, 0.05, 200, 1e4, 1e7, -1, -100))

    def _secant(self, first: float, second: float) -> float | None:
        a, b = self._seen.get(first), self._seen.get(second)
        return first - a.gap * (second - first) / (b.gap - a.gap) if a and b and abs(b.gap - a.gap) > 0 else None

    def _tightened(self, good: float, bad: float) -> tuple[float, float]:
        """Neighbours. A straight line gives them at once; halving does where there is none."""
        step, wanted = self._span.step, self._side(good)
        for turn in range(_MOST_HALVINGS):
            low, high = min(good, bad) + step, max(good, bad) - step
            if low > high + step / 2 or self._probe.is_late:
                break
            guess = self._secant(good, bad) if turn % 3 != 2 else None
            point = self._span.snapped(min(max((good + bad) / 2 if guess is None else guess, low), high))
            good, bad = (point, bad) if self._side(point) == wanted else (good, point)
        return good, bad

"""The public `Sweep` and `Jump`: the curves that a sweep gives, with their table, rates and plots."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Problem, counted
from rulestore.pictures.line_plots import Line, Panel, plain_number, svg_plot, text_plot

_RATE_STEPS = 100  # so wide that a result rounded to the euro still has a slope
OUT_OF_TIME_CODE, CUT_CODE = "out-of-time", "too-many-jumps"  # of the warnings that jumps may be missing
BLANK_CODE = "no-value"
_A_CENT = 0.01


@dataclass(frozen=True)
class Jump:
    rule: str
    at: float  # the first value of the input that gives `after`
    before: float
    after: float
    cause: str  # the rule that holds the threshold
    unit: str | None = None
    file: str | None = None
    line: int | None = None
    side: str | None = None  # "before" or "after", if two versions are swept

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True, repr=False)
class Curve:
    rule: str
    unit: str | None
    values: list[float | None]  # one for each point: 0 if not applicable, None if undefined or failing
    side: str | None = None
    least_jump: float | None = None  # smaller ones were not looked for


class Blank(NamedTuple):
    """A stretch in which a rule is undefined or fails. Its ends are only as precise as the points are close."""

    rule: str
    low: float
    high: float
    side: str | None = None


class Rounding(NamedTuple):
    """The largest of a rule's steps that come from rounding, or from a solver, and are too small to be listed."""

    rule: str
    size: float
    unit: str | None


class SweepRow(NamedTuple):
    at: float
    values: list[float | None]  # one for each curve
    rates: list[float | None]  # the slopes up to the next row, jumps left out


@dataclass(frozen=True, repr=False)
class Sweep:
    input: str
    unit: str | None
    points: list[float]
    curves: list[Curve]
    jumps: list[Jump]
    warnings: list[Problem]
    roundings: list[Rounding] = field(default_factory=list)

    @property
    def blanks(self) -> list[Blank]:
        """No jump is looked for in these, and no rate is given across them."""
        found, digits = [], -math.floor(math.log10(self.points[1] - self.points[0])) if self.points[1:] else 0
        for curve in self.curves:
            for is_blank, run in groupby(zip(self.points, curve.values, strict=True), key=lambda each: each[1] is None):
                points = [at for at, _ in run]
                found += [Blank(curve.rule, round(points[0], digits), round(points[-1], digits), curve.side)] * is_blank
        return found

    @property
    def ran_out_of_time(self) -> bool:
        return any(each.code == OUT_OF_TIME_CODE for each in self.warnings)

    @property
    def summary(self) -> str:
        """The number of jumps, and what was not looked at."""
        jumps, blanks = len(self.jumps), len(self.blanks)
        parts = [counted(jumps, "jump")]
        if not jumps and (least := max((each.least_jump or 0.0 for each in self.curves), default=0.0)) > _A_CENT:
            parts.append(f"those under about {float(f'{least:.2g}'):.12g} were not looked for")
        parts += [f"{blanks:,} stretch{'es' * (blanks > 1)} with no value"] * bool(blanks)
        for largest in sorted(self.roundings, key=lambda each: -each.size)[:1]:
            size = f"{float(f'{largest.size:.2g}'):.12g} {largest.unit or ''}".rstrip()
            parts.append(f"steps of rounding, of up to about {size}, are left out")
        parts += ["the time ran out, so some may be missing"] * self.ran_out_of_time
        parts += ["there are too many to find them all"] * any(each.code == CUT_CODE for each in self.warnings)
        return "; ".join(parts)

    def rows(self, steps: int = 20) -> list[SweepRow]:
        """At even distances. A rate is in `rate_unit`."""
        last = len(self.points) - 1
        kept = sorted({round(last * at / steps) for at in range(steps + 1)})
        rates = [[self._rate(curve, *pair) for curve in self.curves] for pair in pairwise(kept)]
        rates.append([None] * len(self.curves))
        return [
            SweepRow(self.points[at], [curve.values[at] for curve in self.curves], own)
            for at, own in zip(kept, rates, strict=True)
        ]

    def rate_unit(self, curve: Curve) -> str:
        """A percentage, if the result is of the input's kind."""
        return "%" if self._scale(curve) else f"{curve.unit or '1'} / {self.unit}" if self.unit else curve.unit or ""

    def svg(
        self,
        names: Sequence[str] = ("before", "after"),
        number: Callable[[float], str] = plain_number,
        rate_title: str | None = "marginal rate",
        width: int = 720,
    ) -> str:
        """For each rule, its curve with the jumps marked, over its marginal rate. `names` are the two versions'."""
        return svg_plot(self._panels(names, rate_title), _titled(self.input, self.unit), number, width)

    def plot(self, width: int = 80, names: Sequence[str] = ("before", "after")) -> str:
        """For a terminal."""
        return "\n\n".join(text_plot(each, _titled(self.input, self.unit), width) for each in self._panels(names, None))

    def beside(self, after: Sweep) -> Sweep:
        """This one as the earlier version of the other, on the points that both have."""
        points = sorted(set(self.points) & set(after.points))
        sides = (("before", self), ("after", after))
        curves = [
            replace(curve, values=[curve.values[bisect_left(each.points, at)] for at in points], side=side)
            for pair in zip(self.curves, after.curves, strict=True)
            for curve, (side, each) in zip((replace(pair[0], rule=pair[1].rule), pair[1]), sides, strict=True)
        ]
        named = {old.rule: new.rule for old, new in zip(self.curves, after.curves, strict=True)}
        jumps = [replace(j, rule=named.get(j.rule, j.rule), side=side) for side, each in sides for j in each.jumps]
        warnings = list(dict.fromkeys([*self.warnings, *after.warnings]))
        return Sweep(after.input, after.unit, points, curves, jumps, warnings, [*self.roundings, *after.roundings])

    def to_json(self) -> dict[str, Any]:
        rows = self.rows(_RATE_STEPS)
        curves = [
            {"rule": curve.rule, "side": curve.side, "unit": curve.unit, "rate_unit": self.rate_unit(curve)}
            | {"values": [row.values[at] for row in rows], "rates": [row.rates[at] for row in rows]}
            for at, curve in enumerate(self.curves)
        ]
        found = {"jumps": [each.to_json() for each in self.jumps], "warnings": [w.to_json() for w in self.warnings]}
        found["blanks"] = [each._asdict() for each in self.blanks]
        found["roundings"] = [each._asdict() for each in self.roundings]
        return {"input": self.input, "unit": self.unit, "points": [row.at for row in rows], "curves": curves, **found}

    def __repr__(self) -> str:
        return f"<Sweep of {self.input!r} from {self.points[0]:g} to {self.points[-1]:g}: {self.summary}>"

    def _repr_svg_(self) -> str:
        return self.svg()

    def _jumps_of(self, curve: Curve) -> list[Jump]:
        return [each for each in self.jumps if (each.rule, each.side) == (curve.rule, curve.side)]

    def _scale(self, curve: Curve) -> float | None:
        factor = parse_unit(curve.unit).factor_to[parse_unit(self.unit)]
        return (
            100 * factor[0] * factor[1] if factor and bool(curve.unit) == bool(self.unit) and self.unit != "%" else None
        )

    def _rate(self, curve: Curve, first: int, last: int) -> float | None:
        start, end, low, high = curve.values[first], curve.values[last], self.points[first], self.points[last]
        if start is None or end is None or None in curve.values[first:last]:
            return None
        leaps = sum(each.after - each.before for each in self._jumps_of(curve) if low < each.at <= high)
        return round((end - start - leaps) / (high - low) * (self._scale(curve) or 1.0), 10) + 0.0

    def _panels(self, names: Sequence[str], rate_title: str | None) -> list[Panel]:
        panels, rows, labels = [], self.rows(_RATE_STEPS), {None: "", "before": names[0], "after": names[1]}
        for rule in dict.fromkeys(curve.rule for curve in self.curves):
            own = [(at, curve) for at, curve in enumerate(self.curves) if curve.rule == rule]
            lines = [
                Line(
                    labels[c.side],
                    self.points,
                    c.values,
                    [(j.at, j.before, j.after, j.cause) for j in self._jumps_of(c)],
                )
                for _, c in own
            ]
            panels.append(Panel(_titled(rule, own[-1][1].unit), lines))
            if rate_title:
                ends = [end.at for pair in pairwise(rows) for end in pair]
                rates = [
                    Line(labels[c.side], ends, [r.rates[at] for r in rows[:-1] for _ in range(2)]) for at, c in own
                ]
                panels.append(Panel(_titled(rate_title, self.rate_unit(own[-1][1])), rates, is_minor=True))
        return panels


def _titled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name

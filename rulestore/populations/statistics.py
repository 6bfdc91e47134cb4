"""The statistics of a change over a population: totals, the spread of differences, and means by decile and group.

Figures say higher and lower, never gain and loss: a cost that falls is no loss. Not applicable counts as zero beside a
number.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SAME_WITHIN = 1e-9
_BINS = 12  # about as many; their edges are round numbers
_QUANTILES = (0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99)


@dataclass(frozen=True)
class Slice:
    """A decile or a group. Amounts are weighted means; `higher` and `lower` are shares of its weight."""

    label: str
    weight: float
    before: float
    after: float
    difference: float
    higher: float
    lower: float


@dataclass(frozen=True)
class Bin:
    """The differences from `low` to `high`. The end nearer zero is left out; None is open."""

    low: float | None
    high: float | None
    weight: float


@dataclass(frozen=True)
class Effect:
    """On one rule. Counts are of rows, or of their weights if there are any."""

    rule: str
    unit: str | None
    higher: float
    lower: float
    unchanged: float
    other: float  # changed, and not two numbers
    undefined: float  # on both sides; they are among the unchanged
    total_before: float
    total_after: float
    total: float
    mean: float | None
    largest_rise: float
    largest_fall: float  # not above zero
    quantiles: dict[str, float]
    spread: tuple[Bin, ...]  # of the differences that are not zero
    deciles: tuple[Slice, ...]
    groups: tuple[Slice, ...]

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}


class Sides(NamedTuple):
    """One rule's rows, reduced to what the figures need."""

    before: Floats  # NaN where there is no number
    after: Floats
    is_same: NDArray[np.bool_]
    is_undefined: NDArray[np.bool_]
    is_good: NDArray[np.bool_]

    @classmethod
    def of(cls, values: Sequence[Any], statuses: Sequence[Any]) -> Sides:
        before, after = (
            np.where(s == "not_applicable", 0.0, numbers(v)) for v, s in zip(values, statuses, strict=True)
        )
        is_same = (statuses[0] == statuses[1]) & ((statuses[0] != "value") | (values[0] == values[1]))
        is_good = (statuses[0] != "error") & (statuses[1] != "error")
        return cls(before, after, is_same, is_same & (statuses[0] == "undefined"), is_good)

    @property
    def difference(self) -> Floats:
        gap = self.after - self.before
        return np.where(np.abs(gap) <= _SAME_WITHIN, 0.0, gap)


class Population(NamedTuple):
    weights: Floats | None = None
    groups: tuple[NDArray[np.intp], Sequence[str]] | None = None  # each row's position among the labels
    ranks: Floats | None = None  # what deciles are of; by default the rule's own value before


def numbers(values: Any) -> Any:
    if values.dtype.kind == "f":
        return values
    return np.array([each if type(each) is float else np.nan for each in values.tolist()], dtype=np.float64)


def effect_on(rule: str, unit: str | None, sides: Sides, population: Population) -> Effect:
    every = np.ones(len(sides.before), dtype=np.intp) if population.weights is None else population.weights
    has_gap = ~np.isnan(sides.difference) & sides.is_good
    rows = _Rows(sides.before[has_gap], sides.after[has_gap], sides.difference[has_gap], every[has_gap])
    rest, gap, weights = sides.is_good & ~has_gap, rows.gap, rows.weights
    ranks = (sides.before if population.ranks is None else population.ranks)[has_gap]
    groups = () if population.groups is None else rows.slices(population.groups[0][has_gap], population.groups[1])
    return Effect(
        rule,
        unit,
        higher=weights[gap > 0].sum().item(),
        lower=weights[gap < 0].sum().item(),
        unchanged=(weights[gap == 0].sum() + every[rest & sides.is_same].sum()).item(),
        other=every[rest & ~sides.is_same].sum().item(),
        undefined=every[rest & sides.is_undefined].sum().item(),
        total_before=float((rows.before * weights).sum()),
        total_after=float((rows.after * weights).sum()),
        total=float((gap * weights).sum()),
        mean=float(np.average(gap, weights=weights)) if weights.any() else None,
        largest_rise=float(gap[weights > 0].max(initial=0.0)),
        largest_fall=float(gap[weights > 0].min(initial=0.0)),
        quantiles={
            f"{share:.0%}": value
            for share, value in zip(_QUANTILES, _quantiles(gap, weights, _QUANTILES), strict=False)
        },
        spread=_spread(gap[gap != 0], weights[gap != 0]),
        deciles=rows.slices(_deciles(ranks, weights), [str(number) for number in range(1, 11)]),
        groups=tuple(sorted(groups, key=lambda each: _natural(each.label))),
    )


class _Rows(NamedTuple):
    before: Floats
    after: Floats
    gap: Floats
    weights: NDArray[Any]

    def slices(self, codes: NDArray[np.intp], labels: Sequence[str]) -> tuple[Slice, ...]:
        """A row whose code is past the labels is in none."""
        columns = (np.ones(len(codes)), self.before, self.after, self.gap, self.gap > 0, self.gap < 0)
        sums = np.array([np.bincount(codes, each * self.weights, len(labels) + 1) for each in columns]).T.tolist()
        return tuple(
            Slice(label, weight, *(each / weight for each in others))
            for label, (weight, *others) in zip(labels, sums, strict=False)
            if weight
        )


def _deciles(ranks: Floats, weights: NDArray[Any]) -> NDArray[np.intp]:
    """Equal values share a decile: that in which the middle of their weight falls."""
    codes, is_ranked = np.full(len(ranks), 10, dtype=np.intp), ~np.isnan(ranks)
    if weights[is_ranked].any():
        _, which = np.unique(ranks[is_ranked], return_inverse=True)
        mass = np.bincount(which, weights[is_ranked])
        codes[is_ranked] = np.minimum((np.cumsum(mass) - mass / 2) * 10 // mass.sum(), 9)[which]
    return codes


def _quantiles(gap: Floats, weights: NDArray[Any], shares: Sequence[float]) -> list[float]:
    return np.quantile(gap, shares, weights=weights, method="inverted_cdf").tolist() if weights.any() else []


def _spread(gap: Floats, weights: NDArray[Any]) -> tuple[Bin, ...]:
    """Bins of one round width, with zero for an edge. The farthest hundredth on each side may lie in an open one."""
    if not weights.any():
        return ()
    low, high = _quantiles(gap, weights, (0.01, 0.99))
    low, high = min(low, 0.0), max(high, 0.0)
    rough = (high - low) / _BINS
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough * (1 - 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    steps = np.where(
        gap > 0, np.maximum(np.ceil(gap / step - 1e-9) - 1, 0), np.minimum(np.floor(gap / step + 1e-9), -1)
    )
    counts = np.bincount((np.clip(steps, first - 1, last) - first + 1).astype(np.intp), weights, last - first + 2)
    edges = [None, *(float(f"{each * step:.12g}") for each in range(first, last + 1)), None]
    bins = (Bin(*ends, weight) for ends, weight in zip(pairwise(edges), counts.tolist(), strict=True))
    return tuple(each for each in bins if each.weight or None not in (each.low, each.high))


def _natural(label: str) -> tuple[float, str]:
    return float(label) if label.isdecimal() else math.inf, label.casefold()

"""Finds where a sampled curve jumps, by sampling doubtful steps more finely.

Positions are whole ticks, such as cents.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Floats = NDArray[np.float64]

_SIDE, _PARTS = 3, 48  # the steps looked at on each side of one; those that a doubtful step is cut into
_MOST_PER_STEP = 4


class Gap(NamedTuple):
    low: int
    high: int
    size: float  # what the slopes on either side do not account for


class Leap(NamedTuple):
    tick: int  # the first with the new value
    before: float
    after: float
    size: float
    is_sheer: bool  # far steeper than anything around it


def doubtful(ticks: Ticks, values: Floats, least: float) -> list[Gap]:
    """The steps whose slope is neither that on their left nor that on their right, the largest first."""
    slopes, left, right = _slopes(ticks, values)
    sizes = np.fmin(np.abs(slopes - left), np.abs(slopes - right)) * np.diff(ticks)
    sizes = np.where(np.isnan(left) & np.isnan(right), np.abs(np.diff(values)), sizes)
    found = np.flatnonzero(sizes >= least)
    return [Gap(int(ticks[at]), int(ticks[at + 1]), float(sizes[at])) for at in found[np.argsort(-sizes[found])]]


def located(gaps: Sequence[Gap], compute: Callable[[Ticks], Floats], ends: tuple[int, int], least: float) -> list[Leap]:
    """Each gap is cut finer, all at once, until a single tick holds the leap, or it proves to be a bend."""
    leaps: dict[int, Leap] = {}
    while gaps:
        windows = [_window(gap, ends) for gap in gaps]
        values, edges = compute(np.concatenate(windows)), np.cumsum([0, *map(len, windows)])
        finer: list[Gap] = []
        for gap, ticks, (start, end) in zip(gaps, windows, pairwise(edges), strict=True):
            inside = [g for g in doubtful(ticks, values[start:end], least) if gap.low <= g.low and g.high <= gap.high]
            if np.diff(ticks).max() > 1:
                finer += inside[:_MOST_PER_STEP]
            else:
                found = (_leap(ticks, values[start:end], each.low) for each in inside[:_MOST_PER_STEP])
                leaps |= {each.tick: each for each in found if each.size >= least}
        gaps = finer
    return sorted(leaps.values(), key=lambda each: -each.size)


def _window(gap: Gap, ends: tuple[int, int]) -> Ticks:
    stride = -(-(gap.high - gap.low) // _PARTS)
    margin = stride * np.arange(1, _SIDE + 1)
    ticks = np.concatenate([gap.low - margin, np.arange(gap.low, gap.high, stride), [gap.high], gap.high + margin])
    return np.unique(np.clip(ticks, *ends)).astype(np.int64)


def _slopes(ticks: Ticks, values: Floats) -> tuple[Floats, Floats, Floats]:
    """Each step's, and the median of those on its left and on its right, which one other leap does not sway."""
    slopes, blank = np.diff(values) / np.diff(ticks), np.full(_SIDE, np.nan)
    around = np.sort(sliding_window_view(np.concatenate([blank, slopes, blank]), _SIDE), axis=1)
    medians = np.where(np.isnan(around[:, 1]), around[:, 0], around[:, 1])
    return slopes, medians[: len(slopes)], medians[_SIDE + 1 :]


def _leap(ticks: Ticks, values: Floats, low: int) -> Leap:
    """A bend has a slope between those of its two sides."""
    at = int(np.searchsorted(ticks, low))
    slope, *sides = (float(each[at]) for each in _slopes(ticks, values))
    known = [each for each in sides if each == each] or [0.0]
    size = max(slope - max(known), min(known) - slope, 0.0)
    return Leap(
        low + 1, float(values[at]), float(values[at + 1]), size, len(known) == 2 and size > 50 * max(map(abs, known))
    )

"""Finds where a sampled curve jumps, by sampling doubtful steps more finely.

Positions are whole ticks, such as cents.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Floats = NDArray[np.float64]

_SIDE, _PARTS = 3, 48  # the steps looked at on each side of one; those that a doubtful step is cut into
_MOST_PER_STEP = 4
_INNER = 0.382  # of a step: no simple fraction, which a regular staircase could fall in with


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
    excess: float  # the signed part of the rise that is no slope


def inner_ticks(ticks: Ticks) -> Ticks:
    """One inside each step, or its start if it has no inside."""
    return ticks[:-1] + (np.diff(ticks) * _INNER + 0.25).astype(np.int64)


def doubtful(ticks: Ticks, values: Floats, inner_values: Floats, least: float) -> list[Gap]:
    """The steps that are unlike those on both sides, or that are not straight inside, the largest first.

    The second test finds a staircase with a jump in every step, which the first takes for a slope.
    """
    slopes, left, right = _slopes(ticks, values)
    sizes = np.fmin(np.abs(slopes - left), np.abs(slopes - right)) * np.diff(ticks)
    sizes = np.where(np.isnan(left) & np.isnan(right), np.abs(np.diff(values)), sizes)
    sizes = np.fmax(sizes, np.abs(inner_values - values[:-1] - slopes * (inner_ticks(ticks) - ticks[:-1])))
    found = np.flatnonzero(sizes >= least)
    return [Gap(int(ticks[at]), int(ticks[at + 1]), float(sizes[at])) for at in found[np.argsort(-sizes[found])]]


def located(
    gaps: Sequence[Gap], compute: Callable[[Ticks], Floats], ends: tuple[int, int], least: float, known: Iterable[Leap]
) -> list[Leap]:
    """Each gap is cut finer, all at once, until a single tick holds the leap, or it proves to be a bend.

    A gap gives only its largest few. Those that are `known` are taken out of the curve, so that others can show.
    """
    leaps: dict[int, Leap] = {}
    taken = sorted(known)
    places, totals = np.array([each.tick for each in taken]), np.cumsum([0.0, *(each.excess for each in taken)])
    while gaps:
        windows = [_window(gap, ends) for gap in gaps]
        parts = [each for window in windows for each in (window, inner_ticks(window))]
        every, back = np.unique(np.concatenate(parts), return_inverse=True)
        offsets, edges = totals[np.searchsorted(places, every, side="right")], np.cumsum([*map(len, parts)])[:-1]
        raw = compute(every)
        columns, finer = np.split((raw - offsets)[back], edges), list[Gap]()
        for gap, ticks, values, inner in zip(gaps, windows, columns[::2], columns[1::2], strict=True):
            inside = [g for g in doubtful(ticks, values, inner, least) if gap.low <= g.low and g.high <= gap.high]
            if np.diff(ticks).max() > 1:
                finer += inside[:_MOST_PER_STEP]
                continue
            for leap in (_leap(ticks, values, each.low) for each in inside[:_MOST_PER_STEP]):
                if leap.size >= least and leap.tick not in places:
                    at = np.searchsorted(every, leap.tick)
                    leaps[leap.tick] = leap._replace(before=float(raw[at - 1]), after=float(raw[at]))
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
    # At an end there is one side only. The next step tells a cliff from a curve that is merely steep.
    beside = (
        known
        if len(known) == 2
        else [float(each) for each in np.delete(np.diff(values)[max(at - 1, 0) : at + 2], min(at, 1))]
    )
    is_sheer = size > 50 * max(map(abs, (*known, *beside)))
    excess = slope - sum(known) / len(known)
    return Leap(low + 1, float(values[at]), float(values[at + 1]), size, is_sheer, excess)

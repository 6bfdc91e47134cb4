"""Computes situations that each have their own day for today.

Each day takes a program of its own, which is slow to make. Most calculations never read the day, and need only one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

_T = TypeVar("_T")
_Day = TypeVar("_Day")


def on_each_day(days: Sequence[_Day], compute: Callable[[_Day, Sequence[int]], tuple[list[_T], bool]]) -> list[_T]:
    """`compute` gives something for the situations at these positions, and tells whether any of them read the day."""
    positions: dict[_Day, list[int]] = defaultdict(list)
    for at, day in enumerate(days):
        positions[day].append(at)
    if not positions:
        return []
    commonest, *others = sorted(positions, key=lambda day: -len(positions[day]))
    found, has_read_today = compute(commonest, range(len(days)))
    for day in others if has_read_today else ():
        for at, each in zip(positions[day], compute(day, positions[day])[0], strict=True):
            found[at] = each
    return found

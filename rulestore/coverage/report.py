"""The public `Coverage`: which points were reached, counted by kind and by file, as JSON or LCOV."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rulestore.search.goals import KINDS, Goal, Point


class Reach(NamedTuple):
    point: Point
    hits: int  # the situations that reach it
    is_impossible: bool = False  # proved so


@dataclass(frozen=True, repr=False)
class Coverage:
    points: tuple[Reach, ...]  # by file and line

    @property
    def reached(self) -> int:
        return sum(each.hits > 0 for each in self.points)

    @property
    def total(self) -> int:
        return len(self.points)

    @property
    def missed(self) -> list[Point]:
        """Those that nothing reached, though something may."""
        return [each.point for each in self.points if not each.hits and not each.is_impossible]

    @property
    def impossible(self) -> list[Point]:
        return [each.point for each in self.points if not each.hits and each.is_impossible]

    @property
    def by_kind(self) -> dict[str, tuple[int, int]]:
        """How many are reached, and how many there are."""
        counts = self._counted("kind")
        return {kind: counts[kind] for kind in KINDS if kind in counts}

    @property
    def by_file(self) -> dict[str, tuple[int, int]]:
        return self._counted("file")

    def lcov(self) -> str:
        """Each point is a branch of its line, and a line is hit as often as its most reached point."""
        files: dict[str, dict[int, list[int]]] = {}
        for point, hits, _ in self.points:
            if point.file and point.line:
                files.setdefault(point.file, {}).setdefault(point.line, []).append(hits)
        records = []
        for file, lines in files.items():
            branches = [(line, at, hits) for line, each in lines.items() for at, hits in enumerate(each)]
            records += [
                "TN:",
                f"SF:{' '.join(file.splitlines())}",
                *(f"BRDA:{line},0,{at},{hits}" for line, at, hits in branches),
                f"BRF:{len(branches)}",
                f"BRH:{sum(hits > 0 for *_, hits in branches)}",
                *(f"DA:{line},{max(each)}" for line, each in lines.items()),
                f"LF:{len(lines)}",
                f"LH:{sum(any(each) for each in lines.values())}",
                "end_of_record",
            ]
        return "".join(f"{record}\n" for record in records)

    def to_json(self) -> dict[str, Any]:
        points = [each.point.to_json() | {"hits": each.hits, "impossible": each.is_impossible} for each in self.points]
        kinds = {kind: {"reached": reached, "total": total} for kind, (reached, total) in self.by_kind.items()}
        return {"reached": self.reached, "total": self.total, "kinds": kinds, "points": points}

    def __str__(self) -> str:
        return f"{self.reached:,} of {self.total:,} points reached ({share(self.reached, self.total)})"

    def __repr__(self) -> str:
        return f"<Coverage: {self}>"

    def _counted(self, key: str) -> dict[str, tuple[int, int]]:
        every = Counter(getattr(each.point, key) or "" for each in self.points)
        reached = Counter(getattr(each.point, key) or "" for each in self.points if each.hits)
        return {name: (reached[name], count) for name, count in every.items()}


def coverage_of(goals: Sequence[Goal], reached: Iterable[int], impossible: Iterable[Goal] = ()) -> Coverage:
    """`reached` has the goals of each situation, as bits."""
    proved, hits = set(impossible), np.zeros(len(goals), dtype=np.int64)
    for bits in reached:
        packed = np.frombuffer(bits.to_bytes(len(goals) // 8 + 1, "little"), np.uint8)
        hits += np.unpackbits(packed, count=len(goals), bitorder="little")
    found = [Reach(goal.point, int(hits[goal.number]), goal in proved) for goal in goals if goal.point]
    return Coverage(tuple(sorted(found, key=lambda each: (each.point.file or "", each.point.line or 0))))


def share(part: int, whole: int) -> str:
    """Rounded down, so that 100% means all."""
    return f"{100 * part // whole if whole else 100}%"

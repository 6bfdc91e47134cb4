"""The warnings of a batch, each with the number of rows that drew it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rulestore.evaluator.answers.formulas import COLUMN_WIDE_CODES
from rulestore.importer.errors import Problem


@dataclass(frozen=True)
class RowWarning:
    problem: Problem  # as the first of the rows has it
    rows: int
    first: int  # counted from 0

    @property
    def key(self) -> object:
        """Equal for the same complaint, whatever the row."""
        return _key(self.problem)

    def summary(self, first: str | None = None) -> Problem:
        """`first` says where the first row is, if that is not its position."""
        place = first or f"position {self.first}"
        count = f"{self.rows:,} rows, the first at {place}" if self.rows > 1 else f"1 row, at {place}"
        return replace(self.problem, message=f"{self.problem.message} ({count})")

    def to_json(self) -> dict[str, Any]:
        return self.problem.to_json() | {"rows": self.rows, "first": self.first}


class WarningCounter:
    """A row counts once, however many of its results carry the warning."""

    def __init__(self) -> None:
        self._found: dict[object, list[tuple[Problem, Any]]] = {}

    def add(self, problem: Problem, rows: Iterable[int]) -> None:
        if len(positions := np.asarray(rows, dtype=np.intp).ravel()):
            self._found.setdefault(_key(problem), []).append((problem, positions))

    def counted(self) -> list[RowWarning]:
        found = []
        for parts in self._found.values():
            problem, first = min(parts, key=lambda part: int(part[1].min()))
            count = np.count_nonzero(np.bincount(np.concatenate([rows for _, rows in parts])))
            found.append(RowWarning(problem, int(count), int(first.min())))
        # An answer outside the choices is noticed twice: in reading it, and in computing its rule.
        read = {
            (each.problem.code, each.problem.rule)
            for each in found
            if each.problem.hint and each.problem.code == "not-a-choice"
        }
        kept = [each for each in found if each.problem.hint or (each.problem.code, each.problem.rule) not in read]
        return sorted(kept, key=lambda each: (-each.rows, each.first))


def _key(problem: Problem) -> object:
    return (problem.code, problem.rule) if problem.code in COLUMN_WIDE_CODES else (problem.rule, problem.message)

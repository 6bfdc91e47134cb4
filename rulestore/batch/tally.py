"""Turns each chunk's results into output columns, and adds up the figures of the whole run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from rulestore.evaluator.columns.table import RuleResults
from rulestore.evaluator.columns.warnings import RowWarning
from rulestore.importer.errors import Problem
from rulestore.populations.comparing import converted
from rulestore.populations.statistics import Sides, numbers

from .chunks import Added, Chunk
from .job import Outcome

_MOST_WARNINGS = 1000  # kinds of them, each with its own count


@dataclass
class RuleTally:
    rule: str
    expected_type: str | None
    unit: str | None = None  # of the first rows that had one; later ones are converted to it
    statuses: Counter[str] = field(default_factory=Counter)
    compared: list[Sides] = field(default_factory=list)

    def in_unit(self, results: RuleResults, errors: dict[int, str]) -> Any:
        """Rows that cannot be converted go to `errors`."""
        self.unit = self.unit or results.unit
        values = converted(results.values, results.unit, self.unit)
        if values is None:
            message = f"{self.rule}: the result is in {results.unit}, where the column is in {self.unit}"
            errors |= dict.fromkeys(np.flatnonzero(~np.isnan(numbers(results.values))).tolist(), message) | errors
        return results.values if values is None else values

    def sides(self) -> Sides:
        return Sides(*map(np.concatenate, zip(*self.compared, strict=True)))


@dataclass
class Tally:
    rules: list[RuleTally]
    taken_headers: set[str]
    with_units: bool
    with_status: bool
    decimals: int | None
    rows: int = 0
    failed: int = 0
    fallback_rows: int = 0
    first_error: tuple[int, str] | None = None  # with its line
    warnings: dict[object, RowWarning] = field(default_factory=dict)  # whose `first` is a line
    column_warnings: dict[Problem, None] = field(default_factory=dict)
    defaults: Counter[str] = field(default_factory=Counter)

    def add(self, chunk: Chunk, outcome: Outcome) -> list[Added]:
        self._count_warnings(chunk, outcome)
        self.column_warnings |= dict.fromkeys(outcome.column_warnings)
        self.defaults.update(reduce(or_, map(Counter, reversed(outcome.defaults))))  # on the side that has more
        errors = {row: text for side in outcome.sides[::-1] for each in side[::-1] for row, text in each.errors.items()}
        errors |= chunk.errors
        added: list[Added] = []
        for position, tally in enumerate(self.rules):
            bad, sides = dict(chunk.errors), [side[position] for side in outcome.sides]
            values = [tally.in_unit(each, bad) for each in sides[::-1]][::-1]  # the unit is that of the later version
            errors = bad | errors
            added += self._columns(
                tally, [_without(own, each.status, list(bad)) for own, each in zip(values, sides, strict=True)]
            )
        messages = np.full(chunk.size, None, dtype=object)
        messages[list(errors)] = list(errors.values())
        if errors and not self.failed:
            self.first_error = chunk.lines[min(errors)], errors[min(errors)]
        self.rows += chunk.size
        self.failed += len(errors)
        self.fallback_rows += outcome.fallback_rows
        return [*added, Added(self._header("error", ""), messages, None, "string")]

    def _columns(self, tally: RuleTally, sides: Sequence[tuple[Any, Any]]) -> list[Added]:
        tally.statuses.update(sides[-1][1].tolist())
        added = []
        for (values, status), label in zip(sides, [""] if len(sides) == 1 else ["before", "after"], strict=True):
            added.append(
                Added(
                    self._header(tally.rule, label, tally.unit), self._rounded(values), tally.unit, tally.expected_type
                )
            )
            if self.with_status:
                added.append(Added(self._header(tally.rule, f"status {label}".strip()), status, None, "string"))
        if len(sides) == 2:
            tally.compared.append(Sides.of(*zip(*sides, strict=True)))
            gap = tally.compared[-1].difference
            added.append(
                Added(self._header(tally.rule, "difference", tally.unit), self._rounded(gap), tally.unit, "number")
            )
        return added

    def _count_warnings(self, chunk: Chunk, outcome: Outcome) -> None:
        """What both sides draw is counted on the side that has it more often."""
        met = sorted((each for side in outcome.warnings for each in side), key=lambda each: each.rows)
        for key, each in reversed({each.key: each for each in met}.items()):
            if earlier := self.warnings.get(key):
                self.warnings[key] = replace(earlier, rows=earlier.rows + each.rows)
            elif len(self.warnings) < _MOST_WARNINGS:
                self.warnings[key] = replace(each, first=chunk.lines[each.first])

    def _rounded(self, values: Any) -> Any:
        """Halves go away from zero, as in a spreadsheet, whatever noise binary floats leave on them."""
        if self.decimals is None or values.dtype.kind == "b":
            return values
        plain, scale = numbers(values), 10.0**self.decimals
        rounded = np.copysign(np.floor(np.round(np.abs(plain) * scale, 6) + 0.5), plain) / scale + 0.0
        return rounded if values.dtype.kind == "f" else np.where(np.isnan(plain), values, rounded.astype(object))

    def _header(self, name: str, label: str, unit: str | None = None) -> str:
        suffix = f" [{unit}]" if unit and self.with_units else ""
        name = f"{name} ({label})" if label else name
        while name + suffix in self.taken_headers:
            name += " (result)"
        return name + suffix


def _without(values: Any, status: Any, rows: list[int]) -> tuple[Any, Any]:
    if rows:
        values, status = values.copy() if values.dtype.kind == "f" else values.astype(object), status.copy()
        values[rows], status[rows] = np.nan if values.dtype.kind == "f" else None, "error"
    return values, status

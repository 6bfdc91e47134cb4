"""From each chunk's outcome to the columns that are written, and to the figures of the whole run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rulestore.evaluator.columns.table import Results
from rulestore.evaluator.rules.kinds import Kind
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Problem

from .chunks import Added, Chunk
from .job import Outcome

_SAME_WITHIN = 1e-9
_MOST_WARNINGS = 200


@dataclass
class Balance:
    """Who gains and who loses on one rule. Not applicable counts as zero beside a number."""

    gain: int = 0
    lose: int = 0
    unchanged: int = 0
    other: int = 0  # rows that changed, and are not two numbers
    total: float = 0.0
    largest_gain: float = 0.0
    largest_loss: float = 0.0


@dataclass
class RuleTally:
    rule: str
    expected: Kind
    unit: str | None = None  # of the first rows that had one; later ones are converted to it
    statuses: Counter[str] = field(default_factory=Counter)
    balance: Balance | None = None

    def to_json(self) -> dict[str, Any]:
        compared = vars(self.balance) if self.balance else {}
        return {"rule": self.rule, "unit": self.unit, "statuses": dict(self.statuses), **compared}

    def in_unit(self, results: Results) -> tuple[Any, str | None]:
        """The values, and what is wrong with them if they cannot be converted."""
        self.unit = self.unit or results.unit
        factor = parse_unit(results.unit).factor_to[parse_unit(self.unit)]
        if factor is None:
            return results.values, f"{self.rule}: the result is in {results.unit}, where the column is in {self.unit}"
        if factor == (1.0, 1.0):
            return results.values, None
        converted = [
            value * factor[0] * factor[1] if type(value) is float else value for value in results.values.tolist()
        ]
        return np.array(converted, dtype=results.values.dtype), None

    def difference(self, values: Sequence[Any], statuses: Sequence[Any]) -> Any:
        balance = self.balance = self.balance or Balance()
        before, after = (
            np.where(status == "not_applicable", 0.0, _numbers(each))
            for each, status in zip(values, statuses, strict=True)
        )
        gap = after - before
        gap[np.abs(gap) <= _SAME_WITHIN] = 0.0
        is_good = (statuses[0] != "error") & (statuses[1] != "error")
        is_same = (statuses[0] == statuses[1]) & ((statuses[0] != "value") | (values[0] == values[1]))
        known = gap[~np.isnan(gap)]
        balance.gain += int((known > 0).sum())
        balance.lose += int((known < 0).sum())
        balance.unchanged += int((known == 0).sum() + (is_good & np.isnan(gap) & is_same).sum())
        balance.other += int((is_good & np.isnan(gap) & ~is_same).sum())
        balance.total += float(known.sum())
        balance.largest_gain = max(balance.largest_gain, float(known.max(initial=0.0)))
        balance.largest_loss = min(balance.largest_loss, float(known.min(initial=0.0)))
        return gap


@dataclass
class Tally:
    rules: list[RuleTally]
    taken_headers: set[str]
    with_units: bool = False
    with_status: bool = False
    rows: int = 0
    failed: int = 0
    fallback_rows: int = 0
    first_error: str | None = None
    warnings: list[Problem] = field(default_factory=list)

    def to_json(self) -> dict[str, Any]:
        counts = {"rows": self.rows, "errors": self.failed, "fallback_rows": self.fallback_rows}
        return counts | {
            "rules": [each.to_json() for each in self.rules],
            "warnings": [each.to_json() for each in self.warnings],
        }

    def add(self, chunk: Chunk, outcome: Outcome) -> list[Added]:
        self.warnings = list(dict.fromkeys([*self.warnings, *outcome.warnings]))[:_MOST_WARNINGS]
        unreadable = outcome.errors | chunk.errors
        errors = {
            row: text for side in outcome.sides[::-1] for results in side[::-1] for row, text in results.errors.items()
        } | unreadable
        added: list[Added] = []
        for position, tally in enumerate(self.rules):
            values, statuses = list[Any](), list[Any]()
            for side in outcome.sides[::-1]:  # the unit is that of the later version
                own, mismatch = tally.in_unit(side[position])
                bad = {
                    **(dict.fromkeys(np.flatnonzero(~np.isnan(_numbers(own))).tolist(), mismatch) if mismatch else {}),
                    **unreadable,
                }
                errors = bad | errors
                own, status = _without(own, side[position].status, list(bad))
                values.insert(0, own)
                statuses.insert(0, status)
            tally.statuses.update(statuses[-1].tolist())
            for own, status, label in zip(
                values, statuses, [""] if len(values) == 1 else ["before", "after"], strict=True
            ):
                added.append(Added(self._header(tally.rule, label, tally.unit), own, tally.unit, tally.expected.type))
                added += (
                    [Added(self._header(tally.rule, f"status {label}".strip()), status, None, "string")]
                    if self.with_status
                    else []
                )
            if len(values) == 2:
                added.append(
                    Added(
                        self._header(tally.rule, "difference", tally.unit),
                        tally.difference(values, statuses),
                        tally.unit,
                        "number",
                    )
                )
        messages = np.full(chunk.size, None, dtype=object)
        messages[list(errors)] = list(errors.values())
        if errors and not self.failed:
            self.first_error = f"row {self.rows + min(errors) + 1}: {errors[min(errors)]}"
        self.rows, self.failed, self.fallback_rows = (
            self.rows + chunk.size,
            self.failed + len(errors),
            self.fallback_rows + outcome.fallback_rows,
        )
        return [*added, Added(self._header("error", ""), messages, None, "string")]

    def _header(self, name: str, label: str, unit: str | None = None) -> str:
        suffix = f" [{unit}]" if unit and self.with_units else ""
        name = f"{name} ({label})" if label else name
        while name + suffix in self.taken_headers:
            name += " (result)"
        return name + suffix


def _numbers(values: Any) -> Any:
    return (
        values
        if values.dtype.kind == "f"
        else np.array([each if type(each) is float else np.nan for each in values.tolist()])
    )


def _without(values: Any, status: Any, rows: list[int]) -> tuple[Any, Any]:
    if rows:
        values, status = values.copy() if values.dtype.kind == "f" else values.astype(object), status.copy()
        values[rows], status[rows] = np.nan if values.dtype.kind == "f" else None, "error"
    return values, status

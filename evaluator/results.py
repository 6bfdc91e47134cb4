"""What a question gets in return."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Literal

from rulestore.evaluator.values.payloads import NOT_APPLICABLE, UNDEFINED, YES, Record, Value, format_date
from rulestore.evaluator.values.timelines import Timeline, single
from rulestore.evaluator.values.units import Unit
from rulestore.importer.errors import Problem
from rulestore.importer.nodes import Mark

Status = Literal["value", "not_applicable", "undefined"]
Plain = float | bool | str | date | None


@dataclass(frozen=True)
class Period:
    """A stretch of time over which a value holds. Both days count; None is an open end."""

    start: date | None
    end: date | None
    status: Status
    value: Plain

    def to_json(self) -> dict[str, Any]:
        fields = {"start": self.start, "end": self.end, "status": self.status, "value": self.value}
        return {name: to_json_value(value) for name, value in fields.items()}


class Result:
    """The outcome of a question. It does not change when its engine does."""

    status: Status
    value: Plain
    unit: str | None
    periods: tuple[Period, ...]  # empty unless the value varies over time; `value` is then their mean

    def __init__(self, outcome: Value, explain_remarks: Callable[[int], tuple[list[str], list[Problem]]]) -> None:
        timeline = outcome[0]
        self.periods = ()
        if type(timeline) is Timeline:
            self.periods = tuple(Period(start, end, *plain(payload)) for start, end, payload in timeline.pieces())
            outcome = single(outcome)
        self.status, self.value = plain(outcome[0])
        self.unit = unit_text(outcome[0], outcome[1])
        self._bits, self._explain_remarks = outcome[2], explain_remarks

    @cached_property
    def _remarks(self) -> tuple[list[str], list[Problem]]:
        return self._explain_remarks(self._bits) if self._bits else ([], [])

    @property
    def missing(self) -> list[str]:
        """The unanswered inputs, the most useful question first."""
        return list(self._remarks[0])

    @property
    def warnings(self) -> list[Problem]:
        return list(self._remarks[1])

    def to_json(self) -> dict[str, Any]:
        data = {"status": self.status, "value": to_json_value(self.value), "unit": self.unit, "missing": self.missing}
        return data | {"periods": [period.to_json() for period in self.periods]} if self.periods else data

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return type(self.value) is type(other.value) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash((self.status, self.value, self.unit))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_remarks": self._remarks, "_explain_remarks": None}

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, value={self.value!r}, unit={self.unit!r}, missing={self.missing!r})"

    def __str__(self) -> str:
        return show(self.status, self.value, self.unit)


def plain(payload: Any) -> tuple[Status, Plain]:
    if type(payload) is float:
        return "value", payload + 0.0  # never -0.0
    if payload is NOT_APPLICABLE or payload is UNDEFINED:
        return "not_applicable" if payload is NOT_APPLICABLE else "undefined", None
    if isinstance(payload, Mark):
        return "value", payload is YES
    return "value", json.dumps(json.loads(payload.json), ensure_ascii=False) if type(payload) is Record else payload


def unit_text(payload: Any, unit: Unit) -> str | None:
    return unit.text or None if type(payload) is float else None


def to_json_value(value: Any) -> Any:
    return format_date(value) if isinstance(value, date) else value


def show(status: str, value: Any, unit: str | None = None) -> str:
    """For people: cents for amounts, and four significant digits for small numbers."""
    if status != "value":
        return status.replace("_", " ")
    if isinstance(value, bool):
        return "oui" if value else "non"
    if not isinstance(value, (int, float)):
        return str(to_json_value(value))
    digits = f"{value:.4g}" if abs(value) < 1 or abs(value) >= 1e15 else f"{value:.{2 if abs(value) >= 100 else 4}f}"
    if "." in digits and "e" not in digits:
        digits = digits.rstrip("0").rstrip(".")
        digits += "0" if "€" in (unit or "") and len(digits.partition(".")[2]) == 1 else ""
    return f"{digits} {unit}" if unit else digits

"""An outcome is a result or a failure. This module tells whether two outcomes differ, and by how much."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Node

Outcome = Result | Failure

_MOST_MISSING = 2


class Figure(NamedTuple):
    """As much of an outcome as it takes to compare it."""

    status: str
    value: Any
    unit: str | None
    periods: Sequence[Any] = ()


def outcome_of(session: Session, rule: str | Node) -> Outcome:
    try:
        return session.evaluate(rule)
    except RulestoreError as fault:
        return Failure(fault.problems)


def is_out_of_time(outcome: Outcome) -> bool:
    return isinstance(outcome, Failure) and outcome.problems[0].is_out_of_time


def why_not_compared(before: Outcome, after: Outcome) -> str | None:
    """None if they can be told to be the same, or to differ."""
    if is_out_of_time(before) or is_out_of_time(after):
        return "the time ran out"
    if isinstance(before, Failure) and isinstance(after, Failure):
        problem = after.problems[0]
        place = f"in '{problem.rule}': " if problem.rule else ""
        return f"an error on both sides: {place}{problem.message}"
    if before.status == after.status == "undefined":
        missing = ", ".join(f"'{name}'" for name in getattr(after, "missing", ())[:_MOST_MISSING])
        return f"undefined on both sides{f', for want of {missing}' if missing else ''}"
    return None


def differ(before: Outcome | Figure, after: Outcome | Figure, tolerance: float = 0.0) -> bool:
    """Adding the same terms in another order moves nothing."""
    old, new = before.value, after.value
    if type(old) is float and type(new) is float:
        is_same = math.isclose(old, new, rel_tol=tolerance or 1e-12, abs_tol=tolerance)
    else:
        is_same = repr(old) == repr(new)
    keys = ("status", "periods") if tolerance and not old else ("status", "unit", "periods")
    return not is_same or any(getattr(before, key, ()) != getattr(after, key, ()) for key in keys)


def gap(before: Outcome, after: Outcome) -> float | None:
    """In the unit of `after`."""
    old = amount(before, after.unit) if type(before.value) is float else None
    return after.value - old if old is not None and type(after.value) is float else None


def shift(before: Outcome | Figure, after: Outcome | Figure) -> float | None:
    """As `gap`, but an amount that is no longer applicable has gone down to zero, in its own unit."""
    if before.unit == after.unit and type(before.value) is float and type(after.value) is float:
        return after.value - before.value
    unit = unit_of_move(before, after)
    old, new = amount(before, unit), amount(after, unit)
    return None if old is None or new is None else new - old


def unit_of_move(before: Outcome | Figure, after: Outcome | Figure) -> str | None:
    """That of `after`, unless it is no number."""
    return after.unit if type(after.value) is float else before.unit


def amount(outcome: Outcome | Figure, unit: str | None) -> float | None:
    """What is not applicable counts as zero, as it does in a sum."""
    factor = parse_unit(outcome.unit).factor_to[parse_unit(unit)]
    if type(outcome.value) is float and {outcome.unit, unit} == {"%", None}:  # 10% is 0.1
        return outcome.value * (100 if unit else 0.01)
    if type(outcome.value) is float and factor:
        return outcome.value * factor[0] * factor[1]
    return 0.0 if outcome.status == "not_applicable" else None

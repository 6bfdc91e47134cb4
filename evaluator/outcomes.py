"""An outcome is a result or a failure. This module tells whether two outcomes differ, and by how much."""

from __future__ import annotations

import math

from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Node

Outcome = Result | Failure


def outcome_of(session: Session, rule: str | Node) -> Outcome:
    try:
        return session.evaluate(rule)
    except RulestoreError as fault:
        return Failure(fault.problems)


def differ(before: Outcome, after: Outcome, tolerance: float = 0.0) -> bool:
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
    old, new, factor = before.value, after.value, parse_unit(before.unit).factor_to[parse_unit(after.unit)]
    return new - old * factor[0] * factor[1] if type(old) is float and type(new) is float and factor else None


def amount(outcome: Outcome, unit: str | None) -> float | None:
    """What is not applicable counts as zero, as it does in a sum."""
    factor = parse_unit(outcome.unit).factor_to[parse_unit(unit)]
    if type(outcome.value) is float and factor:
        return outcome.value * factor[0] * factor[1]
    return 0.0 if outcome.status == "not_applicable" else None

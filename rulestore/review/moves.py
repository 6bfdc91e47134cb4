"""What the changes between two bases do to results, and which edits are the cause."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from rulestore.engine import as_day
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.bases import find_name, rebased
from rulestore.importer.text import typed_name

from .comparison import Changes

Outcome = dict[str, Any]  # as `Result.to_json()`, or with the status "error"

_MOST_EDITS_TRIED_ALONE = 40


@dataclass
class Move:
    situation: str
    rule: str
    before: Outcome
    after: Outcome
    causes: list[str] = field(default_factory=list)
    problems: Sequence[Problem] = ()  # of the later side: its errors, or else its warnings

    @property
    def has_moved(self) -> bool:
        return differ(self.before, self.after)

    @property
    def difference(self) -> float | None:
        """In the unit of `after`."""
        old, new = self.before.get("value"), self.after.get("value")
        factor = parse_unit(self.before.get("unit")).factor_to[parse_unit(self.after.get("unit"))]
        return new - old * factor[0] * factor[1] if type(old) is float and type(new) is float and factor else None

    def to_json(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("situation", "rule", "before", "after", "difference", "causes")}


def differ(before: Outcome, after: Outcome) -> bool:
    """Adding the same terms in another order moves nothing."""
    old, new = before.get("value"), after.get("value")
    is_same = (
        math.isclose(old, new, rel_tol=1e-12) if type(old) is float and type(new) is float else repr(old) == repr(new)
    )
    return not is_same or any(before.get(key) != after.get(key) for key in ("status", "unit", "periods"))


def failure(fault: RulestoreError) -> Outcome:
    return {"status": "error", "value": None, "unit": None, "missing": [], "message": str(fault)}


def find_moves(
    changes: Changes, situations: Mapping[str, Mapping[str, Any]], rules: Sequence[str], today: date | None
) -> list[Move]:
    """One for each situation and rule, moved or not."""
    known = {*changes.old.rules, *changes.new.rules}
    rules = [
        find_name(known, rule) if typed_name(rule) in known or not _is_expression(rule) else rule for rule in rules
    ]
    old = Session(Program(changes.old, as_day(today), False))
    new = _moved(old, changes.new)
    trials = _Trials(changes, old, new)
    moves = []
    for name, situation in situations.items():
        for rule in rules:
            before, _ = _outcome(old, situation, rule)
            # What the old side has just computed holds for the new one, wherever the edits do not reach.
            new.world.learn_from(old.world)
            after, problems = _outcome(new, situation, rule)
            if after["status"] == "error":
                problems = [replace(each, message=f"situation '{name}', after: {each.message}") for each in problems]
            move = Move(name, rule, before, after, problems=problems)
            move.causes = trials.causes(move, situation) if move.has_moved else []
            moves.append(move)
    return moves


def _is_expression(text: str) -> bool:
    return any(f" {sign} " in text for sign in "+-*/<>=")


def _moved(session: Session, base: RuleBase) -> Session:
    twin = Session(session.program)
    twin.move_to(*rebased(session.base, [base.rules[name] for name in base.names], base.dialect, base.folder))
    return twin


def _outcome(session: Session, situation: Mapping[str, Any], rule: str) -> tuple[Outcome, Sequence[Problem]]:
    try:
        session.answer(situation, replace_all=True)
        result = session.evaluate(rule)
        return result.to_json(), result.warnings
    except RulestoreError as fault:
        return failure(fault), fault.problems


class _Trials:
    """An edit is a cause if making it alone, or undoing it alone, changes the result."""

    def __init__(self, changes: Changes, old: Session, new: Session) -> None:
        self.changes, self.old, self.new = changes, old, new
        self._sessions: dict[tuple[str, bool], Session | None] = {}

    def causes(self, move: Move, situation: Mapping[str, Any]) -> list[str]:
        read = (
            {move.rule, *map(typed_name, situation)}
            if "error" in (move.before["status"], move.after["status"])
            else set()
        )
        for session in (self.old, self.new):
            read |= session.reads(move.rule)
        suspects = sorted(read & self.changes.edited)
        if (
            len(suspects) < 2
            or len(suspects) > _MOST_EDITS_TRIED_ALONE
            or self.changes.old.dialect != self.changes.new.dialect
        ):
            return suspects
        return [rule for rule in suspects if self._matters(rule, move, situation)] or suspects

    def _matters(self, rule: str, move: Move, situation: Mapping[str, Any]) -> bool:
        trials = [(self._alone(rule, True), move.before), (self._alone(rule, False), move.after)]
        return not any(session for session, _ in trials) or any(
            differ(_outcome(session, situation, move.rule)[0], outcome) for session, outcome in trials if session
        )

    def _alone(self, rule: str, forwards: bool) -> Session | None:
        """None if the edit cannot stand without the others."""
        if (rule, forwards) not in self._sessions:
            start, other = (self.old, self.changes.new) if forwards else (self.new, self.changes.old)
            trial: Session | None = Session(start.program)
            try:
                edit = start.base.edited(
                    [other.rules[rule]] if rule in other.rules else [], {rule} & set(start.base.rules)
                )
                if trial and start.base.rules.get(rule) != other.rules.get(rule):
                    trial.move_to(*edit)
                else:
                    trial = None
            except RulestoreError:
                trial = None
            self._sessions[rule, forwards] = trial
        return self._sessions[rule, forwards]

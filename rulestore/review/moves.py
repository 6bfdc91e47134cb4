"""What the changes between two bases do to results, and which edits are the cause."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import parse_unit
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading.edits import rebased
from rulestore.importer.names import find_name
from rulestore.importer.text import typed_name

from .changes import Changes

Outcome = Result | Failure

_MOST_EDITS_TRIED_ALONE = 40


@dataclass(frozen=True)
class Move:
    """One rule in one situation, before and after."""

    situation: str
    rule: str
    before: Outcome
    after: Outcome
    causes: list[str] = field(default_factory=list)  # edited rules, the one that does most first
    doubts: tuple[Problem, ...] = ()  # about the situation's answers

    @property
    def has_moved(self) -> bool:
        return differ(self.before, self.after)

    @property
    def difference(self) -> float | None:
        """In the unit of `after`."""
        return _gap(self.before, self.after)

    @property
    def problems(self) -> list[Problem]:
        """Those of the later side: its errors, or else its warnings."""
        if isinstance(self.after, Result):
            doubts = (replace(each, message=f"situation '{self.situation}': {each.message}") for each in self.doubts)
            return [*doubts, *self.after.warnings]
        return [
            replace(each, message=f"situation '{self.situation}', after: {each.message}")
            for each in self.after.problems
        ]

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before.to_json(), "after": self.after.to_json(), "difference": self.difference}
        return {"situation": self.situation, "rule": self.rule, **sides, "causes": self.causes}


def differ(before: Outcome, after: Outcome) -> bool:
    """Adding the same terms in another order moves nothing."""
    old, new = before.value, after.value
    is_same = (
        math.isclose(old, new, rel_tol=1e-12) if type(old) is float and type(new) is float else repr(old) == repr(new)
    )
    return not is_same or any(
        getattr(before, key, ()) != getattr(after, key, ()) for key in ("status", "unit", "periods")
    )


def _gap(before: Outcome, after: Outcome) -> float | None:
    old, new, factor = before.value, after.value, parse_unit(before.unit).factor_to[parse_unit(after.unit)]
    return new - old * factor[0] * factor[1] if type(old) is float and type(new) is float and factor else None


def find_moves(
    changes: Changes,
    programs: tuple[Program, Program],
    situations: Mapping[str, Mapping[str, Any]],
    rules: Sequence[str],
) -> list[Move]:
    """One for each situation and rule, moved or not."""
    known = {*changes.old.rules, *changes.new.rules}
    rules = [
        find_name(known, rule) if typed_name(rule) in known or not _is_expression(rule) else rule for rule in rules
    ]
    old = Session(programs[0])
    new = _moved(old, changes.new) if programs[0].options == programs[1].options else Session(programs[1])
    trials = _Trials(changes, old, new)
    moves = []
    for name, situation in situations.items():
        for rule in rules:
            before = _outcome(old, situation, rule)
            # What the old side has just computed holds for the new one, wherever the edits do not reach.
            new.world.learn_from(old.world)
            move = Move(name, rule, before, _outcome(new, situation, rule), [], tuple(new.answer_warnings()))
            moves.append(replace(move, causes=trials.causes(move, situation)) if move.has_moved else move)
    return moves


def _is_expression(text: str) -> bool:
    return any(f" {sign} " in text for sign in "+-*/<>=")


def _moved(session: Session, base: RuleBase) -> Session:
    twin = Session(session.program)
    twin.move_to(*rebased(session.base, [base.rules[name] for name in base.names], base.dialect, base.folder))
    return twin


def _outcome(session: Session, situation: Mapping[str, Any], rule: str) -> Outcome:
    try:
        session.answer(situation, replace_all=True)
        return session.evaluate(rule)
    except RulestoreError as fault:
        return Failure(fault.problems)


class _Trials:
    """An edit is a cause if making it alone, or undoing it alone, changes the result."""

    def __init__(self, changes: Changes, old: Session, new: Session) -> None:
        self.changes, self.old, self.new = changes, old, new
        self._sessions: dict[tuple[str, bool], Session | None] = {}

    def causes(self, move: Move, situation: Mapping[str, Any]) -> list[str]:
        read = {move.rule, *map(typed_name, situation)} if "error" in (move.before.status, move.after.status) else set()
        for session in (self.old, self.new):
            read |= session.reads(move.rule)
        suspects = sorted(read & self.changes.edited)
        if (
            len(suspects) < 2
            or len(suspects) > _MOST_EDITS_TRIED_ALONE
            or self.changes.old.dialect != self.changes.new.dialect
        ):
            return suspects
        effects = {rule: self._effect(rule, move, situation) for rule in suspects}
        return sorted(filter(effects.__getitem__, suspects), key=lambda rule: -effects[rule]) or suspects

    def _effect(self, rule: str, move: Move, situation: Mapping[str, Any]) -> float:
        """The most that it moves the result by. Where that is no amount, or cannot be tried, the whole move counts."""
        whole = abs(move.difference or 1.0)
        trials = [(self._alone(rule, True), move.before), (self._alone(rule, False), move.after)]
        pairs = [(outcome, _outcome(session, situation, move.rule)) for session, outcome in trials if session]
        return max((abs(_gap(*pair) or whole) if differ(*pair) else 0.0 for pair in pairs), default=whole)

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

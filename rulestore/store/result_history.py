"""`history --moves`: the versions in which a result moved, found by taking one engine back through them.

A version that edits no logic is not read. Of any other, only the rules that differ are, and the engine computes only
what those reach. Two versions are compared as `diff` does it only for a move's causes, or for a possible rename.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from typing import Any

from rulestore.changes.bridge import Bridge
from rulestore.changes.diff import Changes, changes_between
from rulestore.changes.text_diff import Style
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.outcomes import Outcome, differ, outcome_of, shift, unit_of_move, why_not_compared
from rulestore.evaluator.results import Failure, format_difference
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, RulestoreError, counted, ignoring_faults, some_of
from rulestore.importer.loading import serial
from rulestore.importer.loading.edits import rebased
from rulestore.review.causes import Share
from rulestore.review.moves import Sides, bridge_of

from .database import schema
from .database.progress import Progress
from .situations.carrying import Carrier
from .situations.records import Records
from .situations.revisions import Revision
from .versions.catalogue import Version, versions_of
from .versions.rule_history import Changelog, about_version

_MOST_CAUSES = 5


@dataclass(frozen=True)
class VersionMove:
    """From the version that is numbered before it."""

    version: Version
    before: Outcome
    after: Outcome
    causes: list[str]  # the edited rules, the one that does most first
    shares: list[Share]  # they add up to the move

    @property
    def difference(self) -> float | None:
        return shift(self.before, self.after)

    def to_json(self) -> dict[str, Any]:
        sides = {"before": self.before.to_json(), "after": self.after.to_json(), "difference": self.difference}
        blame = {"causes": self.causes, "shares": [each.to_json() for each in self.shares]}
        return self.version.to_json() | sides | blame


@dataclass(frozen=True)
class ResultHistory:
    rule: str
    outcome: Outcome  # in the last version
    versions: int
    moves: list[VersionMove]  # oldest first
    warnings: list[Problem]
    versions_computed: int = field(default=0, compare=False)  # those in which some formula had to run

    def text(self, style: Style = lambda text, **_: text) -> str:
        """For a terminal. `style` is as `click.style`."""
        lines = []
        for move in self.moves:
            unit, shares = unit_of_move(move.before, move.after), {each.rule: each.amount for each in move.shares}
            size = f" ({format_difference(move.difference, unit)})" if move.difference else ""
            lines.append(f"{style(f'version {move.version.number}', bold=True)}  {about_version(move.version)}")
            lines.append(f"  {_shown(move.before)} → {_shown(move.after)}{size}")
            parts = (
                name
                + (f" ({format_difference(share, unit)})" if move.causes[1:] and (share := shares.get(name)) else "")
                for name in move.causes
            )
            lines += [f"  by {some_of([*parts], _MOST_CAUSES)}"] * bool(move.causes)
        moved = f"It moved in {len(self.moves):,} of {counted(self.versions, 'version')}"
        return "\n".join([*lines, f"{moved}, and is {_shown(self.outcome)} in the last."])

    def to_json(self) -> dict[str, Any]:
        lists = {key: [each.to_json() for each in getattr(self, key)] for key in ("moves", "warnings")}
        return {"rule": self.rule, "result": self.outcome.to_json(), **lists}


def _shown(outcome: Outcome) -> str:
    return f"an error ({outcome.problems[0].message})" if isinstance(outcome, Failure) else str(outcome)


def result_history(
    records: Records, last: int, session: Session, rule: str, saved: Revision | None, progress: Progress
) -> ResultHistory:
    """The session has the rules of the last version and the situation, which may start from `saved`. It is used up."""
    rules = records.rules(last, session.program.rules)
    is_name = rules.full_name(rule) in rules._base.rules or not any(f" {sign} " in rule for sign in "+-*/<>=")
    walk = _Walk(records, session, rules[rule].name if is_name else rule, saved)
    rule, outcome = walk.rule, walk.outcome
    versions = {each.number: each for each in versions_of(records.db, records.connection)}
    moves = [move for number in progress(_edited(records, last)[::-1]) for move in walk.undo(versions[number])]
    doubts = [*getattr(outcome, "warnings", ()), *walk.warnings]
    if why := why_not_compared(outcome, outcome):
        message = f"no move can be seen where it is {why.replace(' on both sides', '')}"
        doubts.append(Problem(message, rule, code="not-compared"))
    return ResultHistory(rule, outcome, last, moves[::-1], list(dict.fromkeys(doubts)), walk.computed)


def _edited(records: Records, last: int) -> list[int]:
    """The versions that may compute otherwise than the one before."""
    versions, log = schema.versions, Changelog(records.db, records.connection, records.base_id, last)
    query = versions.select().where(versions.c.base_id == records.base_id, versions.c.number <= last)
    found = {number for number, _, kind in log.changes() if kind != "reworded"}
    for before, after in pairwise(records.connection.execute(query.order_by(versions.c.number))):
        was, now = ((each.dialect, json.loads(each.reading).get("order")) for each in (before, after))
        is_current = before.importer_format == after.importer_format == serial.FORMAT
        if was != now or not is_current or records.lineage.has_migrations(before.number, after.number):
            found.add(after.number)
    return sorted(found - {1})


class _Walk:
    def __init__(self, records: Records, session: Session, rule: str, saved: Revision | None) -> None:
        self._records, self._session, self.rule, self._saved = records, session, rule, saved
        self._rules = session.program.rules
        self._answers: Mapping[str, Any] = session.written()  # with those that the version at hand has no rule for
        self._taken = self._answers
        self.outcome, self.warnings, self.computed = outcome_of(session, rule), list[Problem](), 0

    def undo(self, version: Version) -> Iterator[VersionMove]:
        """Go to the version before it."""
        records, number, new, later = self._records, version.number, self._rules, self._session.program
        self._rules = old = records.rules(number - 1)
        lineage, rule, after, answers = records.lineage, self.rule, self.outcome, self._taken
        has_migration = lineage.has_migrations(number - 1, number)
        migration = lineage.chain(number - 1, number, records.rules, new) if has_migration else None
        changes = cache(lambda: changes_between(old._base, new._base))
        if old._base.rules.keys() - new._base.rules.keys() and new._base.rules.keys() - old._base.rules.keys():
            bridge = bridge_of(
                changes(), (Program(old._base, later.options), later), migration, declared_units_only=True
            )
        else:
            bridge = Bridge(old, new, migration=migration, declared_units_only=True)
        carried = bridge.backwards.carry(self._answers)
        if self._saved and migration:  # the answers that it drops are still in the store
            before, now = (Carrier(records, each).carry(self._saved).answers for each in (number - 1, number))
            dropped = (name for name in before if bridge.forwards.name(name) not in now and name not in carried.answers)
            carried.answers.update({name: before[name] for name in dropped})
        lost = {name: each for name, each in carried.left_behind.items() if name in answers}
        notes = [*carried.warnings, *(Problem("its answer is left out", name, code="answer-lost") for name in lost)]
        self.warnings += [replace(each, message=f"before version {number}, {each.message}") for each in notes]
        self._answers, self._taken, self.rule = carried.ignoring(), carried.answers, bridge.backwards.question(rule)
        self.outcome = self._computed_in(old, answers)
        if differ(self.outcome, after) and why_not_compared(self.outcome, after) is None:
            yield VersionMove(version, self.outcome, after, *self._blame(changes(), later, migration, rule, lost))

    def _computed_in(self, rules: Rules, held: Mapping[str, Any]) -> Outcome:
        session, base = self._session, rules._base
        edit = rebased(session.base, [base.rules[name] for name in base.names], base.dialect)
        kept = {name: each for name, each in session.written().items() if self._taken.get(name) == held.get(name)}
        try:
            session.answer(kept, replace_all=True)
            session.move_to(*edit)
        except RulestoreError:
            session.answer({}, replace_all=True)
            session.move_to(*edit)
        try:
            session.answer(self._taken, replace_all=True)
        except RulestoreError as fault:
            return Failure(fault.problems)
        outcome = outcome_of(session, self.rule)
        self.computed += bool(session.recomputed())
        return outcome

    def _blame(
        self, changes: Changes, later: Program, migration: Any, rule: str, lost: Mapping[str, Any]
    ) -> tuple[list[str], list[Share]]:
        with ignoring_faults():
            sides = Sides(changes, (Program(changes.old, later.options), later), migration)
            sides.load({**self._taken, **lost})
            move = sides.move("", sides.follow([rule])[0])
            return move.causes, move.shares
        return [], []

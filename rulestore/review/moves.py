"""Evaluates situations in both versions, and lists the results that move."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rulestore.changes.bridge import Bridge
from rulestore.changes.diff import Changes
from rulestore.changes.intermediate_versions import IntermediateVersions
from rulestore.evaluator.deadlines import NEVER, Deadline
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.outcomes import Outcome, differ, gap, outcome_of, why_not_compared
from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, RulestoreError, ignoring_faults
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading.edits import rebased
from rulestore.importer.names import find_name
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.situations import Situation
from rulestore.importer.text import typed_name

from .causes import Attribution, Blame, Share, undivided

STALE = "stale-answer"


@dataclass(frozen=True)
class Move:
    """One rule in one situation, before and after."""

    situation: str
    rule: str
    before: Outcome
    after: Outcome
    causes: list[str] = field(default_factory=list)  # edited rules, the one that does most first
    doubts: tuple[Problem, ...] = ()  # about the situation's answers
    shares: list[Share] = field(default_factory=list)  # they add up to the move
    is_refused: bool = False  # the situation, by both sides

    @property
    def has_moved(self) -> bool:
        return self.why_not_compared is None and differ(self.before, self.after)

    @property
    def why_not_compared(self) -> str | None:
        """None if it has moved, or is known not to have."""
        reason = why_not_compared(self.before, self.after)
        return reason.replace("an error on", "the situation is refused on", 1) if reason and self.is_refused else reason

    @property
    def difference(self) -> float | None:
        """In the unit of `after`."""
        return gap(self.before, self.after)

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
        blame = {"causes": self.causes, "shares": [each.to_json() for each in self.shares]}
        return {"situation": self.situation, "rule": self.rule, **sides, **blame}


class Sides:
    """Both versions in one situation, which each reads under its own names."""

    def __init__(
        self,
        changes: Changes,
        programs: tuple[Program, Program],
        migration: Migration | None = None,
        *,
        drops_removed: bool = False,
        deadline: Deadline = NEVER,
    ) -> None:
        """With `drops_removed`, the later side ignores the answers to removed rules. Without, it refuses them."""
        self.changes, self._migration = changes, migration
        self._bridge = bridge_of(changes, programs, migration, declared_units_only=True)
        self._as_guessed = bridge_of(changes, programs) if migration else self._bridge  # for the results
        self._dropped = set(changes.removed).difference(changes.renamed) if drops_removed else set()
        self._added, self._hints = set(changes.added), 1
        self.warnings: dict[Problem, None] = {}  # about answers
        self.earlier_warnings: set[Problem] = set()
        self.old = Session(programs[0], replays=True, deadline=deadline)
        self.new = Session(programs[1], replays=True, deadline=deadline)
        self._are_alike = programs[0].options == programs[1].options and changes.old.dialect == changes.new.dialect
        if self._are_alike:
            self.new, new = Session(programs[0], replays=True, deadline=deadline), changes.new
            self.new.move_to(*rebased(changes.old, [new.rules[name] for name in new.names], new.dialect, new.folder))
        self._refusals: list[Failure | None] = [None, None]
        self._answers: Sequence[Mapping[str, Any]] = ()
        self._is_attributed = self._has_own_answers = False
        self._rules: list[str] = []
        self.deadline = deadline

    @cached_property
    def intermediates(self) -> IntermediateVersions | None:
        """None if the edits cannot be tried one by one."""
        with ignoring_faults():
            return IntermediateVersions(self.changes, self.old.program) if self._are_alike else None
        return None

    def follow(self, rules: Iterable[str]) -> list[str]:
        """Say which rules will be asked for. Gives them in full, by their new names."""
        known = {*self.changes.old.rules, *self.changes.new.rules}
        full = (find_name(known, r) if typed_name(r) in known or not _is_expression(r) else r for r in rules)
        self._rules = [self._as_guessed.forwards.question(name) for name in full]
        return self._rules

    def _former(self, rule: str) -> str:
        return self._as_guessed.backwards.question(rule)

    def answers(self, situation: Mapping[str, Any]) -> dict[str, Any]:
        """As a search holds them: in full, under the new names, with the answers to removed rules too."""
        self.load(situation)
        if (refusal := self._refusals[1]) is not None:
            raise RulestoreError(*refusal.problems)
        kept = self.old.written() if self._refusals[0] is None else {}
        return {name: each for name, each in kept.items() if name in self._dropped} | self.new.written()

    def answers_if_taken(self, situation: Mapping[str, Any]) -> dict[str, Any] | None:
        with ignoring_faults():
            return self.answers(situation)
        return None

    @property
    def is_refused(self) -> bool:
        """By either side."""
        return self._refusals != [None, None]

    def drop_stale(self, name: str, situation: Situation, kept: Mapping[str, Any]) -> Situation:
        """Takes out of it the answers that both sides refuse, but for those that it has from `kept`."""
        self.load(situation)
        own = [key for key in situation if key not in kept or kept[key] != situation[key]]
        for key in own if None not in self._refusals else ():
            self.load({key: situation[key]})
            if self._refusals[0] is not None and (refusal := self._refusals[1]) is not None:
                del situation[key]
                situation.update({key: kept[key]} if key in kept else {})
                message = f"both sides refuse its answer in '{name}', which is left out: {refusal.problems[0].message}"
                self.warnings[Problem(message, key, code=STALE)] = None
        return situation

    def load(self, situation: Mapping[str, Any], own_before: Mapping[str, Any] | None = None) -> None:
        """`own_before` is for the earlier side, if it has a situation of its own."""
        earlier, later = self._bridge.both(situation)
        self._has_own_answers = own_before is not None and own_before != situation
        if own_before is not None and self._has_own_answers:
            earlier = self._bridge.both(own_before)[0]
        before, after = earlier.ignoring(self._added), later.ignoring(self._dropped)
        self.warnings |= dict.fromkeys((*earlier.warnings, *later.warnings))
        self._answers, self._is_attributed = (before, after), False
        for at, (session, answers) in enumerate(((self.old, before), (self.new, after))):
            try:
                session.answer(answers, replace_all=True, most_hints=self._hints)
                self._refusals[at] = None
            except RulestoreError as fault:
                self._refusals[at] = Failure(fault.problems)
                self._hints *= 1 - at  # each takes a search among all the names, so only the first refusal has one

    def outcomes(self, rule: str, *, learns: bool = False) -> tuple[Outcome, Outcome]:
        refusal, after = self._refusals
        before = outcome_of(self.old, self._former(rule)) if refusal is None else refusal
        if learns and self._are_alike:  # what the old side has just computed holds wherever the edits do not reach
            self.new.world.learn_from(self.old.world)
        return before, outcome_of(self.new, rule) if after is None else after

    def move(self, name: str, rule: str) -> Move:
        before, after = self.outcomes(rule, learns=True)
        causes, shares = Blame([], [])
        if differ(before, after) and why_not_compared(before, after) is None:
            try:
                with self.deadline.enforced():  # causes that were looked for in part may be wrong
                    causes, shares = self._blame(rule, before, after)
            except RulestoreError as fault:
                if not fault.problems[0].is_out_of_time:
                    raise
                after, causes, shares = Failure(fault.problems), [], []
        if isinstance(before, Result):
            self.earlier_warnings.update(before.warnings, self.old.answer_warnings())
        doubts = tuple(self.new.answer_warnings()) if self._refusals[1] is None else ()
        return Move(name, rule, before, after, causes, doubts, shares, None not in self._refusals)

    def attribution(self) -> Attribution | None:
        """In the situation at hand."""
        if not self.intermediates or self.is_refused:
            return None
        if not self._is_attributed:
            kept = {self.intermediates.name(name): each for name, each in self.old.written().items()}
            try:
                self._attribution.load(
                    {n: each for n, each in kept.items() if n in self.intermediates.own_names} | self.new.written()
                )
            except RulestoreError:
                return None
            self._is_attributed = True
        return self._attribution

    @cached_property
    def _attribution(self) -> Attribution:
        assert self.intermediates
        return Attribution(
            self.intermediates, self.changes.displaced, list(filter(self._is_on_both_sides, self._rules)), self.deadline
        )

    def _is_on_both_sides(self, rule: str) -> bool:
        return rule not in self.changes.edited or rule in self.changes.changed

    def _blame(self, rule: str, before: Outcome, after: Outcome) -> Blame:
        changes = self.changes
        if len(changes.edited) == 1 and self._are_alike and not (self._migration or self._has_own_answers):
            return undivided(list(changes.edited), before, after)
        is_on_both_sides = self._is_on_both_sides(rule)
        attribution = self.attribution() if is_on_both_sides else None
        if attribution:
            return attribution.blame(
                rule, before, after, lambda: self._reads(rule), shares_answers=not self._has_own_answers
            )
        if self.is_refused or not is_on_both_sides:
            suspects = {rule, *(typed_name(name) for answers in self._answers for name in answers)}
        else:
            suspects = self._reads(rule)
        return undivided(sorted(suspects & changes.edited), before, after)

    def _reads(self, rule: str) -> set[str]:
        were = self.old.reads(self._former(rule))
        return self.new.reads(rule).union(self.changes.renamed.get(name, name) for name in were)


def bridge_of(
    changes: Changes,
    programs: Sequence[Program],
    migration: Migration | None = None,
    *,
    declared_units_only: bool = False,
) -> Bridge:
    old, new = (each.rules for each in programs)
    return Bridge(
        old, new, changes.renamed, changes.renamed_choices, migration, declared_units_only=declared_units_only
    )


@collector_paused()
def find_moves(
    sides: Sides,
    situations: Iterable[tuple[str, Situation]],
    rules: Iterable[str],
    earlier: Mapping[str, Situation],
    shared: Mapping[str, Any],
) -> list[list[Move]]:
    """For each situation, one for each rule, moved or not. All the situations start from `shared`."""
    followed, moves = sides.follow(rules), []
    for name, situation in situations:
        own = earlier.get(name)
        sides.load(situation, own)
        if sides.is_refused:
            sides.load(sides.drop_stale(name, situation, shared), own and sides.drop_stale(name, own, shared))
        moves.append([sides.move(name, rule) for rule in followed])
    return moves


def _is_expression(text: str) -> bool:
    return any(f" {sign} " in text for sign in "+-*/<>=")

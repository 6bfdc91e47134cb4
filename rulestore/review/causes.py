"""Splits the move of a result among the edits that caused it.

The edits are made one after the other, from the rules that are read down to those that read them. An edit's share is
what it then moves the result by, so the shares add up to the move. An edit that leaves its own rule's value as it was
is passed over, and any other recomputes only what it reaches. The part of a share that the edit would not give if it
were the only one is due to edits acting together.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from rulestore.changes.intermediate_versions import IntermediateVersions, Stage
from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.outcomes import Outcome, amount, differ, outcome_of, unit_of_move
from rulestore.evaluator.rules.inputs_and_readers import read_by
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.nodes import Aspect

_NOISE = 1e-9  # of the result: what sums of floats leave over


class Share(NamedTuple):
    rule: str | None  # None for what is due to no single edit
    amount: float | None  # in the unit of the move; None if that is no amount
    together: float = 0.0  # the part of it that needs other edits
    through: tuple[str, ...] = ()  # the added or removed rules that the edit brings in or leaves out

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"through": list(self.through)}


class Blame(NamedTuple):
    causes: list[str]
    shares: list[Share]


class _Step(NamedTuple):
    edit: str
    outcomes: dict[str, Outcome]  # once it is made
    has_acted: bool  # on the value of some rule


class Attribution:
    """For some rules, in one situation at a time, which is given under the intermediate versions' names."""

    def __init__(
        self, intermediates: IntermediateVersions, displaced: Iterable[str], rules: Sequence[str], deadline: Deadline
    ) -> None:
        self._intermediates, self._displaced, self._rules = intermediates, set(displaced), rules
        self._first, self._last = (
            Session(each, deadline=deadline) for each in (intermediates.first, intermediates.last)
        )
        self._trials: dict[tuple[str, bool], Session | None] = {}
        self._steps: list[_Step] | None = None
        self._woken: list[str] = []  # the edits of rules that only a later edit brought into use

    def load(self, situation: Mapping[str, Any]) -> None:
        self._trials, self._steps = {}, None
        for side in (self._first, self._last):
            side.answer(situation, replace_all=True)

    def is_needed(self, edit: str, rule: str, tolerance: float = 0.0) -> bool:
        """Whether undoing that edit alone moves the rule."""
        return differ(outcome_of(self._last, rule), self._trial(edit, rule, is_made=False), tolerance)

    def blame(
        self,
        rule: str,
        before: Outcome,
        after: Outcome,
        really_read: Callable[[], set[str]],
        *,
        shares_answers: bool = True,
    ) -> Blame:
        """`really_read` gives the rules that the result reads in either of the two versions themselves."""
        if self._steps is None:
            self._steps = list(self._walk())
        first, unit = outcome_of(self._first, rule), unit_of_move(before, after)
        is_amount, noise = _moved(before, after, unit) is not None, _noise(before, after)
        shares, idle, waiting, reached = list[Share](), list[str](), list[str](), first
        ends, ahead = (first, self._steps[-1].outcomes[rule] if self._steps else first), 0.0
        for edit, outcomes, has_acted in self._steps:
            size = _moved(reached, outcomes[rule], unit) if is_amount else None
            if size is not None and (ahead or differ(reached, outcomes[rule])):
                # Until the other half of a change of unit is made, the result is at a wrong scale.
                if _has_own_clash(outcomes[rule], ends):
                    trial = self._trial(edit, rule, is_made=True)
                    apart = 0.0 if _has_own_clash(trial, ends) else _moved(first, trial, unit) or 0.0
                    shares += [Share(edit, apart, 0.0, self._through(edit))] if abs(apart) > noise else []
                    ahead += apart
                    continue
                if ahead and abs(size - ahead) <= noise:
                    reached, ahead = outcomes[rule], 0.0
                    continue
                size, ahead = size - ahead, 0.0
            if not differ(reached, outcomes[rule]) or (is_amount and size is None):  # or half made, and so no amount
                waiting += [edit] if has_acted else []
                continue
            is_alone = size is None or not (self._woken or shares or idle or waiting)
            alone = size if is_alone else _moved(first, self._trial(edit, rule, is_made=True), unit)
            together = (size or 0.0) - (alone or 0.0)
            shares.append(Share(edit, size, together if abs(together) > noise else 0.0, self._through(edit)))
            if size is None or shares[-1].together:
                idle, waiting = [*(idle or self._woken), *waiting], []
            reached = outcomes[rule]
        shares = self._without_the_overruled(shares, rule, noise) if len(shares) > 1 else shares
        # These move nothing when they are made, but prepare the ground for a later one: a date, for a new rate.
        enabling = [edit for edit in idle if self.is_needed(edit, rule)]
        if differ(before, first) or differ(reached, after):
            moved = sorted(self._displaced & really_read()) if self._displaced else []
            moved = moved or sorted(self._answered_edits() & really_read() if shares_answers else ())
            rest = (_moved(before, after, unit) or 0.0) - sum(each.amount or 0.0 for each in shares)
            if not is_amount or abs(rest) > noise:
                author = moved[0] if len(moved) == 1 else None
                own = next((each for each in shares if each.rule == author), Share(author, 0.0))
                total = (own.amount or 0.0) + rest if is_amount else None
                shares = [*(each for each in shares if each is not own), own._replace(amount=total)]
                enabling += moved
        return self._named(shares, enabling)

    def _answered_edits(self) -> set[str]:
        """An edit of a rule's unit can change what its answer comes to, before any edit is made."""
        return {stage.edit for stage in self._intermediates.stages} & self._first.answers.keys()

    def _without_the_overruled(self, shares: list[Share], rule: str, noise: float) -> list[Share]:
        """An edit that a later one cuts off, or caps, leaves its share to that one."""
        is_needed = [self.is_needed(each.rule or "", rule) for each in shares]
        needless = [each.amount for each, is_so in zip(shares, is_needed, strict=True) if not is_so]
        if None not in needless and abs(sum(filter(None, needless))) <= noise:  # they only undo one another
            return [each for each, is_so in zip(shares, is_needed, strict=True) if is_so] or shares
        kept = dict(enumerate(shares))
        for at, share in enumerate(shares):
            # Where each of several edits would do alone, none is needed, and the first keeps its share.
            later = (each for each in range(at + 1, len(shares)) if is_needed[each] and not is_needed[at])
            size = share.amount or 0.0
            if heirs := [each for each in later if shares[each].together or share.amount is None]:
                del kept[at]
            if heirs and size:
                heir = min(heirs, key=lambda each: abs(kept[each].together + size))
                total, together = (kept[heir].amount or 0.0) + size, kept[heir].together + size
                kept[heir] = kept[heir]._replace(amount=total, together=together if abs(together) > noise else 0.0)
        return list(kept.values())

    def _named(self, shares: list[Share], enabling: Sequence[str]) -> Blame:
        own = self._intermediates.own_names
        shares.sort(key=lambda each: (each.rule is None, -abs(each.amount or 0.0)))
        edits = (own.get(name, name) for name in (*(each.rule for each in shares if each.rule), *enabling))
        causes = dict.fromkeys((*edits, *(name for each in shares for name in each.through)))
        return Blame(list(causes), [each._replace(rule=own.get(each.rule or "", each.rule)) for each in shares])

    def _walk(self) -> Iterator[_Step]:
        """Each edit that may change some value here."""
        has_failed = "error" in [outcome_of(self._first, rule).status for rule in self._rules]
        session, unapplied, dormant = self._first.fork(self._first.program, ()), set[str](), list[Stage]()
        # An edit may change what an answer means, as when `1` is given to what is no longer a yes-or-no question.
        unsteady = {
            n: each.written for n, each in session.answers.items() if each.formula != self._last.answers[n].formula
        }
        for stage in self._intermediates.stages:
            unapplied |= stage.affected
            were = _values(stage.recoded, session)
            is_asked = any(
                rule in stage.replaced or rule not in session.base.rules for rule in self._rules if stage.replaced
            )
            is_opaque = has_failed or is_asked or bool(unsteady)
            if is_opaque or (were and _may_act(stage, session)):
                session.adopt(stage.program, unapplied)
                for answers in (dict.fromkeys(unsteady), unsteady) if unsteady else ():
                    with ignoring_faults():
                        session.answer(answers, replace_all=False)
                outcomes, unapplied = {rule: outcome_of(session, rule) for rule in self._rules}, set()
                yield _Step(stage.edit, outcomes, is_opaque or were != _values(stage.recoded, session))
                has_failed = any(each.status == "error" for each in outcomes.values())
            elif not were:
                dormant.append(stage)
        self._woken = [stage.edit for stage in dormant if _values(stage.recoded, session)]
        self._last.world.learn_from(session.world)

    def _trial(self, edit: str, rule: str, *, is_made: bool) -> Outcome:
        start, other = (self._first, self._last) if is_made else (self._last, self._first)
        if (edit, is_made) not in self._trials:
            variant = self._intermediates.variant(edit, is_made=is_made)
            self._trials[edit, is_made] = variant and start.fork(*variant)
        return outcome_of(self._trials[edit, is_made] or other, rule)

    def _through(self, edit: str) -> tuple[str, ...]:
        passive, found = self._intermediates.passive, list[str]()
        for side, other in ((self._last, self._first), (self._first, self._last)) if passive else ():
            pending = [name for name in read_by(side.base, edit) if name not in read_by(other.base, edit)]
            for rule in self._rules if passive.keys() & pending else ():
                outcome_of(side, rule)
            for name in pending:
                if name in passive and name not in found and counts_for_something(side, name):
                    found.append(name)
                    pending += read_by(side.base, name)
        return tuple(passive[name] for name in found)


def counts_for_something(session: Session, rule: str) -> bool:
    """Whether it has just been computed, in the situation or in a context, and is neither zero nor without a value."""
    world, cell = session.world, session.program.cells.of(Aspect.VALUE, rule)
    values = filter(None, (session.known(rule), *world.memos.inside(cell)))
    return any(each[PAYLOAD] not in (NO, NOT_APPLICABLE, UNDEFINED, 0.0) for each in values)


def undivided(causes: Sequence[str], before: Outcome, after: Outcome) -> Blame:
    """For edits that cannot be made one by one."""
    whole = _moved(before, after, unit_of_move(before, after))
    return Blame(list(causes), [Share(causes[0] if len(causes) == 1 else None, whole)])


def _has_own_clash(outcome: Outcome, others: Iterable[Outcome]) -> bool:
    def clashes(each: Outcome) -> set[str | None]:
        return {warning.rule for warning in getattr(each, "warnings", ()) if warning.code == "unit-mismatch"}

    return bool((own := clashes(outcome)) and own.difference(*map(clashes, others)))


def _may_act(stage: Stage, session: Session) -> bool:
    """False if each new formula gives what the old one gave, from values that are at hand."""
    world = session.world
    for cell in stage.recoded:
        if cell in world.cuts.provisional or any(world.memos.inside(cell)):
            return True
        if known := world.get(cell):
            count = len(world.values)
            try:
                run = partial(stage.program.code(cell, cell.rule in session.answers).run, world, {})
                if session.attempt(run)[:2] != known[:2] or len(world.values) != count:
                    return True
            except RulestoreError:
                return True
    return False


def _values(cells: Iterable[Cell], session: Session) -> list[object]:
    """All that they are worth, in the situation itself and in its overlays."""
    world, found = session.world, list[object]()
    for cell in cells:
        found += [each[:2] for each in (world.get(cell), *world.memos.inside(cell)) if each]
        found += [object()] if cell in world.cuts.provisional else []
    return found


def _moved(before: Outcome, after: Outcome, unit: str | None) -> float | None:
    old, new = amount(before, unit), amount(after, unit)
    return None if old is None or new is None else new - old


def _noise(before: Outcome, after: Outcome) -> float:
    return _NOISE * max(abs(amount(side, unit_of_move(before, after)) or 0.0) for side in (before, after))

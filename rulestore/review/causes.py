"""Splitting a move among the edits that made it.

An edit's share is what it moves the result by when it alone is made to the old rules. What the shares leave is due to
edits acting together. Only the edits met on following the changed values down from the result are tried, and a trial
recomputes only what its edit reaches.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.rules.catalogue import read_by
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, Value
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Aspect

from .hybrids import Hybrids
from .outcomes import Outcome, amount, differ, outcome_of

_NOISE = 1e-9  # of the result: what sums of floats leave over


class Share(NamedTuple):
    rule: str | None  # None for what edits do only together
    amount: float | None  # in the unit of the move; None if that is no amount
    through: tuple[str, ...] = ()  # the added or removed rules that the edit brings in or leaves out

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.rule, "amount": self.amount, "through": list(self.through)}


class Blame(NamedTuple):
    causes: list[str]
    shares: list[Share]


class Attribution:
    """For one situation at a time, given under the hybrids' names."""

    def __init__(self, hybrids: Hybrids, displaced: Iterable[str]) -> None:
        self._hybrids, self._displaced = hybrids, set(displaced)
        self._sides = Session(hybrids.first), Session(hybrids.last)
        self._trials: dict[tuple[str, bool], Session | None] = {}

    def load(self, situation: Mapping[str, Any]) -> None:
        self._trials = {}
        for side in self._sides:
            side.answer(situation, replace_all=True)

    def limit(self, deadline: float | None) -> None:
        for side in self._sides:
            side.world.deadline = deadline

    def acts(self, edit: str, rule: str, tolerance: float) -> bool:
        """Whether making the edit alone, or undoing it alone, moves the rule."""
        return any(
            differ(outcome_of(self._sides[not is_made], rule), self._trial(edit, rule, is_made), tolerance)
            for is_made in (True, False)
        )

    def blame(self, rule: str, before: Outcome, after: Outcome) -> Blame:
        first = outcome_of(self._sides[0], rule)
        self._sides[1].world.learn_from(self._sides[0].world)
        last = outcome_of(self._sides[1], rule)
        met = self._met(rule, has_failed="error" in (first.status, last.status))
        suspects = sorted(
            name for name, is_sure in met.items() if name in self._hybrids.edits and (is_sure or self._is_active(name))
        )
        alone = {edit: last if len(suspects) == 1 else self._trial(edit, rule, True) for edit in suspects}
        unit = after.unit or before.unit
        shares = [
            Share(edit, _moved(first, outcome, unit), self._through(edit))
            for edit, outcome in alone.items()
            if differ(first, outcome)
        ]
        shares.sort(key=lambda each: -abs(each.amount or 0.0))
        idle = (edit for edit, outcome in alone.items() if not differ(first, outcome) and len(suspects) > 1)
        jointly = [edit for edit in idle if differ(last, self._trial(edit, rule, False))]
        if differ(before, first) or differ(after, last):
            jointly += sorted(self._displaced.intersection(self._sides[0].reads(rule), self._sides[1].reads(rule)))
        if not shares and len(jointly) == 1:
            shares, jointly = [Share(jointly[0], _moved(before, after, unit))], []
        shares = _completed(shares, before, after, has_others=bool(jointly))
        through = [name for edit in (*(each.rule for each in shares), *jointly) if edit for name in self._through(edit)]
        own = self._hybrids.own_names
        named = [own.get(name, name) for name in (*(each.rule for each in shares if each.rule), *jointly, *through)]
        return Blame(
            list(dict.fromkeys(named)), [each._replace(rule=own.get(each.rule or "", each.rule)) for each in shares]
        )

    def _trial(self, edit: str, rule: str, is_made: bool) -> Outcome:
        start = self._sides[not is_made]
        if (edit, is_made) not in self._trials:
            variant = self._hybrids.variant(edit, is_made=is_made)
            trial = self._trials[edit, is_made] = variant and start.fork(*variant)
            if trial:
                trial.world.deadline = start.world.deadline
        return outcome_of(self._trials[edit, is_made] or self._sides[is_made], rule)

    def _met(self, rule: str, *, has_failed: bool) -> dict[str, bool]:
        """The rules that changed values lead to. True for those that may act elsewhere than in their own values."""
        if has_failed:
            return dict.fromkeys(self._sides[0].reads(rule) | self._sides[1].reads(rule), True)
        roots: dict[Cell, Value] = {}
        for side in self._sides:
            with suppress(RulestoreError):
                side.attempt(lambda: side.question(rule).run(side.world, roots))  # noqa: B023
        worlds, met = [side.world for side in self._sides], dict[str, bool]()
        pending = [(cell, False) for cell in roots]
        seen = set(pending)
        for cell, is_hidden in pending:
            values = [world.get(cell) for world in worlds]
            is_same = not is_hidden and values[0] and values[1] and values[0][:2] == values[1][:2]
            if cell.aspect and (edit := self._hybrids.edits.get(cell.rule)):
                reaches_out = is_hidden or bool(edit[0].replacements or edit[1].replacements) or cell.is_gate
                if reaches_out or not is_same:
                    met[cell.rule] = met.get(cell.rule, False) or reaches_out
            if not is_same:
                fresh = set(self._reads(cell, is_hidden)) - seen
                seen |= fresh
                pending += fresh
        return met

    def _reads(self, cell: Cell, is_hidden: bool) -> Iterator[tuple[Cell, bool]]:
        """What is read inside a context, a solver or a cycle leaves no trace here, so all that ever was counts."""
        for world in (side.world for side in self._sides):
            if not is_hidden and (trace := world.traces.get(cell)) and cell in world.values and not cell.loops:
                yield from ((source, False) for source in trace[1])
            elif is_hidden or cell in world.values or not cell.is_plain:
                yield from ((source, True) for source in cell.sources)

    def _is_active(self, edit: str) -> bool:
        """Whether its two formulas give different values, from the same values of the rules that they read."""
        if self._sides[0].base.facts[edit] != self._sides[1].base.facts[edit]:
            return True
        for cell in self._sides[0].program.cells.existing((Aspect.VALUE, Aspect.APPLICABILITY), edit):
            for side, other in (self._sides, self._sides[::-1]):
                if own := side.world.get(cell):
                    try:
                        code = other.program.code(cell, edit in side.answers)
                        if side.attempt(lambda: code.run(side.world, {}))[:2] != own[:2]:  # noqa: B023
                            return True
                    except RulestoreError:
                        return True
        return False

    def _through(self, edit: str) -> tuple[str, ...]:
        passive, found = self._hybrids.passive, list[str]()
        for side, other in (self._sides[::-1], self._sides):
            pending = (
                [name for name in read_by(side.base, edit) if name not in read_by(other.base, edit)] if passive else []
            )
            for name in pending:
                value = side.world.get(side.program.cells.of(Aspect.VALUE, name))
                if name in passive and name not in found and value and value[0] not in (NO, NOT_APPLICABLE, 0.0):
                    found.append(name)
                    pending += read_by(side.base, name)
        return tuple(passive[name] for name in found)


def _moved(before: Outcome, after: Outcome, unit: str | None) -> float | None:
    old, new = amount(before, unit), amount(after, unit)
    return None if old is None or new is None else new - old


def _completed(shares: Sequence[Share], before: Outcome, after: Outcome, *, has_others: bool) -> list[Share]:
    """With what they leave of the move."""
    unit = after.unit or before.unit
    whole = _moved(before, after, unit)
    if whole is None:
        return [*(each._replace(amount=None) for each in shares), *([Share(None, None)] if has_others else [])]
    rest = whole - sum(each.amount or 0.0 for each in shares)
    is_noise = abs(rest) <= _NOISE * max(abs(amount(side, unit) or 0.0) for side in (before, after))
    return list(shares) if is_noise and shares else [*shares, Share(None, rest)]


def undivided(causes: Sequence[str], before: Outcome, after: Outcome) -> Blame:
    """For edits that cannot be tried one by one."""
    whole = _moved(before, after, after.unit or before.unit)
    return Blame(list(causes), [Share(causes[0] if len(causes) == 1 else None, whole)])

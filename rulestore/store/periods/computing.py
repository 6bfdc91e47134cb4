"""Computes one period, a batch of people at a time, and writes the results that differ from the last ones."""

from __future__ import annotations

import gc
from collections.abc import Iterable, Sequence
from functools import cache

from rulestore.evaluator.columns.situations import Case, Row
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.results import Failure
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, error
from rulestore.store.database.runs import Run
from rulestore.store.situations.problems import Concerned, is_gone_choice
from rulestore.store.situations.revisions import Followed, Revision

from .calculation import Calculation, Start
from .ledger import PeriodRow, PeriodRun
from .superseding import UNDEFINED, Superseding


class PeriodWork:
    def __init__(self, calculation: Calculation, run: Run, more_rules: Iterable[str]) -> None:
        """A period goes on following all that it has followed, or an amount that was paid would drop out of sight."""
        self.calculation, self._run, self._ledger = calculation, run, calculation.ledger
        self._earlier = self._ledger.runs.get(calculation.period, [])
        self._followed = [*self._earlier[-1].followed] if self._earlier else []
        self._series: dict[str, int] = {}  # by the rule's name in this version
        self._dropped: list[Followed] = []  # by a migration, or since they came after this version
        for each in self._followed:
            if name := calculation.carrier.rule(each.version, each.rule):
                self._series.setdefault(name, each.series)
            else:
                self._dropped.append(each)
        for rule in (*map(calculation.rules.full_name, more_rules), *calculation.sources.values()):
            if rule not in self._series:
                self._series[rule] = len(self._followed) + 1
                self._followed.append(Followed(self._series[rule], rule, calculation.version, run.number))
        if not self._followed:
            raise error("a period follows at least one rule", hint="Give --rule, or list some in the project.")
        self.rules = tuple(self._series)
        session = Session(Program(calculation.rules._base, calculation.options))
        for rule in self.rules:
            session.question(rule)  # or everyone would be refused, one by one
        self.warnings, self.superseding = Concerned(), Superseding(self._ledger)
        self.computed = self.written = self.moved = self._batches = 0

    def cases(self, starts: Iterable[Start]) -> list[Case]:
        calculation = self.calculation
        return [
            Case(calculation.answers(each.own, each.totals), self.rules, calculation.options.today) for each in starts
        ]

    def faults(self, revision: Revision, start: Start, row: Row) -> Sequence[Problem]:
        """With any, nothing is recorded for that person."""
        if start.faults or row.results is None:
            return start.faults or row.remarks
        doubts = row.remarks if revision.version != self.calculation.version else ()
        if gone := [each for each in doubts if is_gone_choice(each, start.own.get(each.rule or ""))]:
            return gone
        return [problem for like, _ in row.results if type(like) is Failure for problem in like.problems]

    def record(self, people: Sequence[tuple[Revision, Start, Row]]) -> None:
        ledger, period, results = self._ledger, self.calculation.period, self._ledger.results
        held = ledger.result_rows(period, sorted(each[0].id for each in people)) if self._earlier else {}
        absent = {each.series: self.superseding.absence(each.rule) for each in self._dropped}
        run, version, fresh = self._run.number, self.calculation.version, []
        for revision, start, row in people:
            self.warnings.add(revision.name, start.warnings)
            self.warnings.add(revision.name, row.remarks)
            outcomes, last = zip(self._series.items(), row.results or (), strict=True), held.get(revision.id, {})
            found = {series: results.stored(rule, *outcome) for (rule, series), outcome in outcomes}
            for series, stored in (found | absent if absent else found).items():
                self.warnings.add(revision.name, results.remarks[stored.remarks].warnings)
                if stored.status == UNDEFINED:
                    self.warnings.add(revision.name, _undefined(results.rule_names[stored.rule_id]))
                if series not in last or not results.are_same(last[series][-1].stored, stored):
                    fresh.append(PeriodRow(revision.id, run, series, version, stored))
                    self.moved += bool(last) and self.superseding.has_moved(last, fresh[-1])
        ledger.add_results(self._run, period, fresh)
        self.warnings.end_batch()
        self._batches += 1
        if self._batches > 1:  # the collector is paused, and a batch leaves cycles, as did the period before
            gc.collect(2 if self._batches == 2 else 0)
        self.computed, self.written = self.computed + len(people) * len(self.rules), self.written + len(fresh)

    def finish(self, *, is_whole: bool) -> list[Problem]:
        """Gives the warnings."""
        calculation = self.calculation
        done = PeriodRun(
            self._run.number, calculation.version, self._followed, is_whole or not self._earlier, self.written
        )
        self._ledger.add_run(self._run, calculation.period, done)
        met = map(calculation.rules._base.locate, self.warnings.problems())
        return [*self._ledger.calendar.changes_within(calculation.period), *met]


@cache
def _undefined(rule: str) -> tuple[Problem]:
    hint = "An input with no default has no answer: 'rulestore explain --saved' shows which."
    return (Problem("the result is undefined, so it has no amount", rule, hint=hint, code="undefined"),)

"""Computes one period, a batch of people at a time, and writes the results that differ from the last ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rulestore.evaluator.columns.situations import Case, Row
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NOT_APPLICABLE
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Problem, error
from rulestore.store.database.runs import Run
from rulestore.store.situations.listing import move_between
from rulestore.store.situations.problems import Concerned, is_gone_choice
from rulestore.store.situations.revisions import Followed, Revision

from .calculation import Calculation, Start
from .ledger import PeriodRow, PeriodRun

ABSENT = "not-in-version"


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
        self.warnings = Concerned()
        self.computed = self.written = self.moved = 0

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
        absent = {each.series: results.stored(each.rule, self._absence(each.rule), None) for each in self._dropped}
        run, version, fresh = self._run.number, self.calculation.version, []
        for revision, start, row in people:
            self.warnings.add(revision.name, start.warnings)
            self.warnings.add(revision.name, row.remarks)
            outcomes, last = zip(self._series.items(), row.results or (), strict=True), held.get(revision.id, {})
            found = {series: results.stored(rule, *outcome) for (rule, series), outcome in outcomes}
            for series, stored in (found | absent if absent else found).items():
                self.warnings.add(revision.name, results.remarks[stored.remarks].warnings)
                before = last[series][-1].stored if series in last else None
                if before is None or not results.are_same(before, stored):
                    fresh.append(PeriodRow(revision.id, run, series, version, stored))
                    self.moved += move_between(results, before, stored) is not None
        ledger.add_results(self._run, period, fresh)
        self.warnings.end_batch()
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

    def _absence(self, rule: str) -> Result:
        why = Problem("the version in force does not have this rule, so it is not applicable", rule, code=ABSENT)
        return Result((NOT_APPLICABLE, BARE, 1), lambda _: ([], [why]))

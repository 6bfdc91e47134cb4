"""Saves people's answers for one period, with their results under the version in force."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from rulestore.batch import executors
from rulestore.batch.answer_tables import AnswerRows
from rulestore.engine import Engine, engine_on, session_of
from rulestore.evaluator.columns.situations import Case, Row, evaluate_situations
from rulestore.importer.errors import Problem, RulestoreError, counted, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.project import PROJECT_FILE
from rulestore.store.database import bulk, schema
from rulestore.store.database.runs import Run
from rulestore.store.situations.problems import about
from rulestore.store.situations.records import check_name
from rulestore.store.situations.revisions import Revision
from rulestore.store.situations.saving import Saving, Transcriber

from .calculation import Calculation, Start, out_of_date
from .computing import PeriodWork
from .ledger import RECORD_TABLES

_MOST_PROBLEMS = 100


class _Job(NamedTuple):
    """It may travel to other processes."""

    engines: Sequence[Engine]

    def run(self, cases: Sequence[Case]) -> list[Row]:
        session = session_of(self.engines[0])
        return evaluate_situations(session.base, session.program.options, cases)


class _Person(NamedTuple):
    revision: Revision
    line: int


class PeriodSaver:
    def __init__(
        self,
        calculation: Calculation,
        run: Run,
        rules: Sequence[str],
        usual_rules: Sequence[str],
        below: Mapping[str, Any],
    ) -> None:
        """`usual_rules` and `below` are the project's."""
        self._calculation, self._run, self._ledger = calculation, run, calculation.ledger
        period = calculation.period
        if any(each == period or period.precedes(each) for each in self._ledger.openings):
            hint = "Later totals start from what it left. To correct one, answer the carried input in a later period."
            raise error(f"{period} is among the periods that were erased", hint=hint)
        self.work = PeriodWork(calculation, run, rules or calculation.results_named(usual_rules))
        self.engine = engine_on(calculation.rules, calculation.options)
        self.engine.set_situation(below)
        usual = {rule: each for rule, each in self.engine.situation.items() if rule not in calculation.date_answer}
        for rule in usual.keys() & calculation.inputs.values():
            hint = f"Take it out of the situation in {PROJECT_FILE}, and give the rule a 'par défaut'."
            raise error("the project answers this input, so nothing would ever be carried", rule=rule, hint=hint)
        self.engine.update_situation(calculation.date_answer)
        self._transcriber = Transcriber(self._ledger.records, calculation.rules, calculation.options, usual)
        self._lines = array("l")  # by key: where it was first met, made negative once it is kept
        self._repeated = set[int]()
        self._problems = list[Problem]()
        self._kept = self._unchanged = self._refused = 0
        self._file: str | None = None
        self._first_new_key = bulk.next_id(run.connection, schema.period_keys)
        self._joiners, self._has_a_past = list[str](), bool(self._ledger.runs or self._ledger.openings)

    @collector_paused()
    def save(self, table: Iterable[AnswerRows], *, jobs: int, keep_good_rows: bool) -> Saving:
        period, is_new = self._calculation.period, self._calculation.period not in self._ledger.runs
        with closing(executors.run(_Job([self.engine]), self._prepared(table), jobs, None)) as done:
            for (people, starts), rows in done:
                self._take(people, starts, rows, is_new=is_new)
        if self._refused and (self._kept or self._refused > 1):
            self._leave_out_the_refused(keep_good_rows=keep_good_rows)
        if not self._kept:
            raise RulestoreError(*self._problems or [Problem("there is nobody to save", file=self._file)])
        warnings = [*self._transcriber.doubts, *self.work.finish(is_whole=False), *self._doubts_about_totals()]
        about_all = self._run.number, self._calculation.version, self._unchanged, str(period)
        return Saving([], warnings, *about_all, self._kept, self.work.moved, self._problems, joiners=self._joiners)

    def _doubts_about_totals(self) -> Iterator[Problem]:
        period, settings, saved = self._calculation.period, self._calculation.settings, self._ledger.runs
        hint = "Run 'rulestore recompute' to bring the totals up to date."
        if settings.carry and (stale := out_of_date(self._ledger, (e for e in saved if e.precedes(period)), settings)):
            yield Problem(
                f"a correction has not reached {stale} yet, and totals come from there", hint=hint, code="carry"
            )
        if settings.carry and self.work.written and any(map(period.precedes, saved)):
            yield Problem(f"later periods carry their totals from {period}", hint=hint, code="carry")

    def _prepared(self, table: Iterable[AnswerRows]) -> Iterator[tuple[tuple[list[_Person], list[Start]], list[Case]]]:
        for rows in table:
            self._file = rows.file
            people = self._people(rows)
            starts = self._calculation.starts([each.revision for each in people])
            yield (people, starts), self.work.cases(starts)

    def _people(self, rows: AnswerRows) -> list[_Person]:
        names, found = dict[int, str](), []
        for at, label in enumerate(rows.keys):
            try:
                names[at] = check_name(label)
            except RulestoreError as fault:
                self._refuse(rows.lines[at], fault.problems if str(label).strip() else [Problem("the key is empty")])
        keys = self._ledger.keys_of(names.values(), create=True)
        self._lines.extend([0] * (max(keys.values(), default=0) + 1 - len(self._lines)))
        run, version, day = self._run.number, self._calculation.version, self._calculation.options.today
        for at, name in names.items():
            key, line = keys[name], rows.lines[at]
            if first := self._lines[key]:
                self._repeated.add(key)
                self._refuse(
                    line,
                    [Problem(f"the key '{name}' is repeated" + f", from {rows.place} {abs(first)}" * bool(rows.file))],
                )
                continue
            self._lines[key] = line
            try:
                if at in rows.errors:
                    raise RulestoreError(*about(name, rows.errors[at]))
                answers = self._transcriber.written(name, rows.answers[at])[0]
            except RulestoreError as fault:
                self._refuse(line, fault.problems)
            else:
                found.append(_Person(Revision(name, key, key, run, version, day, answers=answers), line))
        return found

    def _take(self, people: Sequence[_Person], starts: Sequence[Start], rows: Sequence[Row], *, is_new: bool) -> None:
        good, period = [], self._calculation.period
        for (revision, line), start, row in zip(people, starts, rows, strict=True):
            if faults := self.work.faults(revision, start, row):
                self._refuse(line, about(revision.name, faults))
            elif revision.id not in self._repeated:
                good.append((revision, start, row))
                self._lines[revision.id] = -line
        self._kept += len(good)
        earlier = [] if is_new else self._ledger.revisions(period, sorted(each[0].id for each in good))
        said = {each.id: (each.version, sorted(each.answers)) for each in earlier}
        new = [each for each, _, _ in good if not said or said.get(each.id) != (each.version, sorted(each.answers))]
        self._unchanged += len(good) - len(new)
        self._joiners += (each.name for each in new if self._has_a_past and each.id >= self._first_new_key)
        self._note_lost_answers(earlier, new, {each[0].id: each[1] for each in good} if earlier else {})
        self._ledger.add_revisions(self._run, period, new)
        self.work.record(good)

    def _note_lost_answers(
        self, earlier: Sequence[Revision], new: Sequence[Revision], now: Mapping[int, Start]
    ) -> None:
        """A header that is misspelt, or that has a rule's former name, would otherwise pass for a correction."""
        changed = {each.id for each in new} if earlier else ()
        former = [each for each in earlier if each.id in changed]
        for revision, carried in zip(former, self._calculation.carrier.carry_all(former), strict=True):
            for rule in sorted(carried.answers.keys() - now[revision.id].own.keys()):
                self.work.warnings.add(revision.name, _no_longer_answered(rule))

    def _refuse(self, line: int, problems: Sequence[Problem]) -> None:
        self._refused += 1
        if len(self._problems) < _MOST_PROBLEMS:
            self._problems.append(replace(problems[0], file=self._file, line=line) if self._file else problems[0])

    def _leave_out_the_refused(self, *, keep_good_rows: bool) -> None:
        self._problems.sort(key=lambda each: each.line or 0)
        rows = f"{counted(self._refused, 'row')} {'is' if self._refused == 1 else 'are'} refused"
        if not keep_good_rows:
            hint = "Mend them, or give --keep-good-rows."
            raise RulestoreError(*self._problems, Problem(f"{rows}, so nothing is saved", file=self._file, hint=hint))
        for keys in bulk.batches(sorted(key for key in self._repeated if self._lines[key] < 0)):
            self._take_back(keys)
        self._ledger.drop_unused_keys()
        self._problems.append(
            Problem(
                f"{rows} and left out" + ", with every row of a repeated key" * bool(self._repeated), file=self._file
            )
        )

    def _take_back(self, keys: Sequence[int]) -> None:
        """These keys came again after their batch was written, and nothing tells which row is right."""
        ledger, period, run = self._ledger, self._calculation.period, self._run.number
        saves, rows = ledger.last_saves(period, keys), ledger.result_rows(period, keys)
        own = [(held, each[-1]) for held in rows.values() for each in held.values() if each[-1].run == run]
        self._kept, self._unchanged = self._kept - len(keys), self._unchanged - sum(saves[key] != run for key in keys)
        self.work.moved -= sum(self.work.superseding.has_moved(*each) for each in own)
        self.work.written -= len(own)
        names = set(ledger.names_of(keys).values())
        self._joiners = [each for each in self._joiners if each not in names]
        ledger.delete(
            self._run, lambda t: ledger.rows_of(t, period) & (t.c.run_id == run) & t.c.key_id.in_(keys), RECORD_TABLES
        )


@cache
def _no_longer_answered(rule: str) -> tuple[Problem]:
    hint = "Saving again takes all of a person's answers."
    return (Problem("it was answered for this period, and no longer is", rule, hint=hint, code="saved-again"),)

"""What a `Store` does with saved situations and their periods: each method is one transaction."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, date
from functools import partial
from typing import TYPE_CHECKING, Any

from rulestore.engine import as_day
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.results import Result
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.project import Project
from rulestore.origins.calendar import PayPeriod

from .database.progress import Progress
from .database.runs import Run, check_run, new_run
from .database.transactions import Database
from .periods import erasing
from .periods.calculation import Calculation
from .periods.ledger import Ledger
from .periods.listing import audit, back_pay, period_results, saves_of
from .periods.recomputing import recompute_periods
from .periods.settings import Settings, last_settings, settings_for
from .saving_requests import SaveRequest, save
from .situations import recomputing, revisions, saving
from .situations.back_pay import BackPay
from .situations.carrying import Carrier, Saved, as_saved, read_saved
from .situations.listing import StoredResult, in_listed_order, list_results
from .situations.records import Records
from .situations.revisions import Revision
from .versions.catalogue import At, find_base
from .versions.enactments import Enactment, add_enactment

if TYPE_CHECKING:
    from .result_history import ResultHistory

Side = tuple[At, Rules | None]  # a version, or else the rules of a draft


class _Undone(Exception):
    """Ends a dry run's transaction."""


class SavedSituations:
    def __init__(self, db: Database, project: Project | None) -> None:
        self._db, self._project = db, project
        self._loaded: dict[int, Rules] = {}

    @contextmanager
    def _reading(self) -> Iterator[Records]:
        with self._db.read() as connection:
            yield Records(self._db, connection, self._loaded)

    @contextmanager
    def _writing(self, kind: str, message: str | None = None) -> Iterator[tuple[Records, Run]]:
        """It computes while other writers wait, so that it adds to just what it has read."""
        with new_run(self._db, kind, message=message or "") as run:
            records = Records(self._db, run.connection, self._loaded)
            run.settings = self._settings(records)._asdict()
            yield records, run

    def _settings(self, records: Records) -> Settings:
        return settings_for(records, self._project)

    def last_settings(self) -> Settings | None:
        with self._db.read() as connection:
            return last_settings(self._db, connection, find_base(self._db, connection))

    def enact(self, at: At, first_day: date, last_day: date | None, message: str | None) -> Enactment:
        with self._writing("enact", message) as (records, run):
            add_enactment(run, records.base_id, number := records.number(at), first_day, last_day)
            ledger = Ledger(records)
            behind = [
                each for each, runs in ledger.runs.items() if runs[-1].version != ledger.calendar.find(each.first_day)
            ]
            return Enactment(run.number, number, ledger.calendar.spans, [*map(str, behind)])

    def names(self) -> list[str]:
        with self._reading() as records:
            return sorted(records.names())

    def periods(self) -> list[str]:
        with self._reading() as records:
            return [*map(str, Ledger(records).runs)]

    def revisions(self, name: str) -> list[revisions.SavedRevision]:
        with self._reading() as records:
            ledger, found = Ledger(records), list[tuple[str | None, int, int]]()
            if (key := ledger.key_of(name)) is None or records.has(name):
                (own,) = revisions.read_revisions(records, records.one(name)).values()
                found += [(None, each.run, each.version) for each in own]
            found += saves_of(ledger, key) if key else ()
            runs = [ledger.about_run(each[1]) for each in found]
        return [
            revisions.SavedRevision(*each, run.created_at.replace(tzinfo=UTC), run.author, run.message)
            for each, run in zip(found, runs, strict=True)
        ]

    def read(self, name: str | None, side: Side, beside: Side | None = None) -> list[Saved]:
        with self._reading() as records:
            among = records.everyone if name is None else records.one(name)
            return read_saved(_carrier(records, side), records, among, beside and _carrier(records, beside))

    def read_one(self, name: str, at: At, rules: Rules, *, is_draft: bool) -> tuple[Saved, Revision]:
        """`rules` are the version's, unless they are a draft."""
        with self._reading() as records:
            number = records.number(at)
            if not is_draft:
                records.rules(number, at_hand=rules)
            (revision,) = revisions.read_in_use(records, records.one(name), number)
            return as_saved(revision, Carrier(records, number, rules if is_draft else None).carry(revision)), revision

    def read_period(
        self, name: str, period: PayPeriod, at: At, rules: Rules, *, is_draft: bool
    ) -> tuple[Saved, dict[str, Any], Settings]:
        """With the answers that are derived for it. Its warnings say if a stored figure is not what they give."""
        with self._reading() as records:
            ledger, number, settings = Ledger(records), records.number(at), self._settings(records)
            if not is_draft:
                records.rules(number, at_hand=rules)
            revision = ledger.revision_of(name, period)
            calculation = Calculation(ledger, period, number, settings, draft=rules if is_draft else None)
            (start,) = calculation.starts([revision])
            if start.faults:
                raise RulestoreError(*start.faults)
            answers, warnings = calculation.answers(start.own, start.totals), [*start.warnings]
            if not is_draft and number == ledger.calendar.find(period.first_day):
                session = Session(Program(rules._base, calculation.options))
                session.answer(answers, replace_all=True)
                warnings += [*ledger.calendar.changes_within(period), *audit(calculation, revision.id, session)]
            followed = (calculation.carrier.rule(each.version, each.rule) for each in ledger.runs[period][-1].followed)
            saved = Saved(
                revision.name, start.own, (*filter(None, followed),), period.first_day, revision.version, (*warnings,)
            )
            return saved, answers, settings

    def moves(
        self, last: int, session: Session, rule: str, name: str | None, period: str | None, progress: Progress
    ) -> ResultHistory:
        from .result_history import result_history

        with self._reading() as records:
            saved = None
            if name is not None and period is not None:
                saved = Ledger(records).revision_of(name, PayPeriod.named(period))
            elif name is not None:
                (saved,) = revisions.read_in_use(records, records.one(name), last)
            return result_history(records, last, session, rule, saved, progress)

    def migration(self, before: Side, after: Side) -> Migration:
        with self._reading() as records:
            source, end = _carrier(records, before).target, _carrier(records, after)
            return records.lineage.chain(source, end.target, records.rules, end.rules)

    def save(self, request: SaveRequest, message: str | None) -> saving.Saving:
        with self._writing("save", message) as (records, run):
            return save(records, run, request, self._project, self._settings(records))

    def keep(self, revision: Revision, version: int, computed: Mapping[str, Result]) -> None:
        """It waits for other writers only if it has something new. A reader may well not be allowed to write."""
        with self._reading() as records:
            if self._settings(records).switches != Settings.of(self._project).switches or not saving.keep_results(
                records, None, revision, version, computed
            ):
                return
        try:
            with self._writing("eval") as (records, run):
                saving.keep_results(records, run, revision, version, computed)
        except RulestoreError as fault:
            if fault.problems[0].code != "read-only":
                raise

    def remove(self, names: Iterable[str]) -> list[Problem]:
        with self._writing("erase") as (records, run):
            ledger = Ledger(records)
            for name in dict.fromkeys(names):
                if (key := ledger.key_of(name)) is None or records.has(name):
                    revisions.erase(records, run, records.one(name))
                if key:
                    erasing.erase_person(ledger, run, key)
            revisions.drop_unused_remarks(run.connection)
        return self._db.scrub()

    def remove_periods(self, before: date, *, force: bool) -> erasing.Erasure:
        with self._writing("erase") as (records, run):
            done = erasing.erase_before(Ledger(records), run, before, self._settings(records), force=force)
            revisions.drop_unused_remarks(run.connection)
        return replace(done, warnings=done.warnings + self._db.scrub()) if done.periods else done

    def recompute(
        self,
        at: At,
        migration: Migration | None,
        rules: Sequence[str],
        message: str | None,
        progress: Progress,
        *,
        dry_run: bool,
    ) -> recomputing.Recomputation:
        """A period carries from what was just written for the one before. So a dry run writes too, and is undone."""

        def plain(records: Records, run: Run | None) -> recomputing.Recomputation:
            options = Options(as_day(None), **self._settings(records).switches)
            return recomputing.recompute(records, run, records.number(at), options, migration, rules, progress)

        with self._reading() as records:
            if dry_run and (at is not None or not Ledger(records).runs):
                return plain(records, None)
        with suppress(_Undone), self._writing("recompute", message) as (records, run):
            report = plain(records, None if dry_run else run)
            if at is None and (ledger := Ledger(records)).runs:
                usual = self._project.rules if self._project else ()
                done = recompute_periods(ledger, run, self._settings(records), rules, usual, progress)
                owed = (
                    partial(recomputing.as_it_is, back_pay(ledger, run.number, is_dry=True))
                    if dry_run
                    else partial(self.back_pay, run.number)
                )
                notes = {"problems": report.problems + done.problems, "warnings": report.warnings + done.warnings}
                computed = report.computed + sum(each.computed for each in done.periods)
                report = replace(report, **notes, computed=computed, periods=done.periods, _back_pay=owed)  # type: ignore[arg-type]
            if dry_run:
                raise _Undone
        return report

    def back_pay(self, run: int) -> BackPay:
        with self._reading() as records:
            return back_pay(Ledger(records), check_run(self._db, records.connection, run))

    def results(
        self, name: str | None, period: PayPeriod | None, at: At, progress: Progress, **wanted: Any
    ) -> Iterator[StoredResult]:
        with self._reading() as records:
            ledger, version = Ledger(records), None if at is None else records.number(at)
            if wanted["run"] is not None:
                check_run(self._db, records.connection, wanted["run"])
            if period and period not in ledger.runs:
                saved = f"The saved ones are {', '.join(map(str, ledger.runs))}." if ledger.runs else None
                raise self._db.fault(f"nothing is saved for {period}", saved)
            key = None if name is None else ledger.key_of(name)
            if name is not None and key is None:
                records.one(name)
            if name is None or key:
                yield from period_results(ledger, key, period=period, version=version, **wanted)
            if period is None and (name is None or records.has(name)):
                yield from in_listed_order(list_results(records, name, progress, at=at, **wanted))


def _carrier(records: Records, side: Side) -> Carrier:
    return Carrier(records, records.number(side[0]), side[1])

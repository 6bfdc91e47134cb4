"""What a `Store` does with saved situations: each method is one transaction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from typing import Any

from rulestore.engine import as_day
from rulestore.evaluator.incremental.program import Options
from rulestore.evaluator.results import Result
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.situations import read_situations
from rulestore.importer.sources.trees import StrPath
from rulestore.store.database.progress import Progress
from rulestore.store.database.runs import Run, new_run
from rulestore.store.database.transactions import Database
from rulestore.store.versions.catalogue import At

from . import recomputing, revisions, saving
from .carrying import Carrier, Saved, as_saved, read_saved
from .listing import StoredResult, list_results
from .records import Records

Side = tuple[At, Rules | None]  # a version, or else the rules of a draft


class SavedSituations:
    def __init__(self, db: Database, project: Project | None, switches: Mapping[str, bool]) -> None:
        self._db, self._project, self._switches = db, project, switches
        self._loaded: dict[int, Rules] = {}

    @contextmanager
    def _reading(self) -> Iterator[tuple[Records, None]]:
        with self._db.read() as connection:
            yield Records(self._db, connection, self._loaded), None

    @contextmanager
    def _writing(self, kind: str, message: str | None = None) -> Iterator[tuple[Records, Run]]:
        """It computes while other writers wait, so that it adds to just what it has read."""
        with new_run(self._db, kind, message=message or "", settings=self._options().settings) as run:
            yield Records(self._db, run.connection, self._loaded), run

    def _options(self, today: date | None = None) -> Options:
        return Options(as_day(today), **self._switches)

    def names(self) -> list[str]:
        with self._reading() as (records, _):
            return sorted(records.names())

    def read(self, name: str | None, side: Side, beside: Side | None = None) -> list[Saved]:
        with self._reading() as (records, _):
            among = records.everyone if name is None else records.one(name)
            return read_saved(_carrier(records, side), records, among, beside and _carrier(records, beside))

    def read_one(self, name: str, at: At, rules: Rules, *, is_draft: bool) -> tuple[Saved, revisions.Revision]:
        """`rules` are the version's, unless they are a draft."""
        with self._reading() as (records, _):
            number = records.number(at)
            if not is_draft:
                records.rules(number, at_hand=rules)
            (revision,) = revisions.read_in_use(records, records.one(name), number)
            return as_saved(revision, Carrier(records, number, rules if is_draft else None).carry(revision)), revision

    def migration(self, before: Side, after: Side) -> Migration:
        with self._reading() as (records, _):
            source, end = _carrier(records, before).target, _carrier(records, after)
            return records.lineage.chain(source, end.target, records.rules, end.rules)

    def save(
        self,
        named: Mapping[str, Mapping[str, Any]] | StrPath,
        rules: Sequence[str],
        at: At,
        today: date | None,
        message: str | None,
        progress: Progress,
    ) -> saving.Saving:
        with self._writing("save", message) as (records, run):
            known, project = records.rules(number := records.number(at)), self._project
            if not isinstance(named, Mapping) and not (named := read_situations(file := named, known)):
                raise error("the file holds no situation", file=str(file), hint="Each name stands over its answers.")
            usual, below = (project.rules, project.situation(known)) if project else ((), {})
            options = self._options(today)
            request = saving.Request(number, options, today and options.today, tuple(rules), usual, below)
            return saving.save(records, run, named, request, progress)

    def keep(self, revision: revisions.Revision, version: int, computed: Mapping[str, Result]) -> None:
        """It waits for other writers only if it has something new. A reader may well not be allowed to write."""
        with self._reading() as (records, _):
            if not saving.keep_results(records, None, revision, version, computed):
                return
        try:
            with self._writing("eval") as (records, run):
                saving.keep_results(records, run, revision, version, computed)
        except RulestoreError as fault:
            if fault.problems[0].code != "read-only":
                raise

    def remove(self, name: str) -> None:
        with self._writing("erase") as (records, run):
            revisions.erase(records, run, name)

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
        transaction: AbstractContextManager[tuple[Records, Run | None]] = (
            self._reading() if dry_run else self._writing("recompute", message)
        )
        with transaction as (records, run):
            return recomputing.recompute(records, run, records.number(at), self._options(), migration, rules, progress)

    def results(self, name: str | None, progress: Progress, **wanted: Any) -> list[StoredResult]:
        with self._reading() as (records, _):
            return list_results(records, name, progress, **wanted)


def _carrier(records: Records, side: Side) -> Carrier:
    return Carrier(records, records.number(side[0]), side[1])

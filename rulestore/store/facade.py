"""The public `Store`. Each method imports what it needs, because SQLAlchemy and the engine are slow to load."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from datetime import date
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rulestore.importer import limits
from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.loading.bases import Loaded
from rulestore.importer.sources.files import Sources
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.project import DEFAULT_BASE, PROJECT_FILE, Project
from rulestore.importer.sources.provenance import Provenance
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.situations import read_situation
from rulestore.importer.sources.store_addresses import is_path
from rulestore.importer.sources.trees import StrPath
from rulestore.origins.calendar import InForce, PayPeriod
from rulestore.origins.freshness import StoredSources
from rulestore.origins.resolver import Origin, day_named, resolve

from .database import sqlite_files
from .versions import sqlite_fast_path


class _OnFirstUse:
    """Stands for a module of this package that loads SQLAlchemy."""

    def __init__(self, name: str) -> None:
        self._name = f"{__package__}.{name}"

    def __getattr__(self, member: str) -> Any:
        return getattr(import_module(self._name), member)


if not TYPE_CHECKING:
    transactions = _OnFirstUse("database.transactions")
    catalogue, reading = _OnFirstUse("versions.catalogue"), _OnFirstUse("versions.reading")
    writing, runs = _OnFirstUse("versions.writing"), _OnFirstUse("database.runs")
else:
    from rulestore.engine import Engine
    from rulestore.evaluator.graph.dependencies import Graph
    from rulestore.evaluator.rules.descriptions import Rules

    from .database import runs, transactions
    from .database.progress import Progress
    from .periods.erasing import Erasure
    from .query.running import QueryResult
    from .result_history import ResultHistory
    from .saved_situations import SavedSituations
    from .situations.back_pay import BackPay
    from .situations.carrying import Saved
    from .situations.evaluating import Evaluation
    from .situations.listing import StoredResult
    from .situations.recomputing import Recomputation
    from .situations.revisions import Revision, SavedRevision
    from .situations.saving import Saving
    from .versions import catalogue, reading, writing
    from .versions.catalogue import At, TagMove, Version
    from .versions.enactments import Enactment
    from .versions.exporting import ExportedFiles, ExportedModel
    from .versions.git_import import ImportedHistory
    from .versions.rule_history import RuleHistory
    from .versions.verification import Verification

GivenMigration = Migration | Mapping[str, Any] | StrPath | None
AsOf = int | str | date | None  # a run, or a day for its last run


class View(NamedTuple):
    store: Store
    at: str | None  # what to give to that store's methods
    warnings: list[Problem]  # those of reading the sources; or that they have changed since the version was made


class Store:
    """One base of a store, at a file's path or an SQLAlchemy URL. The store is created by its first import.

    Wherever a version is taken, it is a number, a tag, a commit, a date, or None for the latest. With a `project`,
    imports need no path, and engines start from its situation.
    """

    def __init__(
        self,
        location: StrPath = "rulestore.db",
        *,
        base: str = DEFAULT_BASE,
        project: Project | None = None,
        read_only: bool = False,
    ) -> None:
        if not base.strip() or "\0" in base or not os.fspath(location) or "\0" in os.fspath(location):
            raise error("a store and a base each need a name")
        self.location, self.base, self.project, self._read_only = location, base, project, read_only
        self._file = Path(location).absolute() if os.path.isfile(location) else None
        self._path = self._file
        self._known_settings: Mapping[str, Any] = {}  # those of an earlier run, in place of the project's
        self._owner: Store | None = None  # of the saved situations, for a store that only holds a draft
        self._identity = object()  # which its views of other moments share
        if self._file is None and is_path(os.fspath(location)) and os.fspath(location) != ":memory:":
            self._path = Path(location).absolute()
        if self._path is None:
            self._db  # noqa: B018 (a wrong address is refused at once)

    @cached_property
    def _db(self) -> transactions.Database:
        return transactions.Database(
            self.location, self.base, read_only=self._read_only, path=self._path, after_upgrade=_fill_edges
        )

    @classmethod
    def from_project(cls, project: Project | None = None) -> Store:
        """The store of a project, by default the nearest."""
        project = select(filter(None, [project])).project
        assert project and project.base
        return cls(project.db, base=project.base, project=project)

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Store({self._db.label!r}, base={self.base!r})"

    def close(self) -> None:
        if "_db" in vars(self):
            self._db.close()

    def fingerprint(self) -> object:
        """Something that is quick to get, and differs once anything is written. None if that cannot be told."""
        return sqlite_files.fingerprint(self._db.path) if self._db.path else None

    def import_rules(
        self,
        *paths: StrPath,
        tag: str | None = None,
        message: str | None = None,
        dialect: str | None = None,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
        rev: str | None = None,
        strict: bool = False,
        migration: GivenMigration = None,
        based_on: At = None,
    ) -> Version:
        """Store folders, files and globs, or a project's sources, as a new version, unless they are the latest's.

        With `rev`, the files are those of that git revision. With `strict`, a lint is an error. `migration` leads to
        the version from its parent, which `based_on` may name.
        """
        selection = self._select(paths, ignore, dialect, allow_cycles)
        options = {"tag": tag, "message": message, "rev": rev, "strict": strict, "based_on": based_on}
        return self._import({self.base: selection}, migration, **options)[self.base]

    def import_bases(
        self, *, dialect: str | None = None, ignore: Iterable[str] = (), allow_cycles: bool = False, **options: Any
    ) -> dict[str, Version]:
        """As `import_rules`, for every base of the project: all are stored, or none."""
        if self.project is None:
            raise error("the store has no project", hint="Give it one, or call 'import_rules' with paths.")
        how = ignore, as_dialect(dialect), allow_cycles
        return self._import({base: select([self.project], *how, base) for base in self.project.bases}, **options)

    def import_history(
        self,
        *paths: StrPath,
        since: date | None = None,
        rev: str | None = None,
        dialect: str | None = None,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
        strict: bool = False,
        progress: Progress = iter,
    ) -> ImportedHistory:
        """Make a version of each first-parent commit, up to `rev` or HEAD, that changed the sources and is new."""
        from .versions.git_import import import_history

        if since is not None and day_named(since) is None:
            raise error(f"'since' is a datetime.date, not {since!r}")
        selection = self._select(paths, ignore, dialect, allow_cycles)
        return import_history(self._db, selection, rev or "HEAD", day_named(since), strict, progress)

    def engine(
        self,
        at: At | Origin = None,
        *,
        today: date | None = None,
        filter_possibilities: bool = False,
        strict: bool = False,
        plural_units: bool = False,
        saved: str | None = None,
        period: str | None = None,
        on: date | None = None,
        as_of: AsOf = None,
    ) -> Engine:
        """With `saved`, it has that situation, or that `period` of it, and takes its date for today.

        `on` picks the version in force on a day, and answers the project's `date-rule`. `as_of` hides all later runs.
        """
        switches = {"filter_possibilities": filter_possibilities, "plural_units": plural_units, "strict": strict}
        store, at, options = self._at_moment(
            at, switches | {"today": today, "period": period, "on": on, "as_of": as_of}
        )
        return store._engine(store._load(at), saved, store.project, **options)[0]

    def engine_for(
        self,
        origin: Origin | str | int | Sequence[StrPath] | None = (),
        *,
        beside: str | None = None,
        dialect: str | None = None,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
        saved: str | None = None,
        **options: Any,
    ) -> Engine:
        """An engine with no situation but `saved`, on an origin or on what `resolve` makes of these arguments."""
        store, origin, options = self._at_moment(origin, options)
        if not isinstance(origin, Origin):
            origin = resolve(store, origin, beside=beside, dialect=dialect, ignore=ignore, allow_cycles=allow_cycles)
        if origin._store and origin._store.base != store.base:
            store = store._of_base(origin._store.base) or store
        return store._engine(replace(store._load(origin), warnings=tuple(origin.warnings)), saved, None, **options)[0]

    @contextmanager
    def view(self, at: Origin | str | None = None) -> Iterator[View]:
        """As `resolve`, but sources are put in a store of their own, which is thrown away afterwards."""
        origin = at if isinstance(at, Origin) else resolve(self, at)
        if origin._read is None:
            yield View(self, origin.name, origin.warnings)
            return
        from tempfile import TemporaryDirectory

        sources, loaded = origin._read
        with TemporaryDirectory() as folder, Store(f"{folder}/store.db", base=self.base, project=self.project) as own:
            own._owner = self
            writing.write_versions(writing.Writer(own._db).prepare(sources, writing.Stamp(), loaded))
            yield View(own, None, origin.warnings)

    def _number_of(self, at: At) -> int:
        return self.version(at).number

    def _of_base(self, name: str) -> Store | None:
        """None if neither the project nor the store has it."""
        project = self.project if self.project and name in self.project.bases else None
        if name == self.base:
            return self
        other = self._with(self._db.of_base(name), project and Project.read(project.file, base=name).on(project.day))
        other.base, other._identity = name, object()
        return other if project or (name.strip() and other.exists()) else None

    def _lacks_tag(self, name: str) -> bool:
        """False too if that cannot be told quickly."""
        return self._path is not None and sqlite_fast_path.lacks_tag(self._path, name)

    def _stored_sources(self) -> StoredSources | None:
        """None if nothing is imported."""
        if self._path and not self._path.exists():
            return None
        found = self._path and sqlite_fast_path.stored_sources(self._path, self.base)
        return found or (reading.stored_sources(self._db) if self.exists() else None)

    def update_engine(self, engine: Engine, at: At | Origin = None) -> None:
        """Move an engine to a version. It keeps its situation, and every result that the difference cannot reach."""
        from rulestore.engine import Engine

        engine.take_rules(Engine(self._load(at)))

    def evaluate(
        self,
        rules: Sequence[str] = (),
        situation: Mapping[str, Any] | StrPath | None = None,
        *,
        answers: Mapping[str, Any] | None = None,
        saved: str | None = None,
        at: At | Origin = None,
        stats: bool = False,
        **options: Any,
    ) -> Evaluation:
        """Compute rules, by default those that are followed.

        `answers` are laid over `situation`, which may be a file, and that over a saved one or the project's. What
        follows from a saved situation alone, in the latest version, is kept as its result.
        """
        from rulestore.engine import session_of
        from rulestore.evaluator.followed_results import unknown_results

        from .situations.evaluating import evaluate_all

        is_as_saved = not (situation or answers or any(value for key, value in options.items() if key != "strict"))
        store, at, options = self._at_moment(at, options)
        engine, start = store._engine(loaded := store._load(at), saved, store.project, **options)
        asked = _listed(rules) or (start[0].rules if start else ())
        if not asked and self.project:
            asked = self.project.rules
            if unknown := list(unknown_results(session_of(engine).program, self.project)):
                raise RulestoreError(*unknown)
        if not asked:
            raise error("there is no rule to compute", hint=f"Give one, or list some in {PROJECT_FILE}.")
        engine.update_situation(read_situation(situation, engine.rules, answers))
        evaluation = replace(
            evaluate_all(engine, asked, stats=stats), version=loaded.version if not self._owner else None
        )
        if start and start[1] and is_as_saved and loaded.version and not self._owner:
            self._saved.keep(start[1], loaded.version, dict(zip(evaluation.rules, evaluation.results, strict=True)))
        return evaluation

    def rules(self, at: At | Origin = None) -> Rules:
        from rulestore.evaluator.rules.descriptions import Rules

        return Rules(self._load(at).base)

    def graph(self, at: At | Origin = None) -> Graph:
        from rulestore.evaluator.graph.whole_base import graph_of

        return graph_of(self._load(at).base)

    def query(
        self,
        program: str | bytes | Path,
        at: At | Origin = None,
        *,
        file: str | None = None,
        params: Mapping[str, Any] | None = None,
        facts: Mapping[str, Any] | None = None,
        include: Iterable[StrPath] | StrPath = (),
        why: int = 0,
        max_rows: int = limits.DATALOG_ROWS,
        seconds: float = limits.DATALOG_SECONDS,
    ) -> QueryResult:
        """Run a Datalog program, or that of a file. `file` is what errors call it.

        `facts` names files, DataFrames or lists of rows. `include` has files of clauses. `why` rows are proved.
        """
        from rulestore.datalog.evaluation import Limits

        from .query.running import read_query, run_query

        query = read_query(program, file, include, params or {}, facts or {})
        rules = (self.rules(at) if at._read else at.version) if isinstance(at, Origin) else at
        return run_query(self._db, query, rules, self.project, Limits(max_rows, seconds), why)

    def exists(self) -> bool:
        """Whether anything has been imported into this base."""
        try:
            return self.base in self.bases()
        except RulestoreError as fault:
            if fault.problems[0].code != "no-store":
                raise
        return False

    def bases(self) -> list[str]:
        """All that the store holds."""
        with self._db.read() as connection:
            return catalogue.base_names(connection)

    def version(self, at: At = None) -> Version:
        return catalogue.get_version(self._db, at)

    def versions(self, at: At = None) -> list[Version]:
        """Newest first, from that one."""
        last = None if at is None else self.version(at).number
        return [each for each in catalogue.list_versions(self._db) if last is None or each.number <= last]

    def history(self, rule: str, at: At = None) -> RuleHistory:
        """What each version did to a rule."""
        from .versions.rule_history import rule_history

        return rule_history(self._db, rule, at)

    def moves(
        self,
        rule: str,
        situation: Mapping[str, Any] | StrPath | None = None,
        *,
        answers: Mapping[str, Any] | None = None,
        saved: str | None = None,
        at: At = None,
        progress: Progress = iter,
        **options: Any,
    ) -> ResultHistory:
        """Each version up to `at` in which a result moved. The situation is as `evaluate` takes it in that last one."""
        from rulestore.engine import session_of

        store, at, options = self._at_moment(at, options)
        engine = store._engine(store._load(last := store._number_of(at)), saved, store.project, **options)[0]
        engine.update_situation(read_situation(situation, engine.rules, answers))
        session = session_of(engine).copy(replays=False)
        found = store._saved.moves(last, session, rule, saved, options.get("period"), progress)
        return replace(found, warnings=[*engine.warnings, *found.warnings])

    def tag(self, name: str, at: At = None, *, force: bool = False) -> Version:
        """Name a version. With `force`, a tag that exists moves to it."""
        return catalogue.tag_version(self._db, name, at, move=force)

    def tag_moves(self) -> list[TagMove]:
        """Oldest first."""
        return catalogue.list_tag_moves(self._db)

    def enact(self, at: At, from_: date, until: date | None = None, *, message: str | None = None) -> Enactment:
        """Put a version in force on these days, both included. It wins there over all that was enacted before."""
        return self._saved.enact(at, _day(from_), until and _day(until), message)

    def calendar(self) -> list[InForce]:
        """In the order of days."""
        return catalogue.get_calendar(self._db).spans

    def in_force(self, on: date | str, *, as_of: AsOf = None) -> Version:
        """On a day, or on the first day of a period."""
        day, store = day_named(on) or PayPeriod.named(str(on)).first_day, self._known_at(as_of)
        return store.version(catalogue.get_calendar(store._db).version_on(day))

    def untag(self, name: str) -> Version:
        return catalogue.remove_tag(self._db, name)

    def restore(self, at: At, *, tag: str | None = None, message: str | None = None) -> Version:
        """Make an earlier version the latest again, as a new version whose parent it is."""
        return writing.restore_version(self._db, at, tag=tag, message=message or "")

    def export(self, folder: StrPath, at: At | Origin = None, *, force: bool = False) -> ExportedFiles:
        """Write the source files, byte for byte. Without `force`, no file with other content is replaced."""
        from .versions.exporting import export_sources

        return export_sources(self._sources(at), folder, overwrite=force)

    def export_model(self, target: StrPath, at: At | Origin = None, *, force: bool = False) -> ExportedModel:
        """Write one compiled JSON model, for the JavaScript engine."""
        from .versions.exporting import export_model

        at = at if isinstance(at, Origin) else self._number_of(at)
        return export_model(self._sources(at), self._load(at).base, target, overwrite=force)

    def verify(self, progress: Progress = iter) -> Verification:
        """Build every version of every base again from its sources, and check all hashes and references."""
        return _verify(self._db, progress)

    def copy(self, target: StrPath, progress: Progress = iter) -> Verification:
        """Copy all bases into a new store, at a path or a URL, and verify it. Others may write here meanwhile."""
        from .copying import copy_store

        with Store(target) as new:
            return copy_store(self._db, new._db, lambda db: _verify(db, progress))

    def save_situations(
        self,
        named: Mapping[str, Mapping[str, Any]] | StrPath | None = None,
        rules: Sequence[str] = (),
        *,
        at: At = None,
        today: date | None = None,
        message: str | None = None,
        progress: Progress = iter,
        period: str | None = None,
        table: Any = None,
        key: str | None = None,
        on: date | None = None,
        jobs: int = 1,
        keep_good_rows: bool = False,
        mapping: Mapping[str, str] | None = None,
        sheet: str | None = None,
        decimal: str | None = None,
        keep_totals: bool = False,
    ) -> Saving:
        """Save situations by name, laid over the project's, with their results and their date for today.

        One that is saved again gets a new revision. It keeps its date and its rules, unless others are given. A
        `table` is a file or a DataFrame, read as a batch reads it, whose column `key` names each row.
        """
        from .saving_requests import SaveRequest

        store, at, options = self._at_moment(at, {"on": on, "today": today})
        how = {"mapping": mapping, "sheet": sheet, "decimal": decimal, "keep_totals": keep_totals}
        request = SaveRequest(
            named, _listed(rules), at, options["today"], period, table, key, how, jobs, keep_good_rows, progress
        )
        return store._saved.save(request, message)

    def situations(self, at: At | Engine = None, *, beside: At | Engine = None) -> list[Saved]:
        """With their answers as a version takes them, or as the rules of an engine do.

        For a comparison, `beside` is the other side. The answers that only it takes are then there too.
        """
        other = None if beside is None else self._version_or_draft(beside)
        return self._saved.read(None, self._version_or_draft(at), other)

    def situation_names(self) -> list[str]:
        return self._saved.names()

    def periods(self) -> list[str]:
        """Those that are saved."""
        return self._saved.periods()

    def revisions(self, name: str) -> list[SavedRevision]:
        """Each saving of a situation, by period."""
        return self._saved.revisions(name)

    def situation(self, name: str, at: At | Engine = None, *, period: str | None = None, as_of: AsOf = None) -> Saved:
        """The revision that a version uses, or a period's last, with its answers as that version takes them."""
        if period is not None or as_of is not None:
            store, at, _ = self._at_moment(at, {"period": period, "as_of": as_of})
            number, draft = store._version_or_draft(at)
            if period is None:
                return store._saved.read(name, (number, draft))[0]
            rules = store.rules(number) if draft is None else draft
            return store._saved.read_period(name, PayPeriod.named(period), number, rules, is_draft=draft is not None)[0]
        return self._saved.read(name, self._version_or_draft(at))[0]

    def migration(self, before: At | Engine, after: At | Engine = None) -> Migration:
        """What the stored migrations do on the way from one version to another, as one."""
        return self._saved.migration(self._version_or_draft(before), self._version_or_draft(after))

    def remove_situation(self, name: str, *others: str) -> list[Problem]:
        """Erase all that is known of them, with their periods. Gives the places where some of it may be left."""
        return self._saved.remove([name, *others])

    def remove_periods(self, before: date, *, force: bool = False) -> Erasure:
        """Erase those that end before that day. Without `force`, they must be up to date."""
        return self._saved.remove_periods(_day(before), force=force)

    def recompute(
        self,
        at: At = None,
        *,
        migration: GivenMigration = None,
        rules: Sequence[str] = (),
        progress: Progress = iter,
        dry_run: bool = False,
        message: str | None = None,
    ) -> Recomputation:
        """Bring the saved results to a version, which first gets `migration`; and without `at`, periods to theirs."""
        return self._saved.recompute(at, _as_migration(migration), _listed(rules), message, progress, dry_run=dry_run)

    def results(
        self,
        situation: str | None = None,
        *,
        rule: str | None = None,
        at: At = None,
        changed: bool = False,
        run: int | None = None,
        period: str | None = None,
        progress: Progress = iter,
    ) -> list[StoredResult]:
        """The newest for each version that was computed, or what a run wrote. With `changed`, those that moved."""
        return [
            *self.each_result(situation, rule=rule, at=at, changed=changed, run=run, period=period, progress=progress)
        ]

    def each_result(
        self,
        situation: str | None = None,
        *,
        rule: str | None = None,
        at: At = None,
        changed: bool = False,
        run: int | None = None,
        period: str | None = None,
        progress: Progress = iter,
    ) -> Iterator[StoredResult]:
        """As `results`, without holding all those of periods. These come first, period by period."""
        asked = None if period is None else PayPeriod.named(period)
        return self._saved.results(situation, asked, at, progress, rule=rule, changed=changed, run=run)

    def back_pay(self, run: int) -> BackPay:
        """What a run moved in periods, and why."""
        return self._saved.back_pay(run)

    @cached_property
    def _saved(self) -> SavedSituations:
        from .saved_situations import SavedSituations

        return SavedSituations((self._owner or self)._db, self.project)

    def _known_at(self, as_of: AsOf) -> Store:
        """As it was just after a run, and with the settings that were last computed with."""
        if as_of is None:
            return self
        past = self._with(self._db.known_at(runs.find_run(self._db, as_of)), self.project)
        if (settings := past._saved.last_settings()) is None:
            return past
        past = self._with(past._db, self.project and replace(self.project, **settings._asdict()))
        past._known_settings = settings.switches
        return past

    def _with(self, db: transactions.Database, project: Project | None) -> Store:
        other = copy(self)
        vars(other).pop("_saved", None)
        other._db, other.project = db, project
        other._file = self._file if db.as_of == transactions.NOW else None  # the fast path sees every run
        return other

    def _at_moment(self, at: Any, options: Mapping[str, Any]) -> tuple[Store, Any, dict[str, Any]]:
        """Takes `as_of` and `on` out of the options. With `on` or a period, no `at` is the version in force."""
        options = dict(options)
        store, on = self._known_at(options.pop("as_of", None)), options.pop("on", None)
        if sum(each is not None for each in (on, options.get("today"), options.get("period"))) > 1:
            raise error("'on', 'today' and a period each set the date", hint="Give one of them.")
        if on is not None:
            options["today"] = on = _day(on)
            store = store._with(store._db, store.project and store.project.on(on))
        if (at is None or at == ()) and (when := on or options.get("period")) is not None:
            at = store.in_force(when).number
        return store, at, options

    def _engine(
        self, loaded: Loaded, saved: str | None, project: Project | None, period: str | None = None, **options: Any
    ) -> tuple[Engine, tuple[Saved, Revision | None] | None]:
        """It starts from the saved situation, which holds the project's already, or else from that of `project`."""
        from rulestore.engine import Engine
        from rulestore.evaluator.rules.descriptions import Rules

        number = None if self._owner else loaded.version
        answers: Mapping[str, Any] = project.situation(Rules(loaded.base)) if project and saved is None else {}
        start: tuple[Saved, Revision | None] | None = None
        loaded.base.derived[Store] = self._identity, number
        options |= self._switches(options, loaded.provenance)
        if period is not None:
            if saved is None:
                raise error("a period is one of a saved situation", hint="Give its name too, with --saved.")
            own, answers, settings = self._saved.read_period(
                saved, PayPeriod.named(period), number, Rules(loaded.base), is_draft=not number
            )
            start, options = (own, None), options | {key: True for key, is_on in settings.switches.items() if is_on}
        elif saved is not None:
            start = self._saved.read_one(saved, number, Rules(loaded.base), is_draft=number is None)
            answers = start[0].answers
        if start:
            options["today"] = options.get("today") or start[0].today
            loaded = replace(loaded, warnings=(*start[0].warnings, *loaded.warnings))
        engine = Engine(loaded, **options)
        if start or project:
            engine.set_situation(answers)
        if self.project and self.project.date_answer:
            engine.update_situation(self.project.date_answer)
        return engine, start

    def _version_or_draft(self, at: At | Engine) -> tuple[At, Rules | None]:
        """Rules that are no version of this store count as a draft of the next."""
        if at is None or isinstance(at, (int, str, date)):
            return at, None
        from rulestore.engine import session_of

        store, number = session_of(at).base.derived.get(Store, (None, None))
        return (number, None) if store is self._identity and number else (None, at.rules)

    def _import(
        self, bases: Mapping[str, Selection], migration: GivenMigration = None, **options: Any
    ) -> dict[str, Version]:
        from .versions.importing import import_bases

        return import_bases(self._db, bases, _as_migration(migration), **options)

    def _load(self, at: At | Origin) -> Loaded:
        if isinstance(at, Origin):
            return replace(at._read[1], warnings=()) if at._read else (at._store or self)._load(at.version)
        return (self._file and sqlite_fast_path.load_base(self._file, self.base, at)) or reading.load_base(self._db, at)

    def _sources(self, at: At | Origin) -> Sources:
        if isinstance(at, Origin):
            own: Store = at._store or self
            return replace(at._read[0], dialect=at._read[1].base.dialect) if at._read else own._sources(at.version)
        return reading.load_source_files(self._db, at)

    def _select(
        self, paths: Sequence[StrPath], ignore: Iterable[str], dialect: str | None, allow_cycles: bool
    ) -> Selection:
        base = None if self.base == DEFAULT_BASE else self.base
        return select(paths or filter(None, [self.project]), ignore, as_dialect(dialect), allow_cycles, base)

    def _switches(self, given: Mapping[str, Any], read: Provenance | None = None) -> dict[str, bool]:
        """A revision, or another project's folder, is computed as its own project file says."""
        from rulestore.evaluator.incremental.program import Options

        project = self.project
        if read and read.project and (read.is_listed or (project and project.base == read.project.base)):
            project = read.project
        usual = {key: self._known_settings.get(key, getattr(project, key, False)) for key in Options._fields[1:]}
        return {key: bool(given.get(key) or is_on) for key, is_on in usual.items()}


def _fill_edges(db: transactions.Database, connection: Any) -> None:
    from .versions.upgrading import fill_edges

    fill_edges(db, connection)


def _verify(db: transactions.Database, progress: Progress) -> Verification:
    from .periods.verification import check_periods
    from .situations.verification import check_situations
    from .versions.verification import verify

    found, (situations, faults), (periods, more) = verify(db, progress), check_situations(db), check_periods(db)
    return replace(found, problems=[*found.problems, *faults, *more], situations=situations, periods=periods)


def _day(given: date | str) -> date:
    if (day := day_named(given)) is None:
        raise error(f"{given!r} is not a date such as 2026-06-15")
    return day


def _listed(rules: Sequence[str]) -> Sequence[str]:
    return [rules] if isinstance(rules, str) else rules


def _as_migration(given: GivenMigration) -> Migration | None:
    return given if given is None or isinstance(given, Migration) else Migration(given)

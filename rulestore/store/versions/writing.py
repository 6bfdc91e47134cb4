"""Adding versions. All that can fail through the sources' own fault comes before the run that writes them."""

from __future__ import annotations

import os
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.evaluator.values.measures import as_text, measures
from rulestore.importer.dialects.choosing import pinned_dialect
from rulestore.importer.errors import Problem, RulestoreError, error, ignoring_faults
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded, Loader
from rulestore.importer.sources.files import Sources, content_hash
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import repository_top
from rulestore.origins.freshness import place_on_disk
from rulestore.store.database import schema
from rulestore.store.database.bulk import absent, batches, insert
from rulestore.store.database.runs import Run, new_run
from rulestore.store.database.transactions import Database

from .catalogue import At, Version, check_tag, describe, find_version, put_tag
from .lineage import BRANCH, IMPORT, RESTORE, Lineage
from .reading import read_rules, read_sources
from .rows import RowMaker, Rows, schedule_content, sources_hash


@dataclass(frozen=True)
class Stamp:
    """What a version says of itself, beside its sources."""

    message: str = ""
    tag: str | None = None
    git_commit: str | None = None
    created_at: datetime | None = None  # None for now
    migration: Migration | None = None
    parent: At = None  # None for the newest version that is no branch
    is_restored: bool = False
    git_author: str | None = None


@dataclass(frozen=True)
class Prepared:
    """A version that is ready to be written."""

    db: Database
    sources: Sources
    loaded: Loaded
    rows: Rows  # used up by writing
    stamp: Stamp
    origin: Mapping[str, Any]  # where its sources lie


class Kept(NamedTuple):
    """The files of the latest version, which an earlier release took and this one refuses."""

    db: Database
    stamp: Stamp
    warnings: Sequence[Problem]


class Writer:
    """Prepares versions one after another. Each costs what differs from the one before."""

    def __init__(self, db: Database, selection: Selection | None = None, *, strict: bool = False) -> None:
        self._db, self._strict = db, strict
        self._origin = _origin(selection) | place_on_disk(selection, db.path) if selection else {}
        self._loader, self._maker = Loader(), RowMaker()

    @collector_paused()
    def prepare(self, sources: Sources, stamp: Stamp, loaded: Loaded | None = None) -> Prepared:
        loaded = loaded or self._loader.load(sources)
        rows = self._maker.rows(sources, loaded)
        if not loaded.base.rules:
            raise error("the sources define no rule", file=sources.folder or None, hint="Check the path and the files.")
        if self._strict:
            loaded.refuse_lints(with_mild=True)
        return Prepared(self._db, sources, loaded, rows, stamp, self._origin)

    def prepare_next(self, sources: Sources, stamp: Stamp) -> Prepared | Kept:
        """In the light of the latest version."""
        if stamp.tag is not None:
            check_tag(stamp.tag)
        before = _latest(self._db)
        is_guessed = not (sources.dialect or pinned_dialect(sources.pin))
        # An earlier release may have read the same files in another dialect, or have taken what is now refused.
        is_early = bool(before and before.importer_format < serial.FORMAT and not sources.dialect)
        if before and (is_guessed or is_early) and _has_same_files(self._db, before, sources):
            sources.dialect = before.dialect
            if is_early and not self._strict:
                try:
                    return self.prepare(sources, stamp)
                except RulestoreError as fault:
                    return Kept(self._db, stamp, fault.problems)
        prepared = self.prepare(sources, stamp)
        loaded = prepared.loaded
        if is_guessed and before and before.dialect != loaded.base.dialect:
            message = (
                f"read in the dialect '{loaded.base.dialect}', whereas version {before.number} is in '{before.dialect}'"
            )
            moved = Problem(message, hint=f"To stay in it, give the dialect '{before.dialect}'.", code="dialect")
            loaded = replace(loaded, warnings=(moved, *loaded.warnings))
        self._loader, self._maker = Loader(), RowMaker()  # writing needs the memory that they hold
        return replace(prepared, loaded=loaded)


@collector_paused()
def write_versions(*bases: Prepared | Kept, earlier: Mapping[str, int | None] | None = None) -> list[Version]:
    """One for each base of a store, all or none. `earlier` has commits to record too, each with its version."""
    stamp = bases[0].stamp
    with new_run(bases[0].db, "restore" if stamp.is_restored else "import", message=stamp.message, create=True) as run:
        return [_write(run, each, earlier) for each in bases]


def _write(run: Run, new: Prepared | Kept, earlier: Mapping[str, int | None] | None) -> Version:
    """Where no version is created, the tag and the migration go to the latest."""
    db, stamp, connection = new.db, new.stamp, run.connection
    is_new = isinstance(new, Prepared) and _add_if_new(run, new)
    version = find_version(db, connection, None)
    warnings = list(new.loaded.warnings if isinstance(new, Prepared) else new.warnings)
    if version.origin == BRANCH and stamp.parent is None:
        hint = f"To have later imports follow it, run 'rulestore restore {version.number}'."
        warnings.append(Problem(f"version {version.number} is a branch, and stays one", hint=hint, code="branch"))
    if stamp.tag is not None:
        put_tag(db, run, version, stamp.tag)
    if stamp.migration is not None:
        lineage = Lineage(db, connection, version.base_id)
        warnings += lineage.give(version.number, stamp.migration, partial(read_rules, db, connection), run)
    if earlier is not None and stamp.git_commit:
        record_commits(connection, version.base_id, {**earlier, stamp.git_commit: version.number})
    return replace(describe(db, connection, [version])[0], created=is_new, warnings=warnings)


def _add_if_new(run: Run, new: Prepared) -> bool:
    db, stamp, connection, base = new.db, new.stamp, run.connection, new.loaded.base
    identity = {"sources_hash": sources_hash(new.sources), "dialect": base.dialect}
    base_id = connection.scalar(sa.select(schema.bases.c.id).where(schema.bases.c.name == db.base))
    named = None if stamp.parent is None else find_version(db, connection, stamp.parent).number
    if base_id is None:
        base_id = connection.scalar(schema.bases.insert().values(name=db.base).returning(schema.bases.c.id))
        number, parent = 1, None
    else:
        latest, lineage = find_version(db, connection, None), Lineage(db, connection, base_id)
        number, parent = latest.number + 1, named or lineage.main
        # The same sources make another version only if answers would reach it by another way.
        is_same_way = named in (None, latest.number, latest.parent)
        if stamp.is_restored:
            is_same_way = latest.origin != BRANCH and (is_same_way or not lineage.has_migrations(parent, latest.number))
        if is_same_way and all(getattr(latest, key) == value for key, value in identity.items()):
            return False
    _write_rows(connection, new.rows, base_id, number)
    references = new.rows.versioned[schema.rule_references]
    new.rows.clear()  # planning takes as much memory again
    schedule = content_hash(content := schedule_content(base, references))
    _put_contents(connection, {schedule: content})
    connection.execute(
        schema.versions.insert().values(
            base_id=base_id,
            number=number,
            created_at=(stamp.created_at or datetime.now(UTC)).replace(tzinfo=None, microsecond=0),
            message=serial.storable(stamp.message),
            allows_cycles=new.loaded.allows_cycles,
            git_commit=stamp.git_commit,
            git_author=stamp.git_author,
            rule_count=len(base.rules),
            importer_format=serial.FORMAT,
            measures=as_text(measures()),
            reading=serial.to_text({**_reading(new.sources, new.loaded), **new.origin, "schedule": schedule}),
            parent=parent,
            origin=RESTORE if stamp.is_restored else BRANCH if named else IMPORT,
            run_id=run.number,
            **identity,
        )
    )
    return True


def record_commits(connection: sa.Connection, base_id: int, held: Mapping[str, int | None]) -> None:
    table = schema.git_commits
    for some in batches(list(held)):
        connection.execute(table.delete().where(table.c.base_id == base_id, table.c.hash.in_(some)))
    insert(connection, list(table.columns), [(base_id, *each) for each in held.items()])


def _reading(sources: Sources, loaded: Loaded) -> dict[str, Any]:
    """What the files alone do not tell."""
    base = loaded.base
    order = [name for name in base.names if base.rules[name].replacements] if base.conventions.order_counts else []
    reading: dict[str, Any] = {
        "files": sources.placements,
        "pin": sources.pin,
        "imports keep names": sources.imports_keep_names,
        "project": sources.is_project,
        "order": order,
        **loaded.unseen._asdict(),
    }
    return {key: value for key, value in reading.items() if value}


def _origin(selection: Selection) -> dict[str, Any]:
    """Where the sources lie in their repository, so that other revisions of them can be read unasked."""
    if not selection.paths or not (top := repository_top(selection.place)):
        return {}
    paths = [Path(os.path.relpath(path, top)).as_posix() for path in selection.paths]
    typed_in = {"folder": Path(os.path.relpath(Path.cwd(), top)).as_posix()} if selection.ignore else {}
    return {"origin": {"paths": paths, "ignore": selection.ignore, "dialect": selection.dialect} | typed_in}


def _has_same_files(db: Database, version: sa.Row[Any], sources: Sources) -> bool:
    """Models are not compared: they are only found in loading."""
    with ignoring_faults(), db.read() as connection:
        return read_sources(db, connection, version).files == sources.files
    return False


def _latest(db: Database) -> sa.Row[Any] | None:
    """None too if there is no store or no base yet. Any other fault comes up again in writing."""
    with ignoring_faults(), db.read() as connection:
        return find_version(db, connection, None)
    return None


def restore_version(db: Database, at: At, *, tag: str | None = None, message: str = "") -> Version:
    with db.read() as connection:
        old = find_version(db, connection, at)
        sources = read_sources(db, connection, old)
    sources.allows_cycles = old.allows_cycles
    stamp = Stamp(message or f"Restore version {old.number}", tag, old.git_commit, parent=old.number, is_restored=True)
    return write_versions(Writer(db).prepare_next(sources, stamp))[0]


def _write_rows(connection: sa.Connection, rows: Rows, base_id: int, number: int) -> None:
    _put_contents(connection, rows.contents)
    definitions = [
        (key, *rows.definitions[key]) for key in absent(connection, schema.definitions.c.hash, rows.definitions)
    ]
    insert(connection, list(schema.definitions.columns), definitions)
    for table, wanted in rows.versioned.items():
        own = schema.payload(table)
        query = sa.select(table.c.id, *own).where(table.c.base_id == base_id, table.c.until.is_(None))
        current = {tuple(row[1:]): row[0] for row in connection.execute(query)}
        for ended in batches([current[row] for row in current.keys() - wanted]):
            connection.execute(table.update().where(table.c.id.in_(ended)).values(until=number))
        for some in batches([row for row in wanted if row not in current] if current else wanted):
            insert(connection, [table.c.base_id, table.c.since, *own], [(base_id, number, *row) for row in some])


def _put_contents(connection: sa.Connection, contents: Mapping[str, bytes]) -> None:
    fresh = [(key, zlib.compress(contents[key])) for key in absent(connection, schema.contents.c.hash, contents)]
    insert(connection, list(schema.contents.columns), fresh)

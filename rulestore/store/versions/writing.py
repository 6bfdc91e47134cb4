"""Adding a version, in one transaction."""

from __future__ import annotations

import os
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import sqlalchemy as sa

from rulestore.evaluator.values.measures import measures
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded, Loader
from rulestore.importer.second_core import meanwhile
from rulestore.importer.sources.files import Sources
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import DISK
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database

from . import incremental_import
from .base_from_rows import content_hash
from .catalogue import At, Version, check_tag, describe, find_version, put_tag
from .freshness import place_on_disk
from .reading import read_sources
from .rows import SHARED_SIZES, Row, RowMaker, Rows, placements, schedule_content, sources_hash

_T = TypeVar("_T")
_PARAMETERS_AT_ONCE = 900
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Stamp:
    """What a version says of itself, beside its sources."""

    message: str = ""
    tag: str | None = None
    git_commit: str | None = None
    created_at: datetime | None = None  # None for now


class Writer:
    """Adds versions one after another. Each costs what differs from the one before."""

    def __init__(
        self, db: Database, selection: Selection | None = None, *, strict: bool = False, loader: Loader | None = None
    ) -> None:
        self._db, self._strict = db, strict
        self._origin = _origin(selection) | place_on_disk(selection, db.path) if selection else {}
        self._loader, self._maker = loader or Loader(), RowMaker()

    @collector_paused()
    def prepare(self, sources: Sources, loaded: Loaded | None = None) -> tuple[Loaded, Rows]:
        """All that can fail through the sources' own fault."""
        loaded = loaded or self._loader.load(sources)
        rows = self._maker.rows(sources, loaded)
        if not loaded.base.rules:
            raise error("the sources define no rule", file=sources.folder or None, hint="Check the path and the files.")
        if self._strict:
            loaded.refuse_lints(with_mild=True)
        return loaded, rows

    def add(self, sources: Sources, stamp: Stamp) -> Version:
        if stamp.tag is not None:
            check_tag(stamp.tag)
        before = _latest(self._db)
        is_guessed = incremental_import.is_guessed(sources)
        # An earlier release may have read the same files in another dialect, or have taken what is now refused.
        is_early = bool(before and before.importer_format < serial.FORMAT and not sources.dialect)
        if before and (is_guessed or is_early) and _has_same_files(self._db, before, sources):
            sources.dialect = before.dialect
            if is_early and not self._strict:
                try:
                    prepared = self.prepare(sources)
                except RulestoreError as fault:
                    return self._unchanged(before, stamp, fault.problems)
                return self.write(sources, *prepared, stamp)
        loaded, rows = self.prepare(sources, incremental_import.load_reusing(self._db, sources) if before else None)
        if is_guessed and before and before.dialect != loaded.base.dialect:
            message = (
                f"read in the dialect '{loaded.base.dialect}', whereas version {before.number} is in '{before.dialect}'"
            )
            moved = Problem(message, hint=f"To stay in it, give the dialect '{before.dialect}'.", code="dialect")
            loaded = replace(loaded, warnings=(moved, *loaded.warnings))
        self._loader, self._maker = Loader(), RowMaker()  # writing needs the memory that they hold
        return self.write(sources, loaded, rows, stamp)

    def _unchanged(self, version: sa.Row[Any], stamp: Stamp, warnings: Sequence[Problem]) -> Version:
        with self._db.write() as connection:
            if stamp.tag is not None:
                put_tag(self._db, connection, version, stamp.tag)
            return replace(describe(connection, [version])[0], created=False, warnings=list(warnings))

    @collector_paused()
    def write(
        self,
        sources: Sources,
        loaded: Loaded,
        rows: Rows,
        stamp: Stamp,
        earlier: Mapping[str, int | None] | None = None,
    ) -> Version:
        """Sources that are the same as the latest version's create none; the tag then goes to that version.

        `earlier` has commits to record at the same time, each with its version. `rows` are used up.
        """
        db, base = self._db, loaded.base
        identity = {"sources_hash": sources_hash(sources), "dialect": base.dialect}
        references = rows.versioned[schema.rule_references]
        planning = meanwhile(lambda: schedule_content(base, references), is_wanted=len(base.rules) in SHARED_SIZES)
        with planning as planned, db.write(create=True) as connection:
            base_id = connection.scalar(sa.select(schema.bases.c.id).where(schema.bases.c.name == db.base))
            latest = None if base_id is None else find_version(db, connection, None)
            is_new = latest is None or any(getattr(latest, key) != value for key, value in identity.items())
            if is_new:
                if base_id is None:
                    base_id = connection.scalar(schema.bases.insert().values(name=db.base).returning(schema.bases.c.id))
                number = latest.number + 1 if latest else 1
                _write_rows(connection, rows, base_id, number)
                rows.clear()  # planning takes as much memory again
                schedule = content_hash(content := planned())
                put_contents(connection, {schedule: content})
                connection.execute(
                    schema.versions.insert().values(
                        base_id=base_id,
                        number=number,
                        created_at=(stamp.created_at or datetime.now(UTC)).replace(tzinfo=None, microsecond=0),
                        message=serial.storable(stamp.message),
                        allows_cycles=loaded.allows_cycles,
                        git_commit=stamp.git_commit,
                        rule_count=len(base.rules),
                        importer_format=serial.FORMAT,
                        measures=serial.to_text(measures()),
                        reading=serial.to_text(_reading(sources, loaded) | self._origin | {"schedule": schedule}),
                        **identity,
                    )
                )
            version = find_version(db, connection, None)
            if stamp.tag is not None:
                put_tag(db, connection, version, stamp.tag)
            if earlier is not None and stamp.git_commit:
                record_commits(connection, version.base_id, {**earlier, stamp.git_commit: version.number})
            return replace(describe(connection, [version])[0], created=is_new, warnings=list(loaded.warnings))


def record_commits(connection: sa.Connection, base_id: int, held: Mapping[str, int | None]) -> None:
    table = schema.git_commits
    for some in _batches(list(held), _PARAMETERS_AT_ONCE):
        connection.execute(table.delete().where(table.c.base_id == base_id, table.c.hash.in_(some)))
    insert(connection, list(table.columns), [(base_id, *each) for each in held.items()])


def _reading(sources: Sources, loaded: Loaded) -> dict[str, Any]:
    """What the files alone do not tell."""
    base = loaded.base
    order = [name for name in base.names if base.rules[name].replacements] if base.conventions.order_counts else []
    reading: dict[str, Any] = {
        "files": placements(sources),
        "pin": sources.pin,
        "imports keep names": sources.imports_keep_names,
        "project": sources.is_project,
        "order": order,
    }
    reading |= {"clues": dict(sorted(loaded.clues.items())), "guessed": incremental_import.is_guessed(sources)}
    return {key: value for key, value in reading.items() if value}


def _origin(selection: Selection) -> dict[str, Any]:
    """Where the sources lie in their repository, so that other revisions of them can be read unasked."""
    top = DISK.upwards(selection.place)[-1]
    if not selection.paths or not os.path.lexists(top / ".git"):
        return {}
    paths = [Path(os.path.relpath(path, top)).as_posix() for path in selection.paths]
    typed_in = {"folder": Path(os.path.relpath(Path.cwd(), top)).as_posix()} if selection.ignore else {}
    return {"origin": {"paths": paths, "ignore": selection.ignore, "dialect": selection.dialect} | typed_in}


def _has_same_files(db: Database, version: sa.Row[Any], sources: Sources) -> bool:
    """Models are not compared: they are only found in loading."""
    with suppress(RulestoreError), db.read() as connection:
        return read_sources(db, connection, version).files == sources.files
    return False


def _latest(db: Database) -> sa.Row[Any] | None:
    """None too if there is no store or no base yet. Any other fault comes up again in writing."""
    with suppress(RulestoreError), db.read() as connection:
        return find_version(db, connection, None)
    return None


def restore_version(db: Database, at: At, *, tag: str | None = None, message: str = "") -> Version:
    with db.read() as connection:
        old = find_version(db, connection, at)
        sources = read_sources(db, connection, old)
    sources.allows_cycles = old.allows_cycles
    return Writer(db).add(sources, Stamp(message or f"Restore version {old.number}", tag, old.git_commit))


def _write_rows(connection: sa.Connection, rows: Rows, base_id: int, number: int) -> None:
    put_contents(connection, rows.contents)
    definitions = [(key, *rows.definitions[key]) for key in _absent(connection, schema.definitions, rows.definitions)]
    insert(connection, list(schema.definitions.columns), definitions)
    for table, wanted in rows.versioned.items():
        own = schema.payload(table)
        query = sa.select(table.c.id, *own).where(table.c.base_id == base_id, table.c.until.is_(None))
        current = {tuple(row[1:]): row[0] for row in connection.execute(query)}
        for ended in _batches([current[row] for row in current.keys() - wanted], _PARAMETERS_AT_ONCE):
            connection.execute(table.update().where(table.c.id.in_(ended)).values(until=number))
        for some in _batches([row for row in wanted if row not in current] if current else wanted, _ROWS_AT_ONCE):
            insert(connection, [table.c.base_id, table.c.since, *own], [(base_id, number, *row) for row in some])


def put_contents(connection: sa.Connection, contents: Mapping[str, bytes]) -> None:
    fresh = [(key, zlib.compress(contents[key])) for key in _absent(connection, schema.contents, contents)]
    insert(connection, list(schema.contents.columns), fresh)


def _absent(connection: sa.Connection, table: sa.Table, hashes: Collection[str]) -> list[str]:
    known: set[str] = set()
    for some in _batches(list(hashes), _PARAMETERS_AT_ONCE):
        known.update(connection.scalars(sa.select(table.c.hash).where(table.c.hash.in_(some))))
    return [key for key in hashes if key not in known]


def insert(connection: sa.Connection, columns: Sequence[sa.Column[Any]], rows: Sequence[Row]) -> None:
    """Rows go to the driver as they are: making a dict of each would take longer than storing it."""
    if rows:
        statement = (
            columns[0].table.insert().inline().compile(connection, column_keys=[column.key for column in columns])
        )
        names = [column.key for column in columns]
        for some in _batches(rows, _ROWS_AT_ONCE):
            given = list(some) if statement.positional else [dict(zip(names, row, strict=True)) for row in some]
            connection.exec_driver_sql(str(statement), given)


def _batches(items: Sequence[_T], size: int) -> Iterator[Sequence[_T]]:
    return (items[start : start + size] for start in range(0, len(items), size))

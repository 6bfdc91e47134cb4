"""Adding a version, in one transaction."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, TypeVar

import sqlalchemy as sa

from rulestore.evaluator.values.measures import measures
from rulestore.importer.collector import collector_paused
from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import load_sources
from rulestore.importer.sources.files import Sources

from . import schema
from .database import Database
from .reading import read_sources
from .rows import Row, Rows, rows_of, sources_hash
from .versions import At, Version, check_tag, describe, find_version, put_tag

_T = TypeVar("_T")
_PARAMETERS_AT_ONCE = 900
_ROWS_AT_ONCE = 20_000


@collector_paused()
def add_version(
    db: Database,
    sources: Sources,
    *,
    dialect: DialectName | None = None,
    allow_cycles: bool = False,
    tag: str | None = None,
    message: str = "",
    git_commit: str | None = None,
) -> Version:
    """Sources that are the same as the latest version's create none; the tag then goes to that version."""
    if tag is not None:
        check_tag(tag)
    before = _latest(db)
    is_guessed = dialect is None
    if is_guessed and before and before.sources_hash == sources_hash(sources):
        dialect = before.dialect
    loaded = load_sources(sources, dialect, allow_cycles=allow_cycles)
    if not loaded.base.rules:
        raise error("the sources define no rule", file=sources.folder or None, hint="Check the path and the files.")
    warnings = list(loaded.warnings)
    if is_guessed and before and (before.dialect, loaded.base.dialect) == ("2020", "1"):
        message = f"read in the current dialect, whereas version {before.number} is in that of 2020"
        warnings.insert(0, Problem(message, hint="To stay in it, give the dialect '2020'.", code="dialect"))
    rows = rows_of(sources, loaded.base)
    identity = {"sources_hash": sources_hash(sources), "dialect": loaded.base.dialect, "importer_format": serial.FORMAT}
    unit_table = serial.to_text(measures())
    with db.write(create=True) as connection:
        base_id = connection.scalar(sa.select(schema.bases.c.id).where(schema.bases.c.name == db.base))
        latest = None if base_id is None else find_version(db, connection, None)
        is_new = latest is None or any(getattr(latest, key) != value for key, value in identity.items())
        if is_new:
            if base_id is None:
                base_id = connection.scalar(schema.bases.insert().values(name=db.base).returning(schema.bases.c.id))
            number = latest.number + 1 if latest else 1
            connection.execute(
                schema.versions.insert().values(
                    base_id=base_id,
                    number=number,
                    created_at=datetime.now(UTC).replace(tzinfo=None, microsecond=0),
                    message=serial.storable(message),
                    allows_cycles=allow_cycles,
                    git_commit=git_commit,
                    rule_count=len(loaded.base.rules),
                    measures=unit_table,
                    **identity,
                )
            )
            _write_rows(connection, rows, base_id, number)
        version = find_version(db, connection, None)
        if tag is not None:
            put_tag(db, connection, version, tag)
        return replace(describe(connection, [version])[0], created=is_new, warnings=warnings)


def _latest(db: Database) -> sa.Row[Any] | None:
    """None too if there is no store or no base yet. Any other fault comes up again in writing."""
    with suppress(RulestoreError), db.read() as connection:
        return find_version(db, connection, None)
    return None


def restore_version(db: Database, at: At, *, tag: str | None = None, message: str = "") -> Version:
    with db.read() as connection:
        old = find_version(db, connection, at)
        sources = read_sources(db, connection, old)
    message = message or f"Restore version {old.number}"
    return add_version(
        db,
        sources,
        dialect=old.dialect,
        allow_cycles=old.allows_cycles,
        tag=tag,
        message=message,
        git_commit=old.git_commit,
    )


def _write_rows(connection: sa.Connection, rows: Rows, base_id: int, number: int) -> None:
    contents = [(key, zlib.compress(rows.contents[key])) for key in _absent(connection, schema.contents, rows.contents)]
    insert(connection, list(schema.contents.columns), contents)
    definitions = [(key, *rows.definitions[key]) for key in _absent(connection, schema.definitions, rows.definitions)]
    insert(connection, list(schema.definitions.columns), definitions)
    for table, wanted in rows.versioned.items():
        own = schema.payload(table)
        query = sa.select(table.c.id, *own).where(table.c.base_id == base_id, table.c.until.is_(None))
        current = {tuple(row[1:]): row[0] for row in connection.execute(query)}
        for ended in _batches([current[row] for row in current.keys() - set(wanted)], _PARAMETERS_AT_ONCE):
            connection.execute(table.update().where(table.c.id.in_(ended)).values(until=number))
        insert(
            connection,
            [table.c.base_id, table.c.since, *own],
            [(base_id, number, *row) for row in wanted if row not in current],
        )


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

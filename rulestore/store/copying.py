"""Copies a whole store into a new one, row by row, from one consistent view of it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import sqlalchemy as sa

from rulestore.importer.errors import Problem, RulestoreError, error

from .database import bulk, schema
from .database.transactions import Database
from .versions.verification import Verification


def copy_store(source: Database, target: Database, verify: Callable[[Database], Verification]) -> Verification:
    """A copy that is not sound is not kept."""
    with _as_new(source, target) as copy:
        with source.read() as reading, copy.write(create=True) as writing:
            if writing.execute(schema.bases.select()).first():
                raise target.fault("there is a store here already", "A copy goes to a new one.")
            for table in schema.metadata.sorted_tables:
                _copy_table(table, reading, writing)
        if (verdict := verify(copy)).problems:
            with copy.write() as writing:
                for table in reversed(schema.metadata.sorted_tables):
                    writing.execute(table.delete())
            faults = (Problem(each.message, file=source.label) for each in verdict.problems)
            raise RulestoreError(
                *faults, Problem("the copy is not kept", hint="See 'rulestore verify' on the original.")
            )
    return verdict


@contextmanager
def _as_new(source: Database, target: Database) -> Iterator[Database]:
    """A file takes its name only once it is whole, and is no more readable than the original."""
    if target.path is None:
        if target.is_sqlite or target.label == source.label:
            raise target.fault("a copy goes to another file or database")
        yield target
        return
    if os.path.lexists(target.path) or os.path.lexists(f"{target.path}-wal"):
        raise target.fault("the file exists", "A copy goes to a new one.")
    partial = target.path.with_name(f".{target.path.name[:100]}.{os.getpid()}.partial")
    try:
        mode = source.path.stat().st_mode & 0o666 | 0o600 if source.path and source.path.exists() else 0o600
        os.close(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
        with closing(Database(partial)) as copy:
            copy.label = target.label
            yield copy
        partial.rename(target.path)
    except OSError as fault:
        raise error(f"cannot write: {fault.strerror}", file=target.label) from None
    finally:
        for suffix in ("", "-wal", "-shm", "-journal"):
            with suppress(OSError):
                Path(f"{partial}{suffix}").unlink()


def _copy_table(table: sa.Table, reading: sa.Connection, writing: sa.Connection) -> None:
    columns, is_postgres = list(table.columns), writing.dialect.name == "postgresql"
    is_plain = is_postgres or not any(isinstance(each.type, (sa.Date, sa.DateTime)) for each in columns)
    query = table.select().order_by(*table.primary_key).execution_options(yield_per=bulk.AT_ONCE)
    for rows in reading.execute(query).partitions():
        if is_plain:
            bulk.insert(writing, columns, [*map(tuple, rows)])
        else:  # SQLite has dates only as SQLAlchemy spells them
            writing.execute(table.insert(), [row._asdict() for row in rows])
    if is_postgres and (numbered := table.autoincrement_column) is not None:
        sequence = sa.func.pg_get_serial_sequence(table.name, numbered.name)
        writing.execute(sa.select(sa.func.setval(sequence, sa.func.max(numbered))))

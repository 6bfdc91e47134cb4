"""A run is one write. Every other fact names the run that added it."""

from __future__ import annotations

import getpass
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, time
from functools import cache, cached_property
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import error
from rulestore.importer.loading import serial
from rulestore.origins.resolver import day_named

from . import schema
from .bulk import next_id, select_in
from .transactions import NOW, Database

_COMPUTING_PACKAGES = ("importer", "evaluator", "changes")


class Run:
    def __init__(self, connection: sa.Connection, kind: str, message: str) -> None:
        self.connection, self._about = connection, {"kind": kind, "message": serial.storable(message)}
        self.settings: Mapping[str, Any] = {}  # those that its results depend on

    @cached_property
    def number(self) -> int:
        """The run is recorded once this is asked for. So one that writes nothing leaves nothing."""
        number, now = next_id(self.connection, schema.runs), datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        values = {"created_at": now, "author": _author(), "release": release(), "revisions": 0, "results": 0}
        self.connection.execute(
            schema.runs.insert().values(id=number, settings=serial.to_text(self.settings), **values, **self._about)
        )
        return number

    def add(self, table: sa.Table, base_id: int, **values: Any) -> None:
        self.connection.execute(table.insert().values(base_id=base_id, run_id=self.number, **values))

    def count(self, column: sa.Column[int], rows: int) -> None:
        if rows:
            counted = schema.runs.update().where(schema.runs.c.id == self.number)
            self.connection.execute(counted.values({column: column + rows}))


@contextmanager
def new_run(db: Database, kind: str, *, message: str = "", create: bool = False) -> Iterator[Run]:
    """All or nothing."""
    with db.write(create=create) as connection:
        yield Run(connection, kind, message)


def check_run(db: Database, connection: sa.Connection, run: int) -> int:
    if not (type(run) is int and 0 < run < NOW and select_in(connection, schema.runs.c.id, [run])):
        raise db.fault(f"there is no run {run!r}", "'rulestore results --json' gives the run of each result.")
    return run


def computed_alike(connection: sa.Connection, number: int, settings: Mapping[str, Any]) -> bool:
    """Whether that run had this release and these settings."""
    runs = select_in(connection, schema.runs.c.id, [number])
    return any(run.release == release() and settings.items() <= json.loads(run.settings).items() for run in runs)


def find_run(db: Database, as_of: int | str | date) -> int:
    """Digits are a run's number. A date stands for the last run up to its end, in UTC."""
    runs, text = schema.runs.c, str(as_of).strip()
    if text.isascii() and text.isdigit():
        condition, what = runs.id == min(int(text), NOW), f"run {text}"
    elif day := day_named(as_of):
        condition, what = runs.created_at <= datetime.combine(day, time.max), f"run as early as {day}"
    else:
        raise error(f"{as_of!r} is neither the number of a run nor a date")
    with db.read() as connection:
        number: int | None = connection.scalar(sa.select(sa.func.max(runs.id)).where(condition))
    if number is None:
        raise db.fault(f"there is no {what}", "'rulestore situation show NAME' lists the runs that concern a person.")
    return number


@cache
def release() -> str:
    """With a digest of the code that computes: it can be mended without a new number."""
    digest, number = hashlib.sha256(), "0"
    for package in _COMPUTING_PACKAGES:
        folder = Path(import_module(f"rulestore.{package}").__path__[0])
        for file in sorted(each for each in folder.rglob("*") if each.suffix in (".py", ".lark")):
            digest.update(file.read_bytes())
    with suppress(metadata.PackageNotFoundError):
        number = metadata.version("rulestore")
    return f"{number}+{digest.hexdigest()[:12]}"


def _author() -> str:
    with suppress(KeyError, OSError):  # a container may run as a user that has no name
        return serial.storable(os.environ.get("RULESTORE_AUTHOR") or getpass.getuser())
    return ""

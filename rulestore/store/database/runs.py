"""A run is one write. Every other fact names the run that added it."""

from __future__ import annotations

import getpass
import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from rulestore.importer.loading import serial

from . import schema
from .bulk import next_id, select_in
from .transactions import Database

_COMPUTING_PACKAGES = ("importer", "evaluator", "changes")


class Run:
    def __init__(self, connection: sa.Connection, kind: str, message: str, settings: Mapping[str, bool]) -> None:
        self.connection = connection
        self._about = {"kind": kind, "message": serial.storable(message), "settings": serial.to_text(settings)}

    @cached_property
    def number(self) -> int:
        """The run is recorded once this is asked for. So one that writes nothing leaves nothing."""
        number, now = next_id(self.connection, schema.runs), datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        values = {"created_at": now, "author": _author(), "release": release(), "revisions": 0, "results": 0}
        self.connection.execute(schema.runs.insert().values(id=number, **values, **self._about))
        return number

    def add(self, table: sa.Table, base_id: int, **values: Any) -> None:
        self.connection.execute(table.insert().values(base_id=base_id, run_id=self.number, **values))

    def count(self, column: sa.Column[int], rows: int) -> None:
        if rows:
            counted = schema.runs.update().where(schema.runs.c.id == self.number)
            self.connection.execute(counted.values({column: column + rows}))


@contextmanager
def new_run(
    db: Database, kind: str, *, message: str = "", settings: Mapping[str, bool] | None = None, create: bool = False
) -> Iterator[Run]:
    """All or nothing. `settings` are those that its results depend on."""
    with db.write(create=create) as connection:
        yield Run(connection, kind, message, settings or {})


def computed_alike(connection: sa.Connection, number: int, settings: Mapping[str, bool]) -> bool:
    """Whether that run had this release and these settings."""
    wanted = release(), serial.to_text(settings)
    return any((run.release, run.settings) == wanted for run in select_in(connection, schema.runs.c.id, [number]))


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

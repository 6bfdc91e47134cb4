"""Transactions, alike on SQLite and PostgreSQL.

Writers take one lock for the whole store, so versions get distinct numbers; readers never take it. Nothing is
created until a write, and nothing is written to a database before it is known to be a sound store of ours.
"""

from __future__ import annotations

import glob
import os
import re
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.sources.trees import StrPath

from . import schema
from .addresses import parse_address
from .backends import SHARED_VERSION_TABLE, Postgres, Sqlite
from .revisions import REVISIONS

NOW = 2**31 - 1  # later than any run

_DAMAGE = re.compile(r"malformed|no such (table|column)|decode to UTF-8|(relation|column) \S+ does not exist")
_NOT_ALLOWED = ("42501", "25006")  # PostgreSQL's insufficient_privilege and read_only_sql_transaction


class Database:
    def __init__(
        self,
        location: StrPath,
        base: str = "default",
        *,
        read_only: bool = False,
        path: Path | None = None,
        after_upgrade: Callable[[Database, sa.Connection], None] = lambda db, connection: None,
    ) -> None:
        """`path` is where the location's file is, if the working folder may have changed since it was given."""
        self.base, self.read_only, self._after_upgrade = base, read_only, after_upgrade
        url = parse_address(os.fspath(location))
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._backend = Sqlite(url, path) if self.is_sqlite else Postgres(url)
        self.label, self.path = self._backend.label, self._backend.path
        self.as_of = NOW  # what later runs added is not seen
        self._is_checked = False
        self._scratch: TemporaryDirectory[str] | None = None
        self._upgraded_copy: Database | None = None

    @property
    def _engine(self) -> sa.Engine:
        return self._backend.engine

    def of_base(self, base: str) -> Database:
        """For another base of the same store, with the same connections."""
        if base == self.base:
            return self
        other = copy(self)
        other.base = base
        return other

    def known_at(self, run: int) -> Database:
        other = copy(self)
        other.as_of, other.read_only = run, True
        return other

    def facts(self, table: sa.Table, base_id: int) -> sa.Select[Any]:
        """Oldest first."""
        return table.select().where(table.c.base_id == base_id, table.c.run_id <= self.as_of).order_by(table.c.id)

    def close(self) -> None:
        self._engine.dispose()
        if self._scratch:
            self._scratch.cleanup()
            self._scratch = self._upgraded_copy = None

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent view. Whatever is done in it is rolled back."""
        with self._translating():
            self._require_file()
            with self._engine.connect() as connection:
                revision = self._revision(connection, self._backend.begin(connection, writes=False))
                if revision is None:
                    raise self._absent()
                if revision == REVISIONS[-1]:
                    yield connection
                    return
        with self._upgraded().read() as connection:
            yield connection

    @contextmanager
    def write(self, *, create: bool = False) -> Iterator[sa.Connection]:
        """All or nothing, with no other writer at work.

        An import or an upgrade first checks every page. Other writes do not, so as not to slow as the store grows.
        """
        if self.read_only:
            raise self.fault("the store is open for reading only", code="read-only")
        with self._translating():
            if create and self.path and not self.path.exists():
                sqlite3.connect(self.path).close()
            self._require_file()
            with self._engine.connect() as connection:
                tables = self._backend.begin(connection, writes=True)
                revision = self._revision(connection, tables)
                if revision is None and not create:
                    raise self._absent()
                if revision is None:
                    self._create(connection)
                elif not self._is_checked and (create or revision != REVISIONS[-1]):
                    self.check_pages(connection)
                if revision not in (None, REVISIONS[-1]):
                    self._backend.back_up(str(revision))
                    if self._backend.version_table not in tables:
                        self._leave_shared_table(connection, str(revision))
                    upgrade(connection, table=self._backend.version_table)
                    self._after_upgrade(self, connection)
                yield connection
                self._backend.commit(connection)

    def scrub(self) -> list[Problem]:
        """After an erasure. Gives the places where some of it may be left."""
        if not isinstance(self._backend, Sqlite) or not self.path:
            return []
        try:
            with self._translating():
                reason = None if self._backend.scrub() else "another process is reading the store"
        except RulestoreError as fault:
            reason = fault.problems[0].message
        backups = sorted(self.path.parent.glob(f"{glob.escape(self.path.name)}.*.bak"))
        left = [
            Problem("this backup, from an upgrade, is not erased", file=str(each), code="not-erased")
            for each in backups
        ]
        hint = "When nothing else uses the store, run VACUUM on it, or keep a 'rulestore copy' in its place."
        return [
            Problem(
                f"the rows are deleted, but the file may hold traces: {reason}",
                file=self.label,
                hint=hint,
                code="not-erased",
            )
        ] * bool(reason) + left

    def fault(self, message: str, hint: str | None = None, code: str | None = None) -> RulestoreError:
        return error(message, file=self.label, hint=hint, code=code)

    def damage(self, what: str) -> RulestoreError:
        hint = "Restore it from a backup, or import the sources into a new store."
        return self.fault(f"the store is damaged: {what}", hint, "damaged")

    def newer(self) -> RulestoreError:
        return self.fault("the store was written by a newer release of rulestore", "Upgrade rulestore to open it.")

    def check_pages(self, connection: sa.Connection) -> None:
        if self.is_sqlite and (verdict := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
            raise self.damage(str(verdict).splitlines()[-1])
        self._is_checked = True

    def _upgraded(self) -> Database:
        """This one; or, for a file that may not be written, a copy that lasts as long."""
        backend = self._backend
        if isinstance(backend, Sqlite) and (self.read_only or not backend.is_writable()):
            if self._upgraded_copy is None:
                self._scratch = TemporaryDirectory()
                with self._translating():
                    backend.copy_to(file := Path(self._scratch.name, "store.db"))
                self._upgraded_copy = Database(file, self.base, after_upgrade=self._after_upgrade)
            return self._upgraded_copy
        try:
            with self.write():
                return self
        except RulestoreError as fault:
            if fault.problems[0].code != "read-only":
                raise
        hint = "Run 'rulestore verify' once, as the role that owns its tables."
        raise self.fault("the store is from an earlier release, and needs an upgrade", hint)

    def _require_file(self) -> None:
        if self.path and self.path.is_dir():
            raise self.fault("this is a folder, not a store", "Give --db the path of a file.")
        if self.path and not self.path.exists():
            raise self._absent()

    def _absent(self) -> RulestoreError:
        hint = (
            "Create it with 'rulestore import', or give --db. In a project ('rulestore init'), most commands need none."
        )
        return self.fault("there is no store here yet", hint, "no-store")

    def _revision(self, connection: sa.Connection, tables: set[str]) -> str | None:
        """None for a database that has no store in it yet, and room for one."""
        taken = tables if self.is_sqlite else tables & {*schema.metadata.tables, self._backend.version_table}
        if not taken:
            return None
        table = self._backend.version_table if self._backend.version_table in tables else SHARED_VERSION_TABLE
        if not {table, "versions", "bases"} <= tables:
            hint = "Give --db another one."
            if not self.is_sqlite:
                hint = f"It has a table '{min(taken)}'. Give the store a schema: add ?options=-csearch_path%3DNAME."
            raise self.fault("this database is not a rulestore store", hint)
        found = list(connection.scalars(sa.select(_version_table(table).c.version_num)))
        if not found:
            raise self.damage("it has lost its schema revision")
        if not set(found) & set(REVISIONS):
            raise self.newer()
        return str(min(set(found) & set(REVISIONS)))

    def _create(self, connection: sa.Connection) -> None:
        """Straight at the last revision, as Alembic advises: loading it takes longer than importing most bases."""
        encoding = "UTF8" if self.is_sqlite else connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in ("UTF8", "SQL_ASCII"):
            hint = "Create a database with ENCODING 'UTF8' TEMPLATE template0."
            raise self.fault(f"the database is in {encoding}, which cannot hold every character of a rule", hint)
        schema.metadata.create_all(connection, checkfirst=False)
        self._stamp(connection, REVISIONS[-1])

    def _stamp(self, connection: sa.Connection, revision: str) -> None:
        table = _version_table(self._backend.version_table)
        table.create(connection)
        connection.execute(table.insert().values(version_num=revision))

    def _leave_shared_table(self, connection: sa.Connection, revision: str) -> None:
        """A store of revision 0002 or before keeps it where any other user of Alembic would keep theirs."""
        shared = _version_table(SHARED_VERSION_TABLE)
        self._stamp(connection, revision)
        connection.execute(shared.delete().where(shared.c.version_num == revision))
        if connection.execute(shared.select()).first() is None:
            shared.drop(connection)

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.SQLAlchemyError, sqlite3.Error) as fault:
            cause = getattr(fault, "orig", None) or fault
            reason = " ".join(str(cause).split())
            for secret in self._backend.secrets:
                reason = reason.replace(secret, "***")
            if "not a database" in reason:
                raise self.fault("this file is not a rulestore store", "Give --db another one.") from None
            if _DAMAGE.search(reason):
                raise self.damage(reason[:200]) from None
            is_read_only = getattr(cause, "sqlstate", None) in _NOT_ALLOWED or "readonly database" in reason
            code = "read-only" if is_read_only else None
            hint = "Nothing was changed." + " See whether the disk is full." * ("disk I/O" in reason)
            raise self.fault(f"the database refused: {reason[:400]}", hint, code) from None


def upgrade(connection: sa.Connection, revision: str = "head", *, table: str = SHARED_VERSION_TABLE) -> None:
    from alembic import command
    from alembic.config import Config

    from rulestore import migrations

    config = Config(attributes={"connection": connection, "version_table": table})
    config.set_main_option("script_location", os.path.dirname(migrations.__file__).replace("%", "%%"))
    command.upgrade(config, revision)


def _version_table(name: str) -> sa.Table:
    return sa.Table(name, sa.MetaData(), sa.Column("version_num", sa.String(32), primary_key=True))

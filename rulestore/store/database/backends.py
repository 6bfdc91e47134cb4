"""What differs between SQLite and PostgreSQL: connecting, locking, and finding our tables."""

from __future__ import annotations

import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import TypeVar

import sqlalchemy as sa

from rulestore.importer.errors import error

from .addresses import no_driver, without_password
from .sqlite_files import connect, is_writable

_T = TypeVar("_T")

SHARED_VERSION_TABLE = "alembic_version"

_PATIENCE = 300  # seconds to wait for another writer
_CHECKPOINTS = 20  # each waits a little for the readers
_WRITER_LOCK = 0x72756C6573746F72


class Sqlite:
    """The file is ours alone. Its log is written ahead, so readers and the writer never wait for one another."""

    version_table = SHARED_VERSION_TABLE
    secrets: tuple[str, ...] = ()

    def __init__(self, url: sa.URL, path: Path | None) -> None:
        self.label = url.database or ":memory:"
        self.path = None if self.label == ":memory:" else path or Path(self.label).absolute()
        self.engine = sa.create_engine(
            "sqlite://", creator=lambda: connect(self.path), poolclass=sa.NullPool if self.path else sa.StaticPool
        )

    def begin(self, connection: sa.Connection, *, writes: bool) -> set[str]:
        """Gives the tables."""
        _patiently(lambda: connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN"))
        listing = "SELECT name FROM sqlite_master WHERE type = 'table'"
        return _patiently(lambda: set(connection.exec_driver_sql(listing).scalars()))

    def commit(self, connection: sa.Connection) -> None:
        _patiently(lambda: connection.exec_driver_sql("COMMIT"))
        with suppress(sa.exc.OperationalError):  # it needs the file to itself, and is tried again after each write
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    def back_up(self, revision: str) -> None:
        if self.path:
            backup = self.path.with_name(f"{self.path.name}.{revision}.bak")
            partial = backup.with_suffix(".partial")
            partial.unlink(missing_ok=True)
            try:
                with closing(connect(self.path)) as source, closing(sqlite3.connect(partial)) as target:
                    partial.chmod(self.path.stat().st_mode & 0o777)
                    source.backup(target)
                partial.replace(backup)
            finally:
                partial.unlink(missing_ok=True)

    def scrub(self) -> bool:
        """Deleted rows linger in free space, and in the log. Gives False if a reader holds on to the log."""
        with self.engine.connect() as connection:
            _patiently(lambda: connection.exec_driver_sql("VACUUM"))
            attempts = (
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar() for _ in range(_CHECKPOINTS)
            )
            return not all(attempts)

    def is_writable(self) -> bool:
        return not self.path or is_writable(self.path)

    def copy_to(self, file: Path) -> None:
        with closing(connect(self.path)) as source, closing(sqlite3.connect(file)) as target:
            source.backup(target)


class Postgres:
    """The database may hold an application's tables, and have any settings."""

    version_table = "rulestore_version"
    path = None

    def __init__(self, url: sa.URL) -> None:
        self.label = without_password(url)
        self.secrets = tuple(str(each) for each in (url.password, url.query.get("password")) if each)
        settings: dict[str, object] = {"client_encoding": "utf8"} | (
            {} if "connect_timeout" in url.query else {"connect_timeout": "20"}
        )
        if url.get_driver_name() == "psycopg":
            settings["prepare_threshold"] = None  # a pooler in between would lose prepared statements
        try:
            self.engine = sa.create_engine(url, pool_pre_ping=True, connect_args=settings, hide_parameters=True)
        except (ImportError, sa.exc.NoSuchModuleError):
            raise no_driver() from None
        except (sa.exc.ArgumentError, ValueError, TypeError):
            raise error("cannot read the hosts and ports in the address of the store") from None

    def begin(self, connection: sa.Connection, *, writes: bool) -> set[str]:
        """The transaction sees one schema: the first on the search path to hold a store, or else the current one."""
        # A writer must see what the one before it wrote, so its view cannot date from before the lock.
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL {'READ COMMITTED' if writes else 'REPEATABLE READ'}"
        )
        _set(
            connection,
            DateStyle="ISO",
            extra_float_digits="3",
            lock_timeout=f"{_PATIENCE}s",
            idle_in_transaction_session_timeout="0",
        )
        if writes:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_WRITER_LOCK)))
        listing = """SELECT name, tablename FROM unnest(current_schemas(false)) WITH ORDINALITY AS path(name, position)
            LEFT JOIN pg_catalog.pg_tables ON schemaname = name ORDER BY position"""
        schemas: dict[str, set[str]] = {}
        for name, table in connection.exec_driver_sql(listing):
            schemas.setdefault(name, set()).update([table] if table else [])
        ours = (
            name for name, held in schemas.items() if self.version_table in held or {"bases", "rule_references"} <= held
        )
        if (chosen := next(ours, next(iter(schemas), None))) is None:
            raise error(
                "no schema of the search path exists",
                file=self.label,
                hint="Create one, or grant its usage.",
                code="no-store",
            )
        _set(connection, search_path=connection.dialect.identifier_preparer.quote_identifier(chosen).replace("%%", "%"))
        return schemas[chosen]

    def commit(self, connection: sa.Connection) -> None:
        connection.commit()

    def back_up(self, revision: str) -> None:
        """That is left to whoever runs the server."""


def _set(connection: sa.Connection, **settings: str) -> None:
    connection.execute(sa.select(*(sa.func.set_config(name, value, True) for name, value in settings.items())))


def _patiently(attempt: Callable[[], _T]) -> _T:
    """SQLite's own waiting is deaf to Ctrl-C, so it is kept short, and repeated from here."""
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            return attempt()
        except sa.exc.OperationalError as fault:
            if "database is locked" not in str(fault.orig) or time.monotonic() > deadline:
                raise
        time.sleep(0.01)

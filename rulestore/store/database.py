"""Connections and transactions, alike on SQLite and PostgreSQL.

Writers take one lock for the whole store, so versions get distinct numbers; readers never take it. Nothing is
created until a write, and nothing is written to a database before it is known to be a sound store of ours.
"""

from __future__ import annotations

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote

import sqlalchemy as sa

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.sources.trees import StrPath

from .schema import REVISIONS

_WRITER_LOCK = 0x72756C6573746F72
_PATIENCE = 300  # seconds to wait for another writer
_SECRET_PARAMETER = re.compile(r"(password\s*=\s*)[^&\s]+", re.IGNORECASE)


class Database:
    def __init__(self, location: StrPath, base: str = "default", *, read_only: bool = False) -> None:
        self.base, self.read_only = base, read_only
        self.path: Path | None = None
        self._secrets: list[str] = []
        self._is_checked = False
        text = os.fspath(location)
        if not base.strip() or "\0" in base or not text or "\0" in text:
            raise error("a store and a base each need a name")
        url = (
            _parse_url(text)
            if "://" in text or _SECRET_PARAMETER.search(text)
            else sa.URL.create("sqlite", database=text)
        )
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.label = url.database or ":memory:"
            self.path = None if self.label == ":memory:" else Path(self.label).absolute()
            self._engine = sa.create_engine(
                "sqlite://", creator=self._open_sqlite, poolclass=sa.NullPool if self.path else sa.StaticPool
            )
        else:
            self._secrets = [str(each) for each in (url.password, url.query.get("password")) if each]
            self.label = _SECRET_PARAMETER.sub(r"\1***", url.render_as_string(hide_password=True))
            self._engine = _postgres_engine(url)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """One consistent view. Whatever is done in it is rolled back."""
        with self._translating():
            self._require_file()
            with self._engine.connect() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN")
                else:
                    connection.execution_options(isolation_level="REPEATABLE READ")
                revision = self._revision(connection)
                if revision is None:
                    raise self._absent()
                if revision == REVISIONS[-1]:
                    yield connection
                    return
        with self.write():
            pass
        with self.read() as connection:
            yield connection

    @contextmanager
    def write(self, *, create: bool = False) -> Iterator[sa.Connection]:
        """All or nothing, with no other writer at work."""
        if self.read_only:
            raise self.fault("the store needs an upgrade, and is open for reading only", "Run 'rulestore verify' once.")
        with self._translating():
            if create and self.path and not self.path.exists():
                sqlite3.connect(self.path).close()
            self._require_file()
            with self._engine.begin() as connection:
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                else:
                    connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_WRITER_LOCK)))
                revision = self._revision(connection)
                if revision is None and not create:
                    raise self._absent()
                if revision and not self._is_checked:
                    self.check_pages(connection)
                if revision != REVISIONS[-1]:
                    self._back_up(revision)
                    upgrade(connection)
                yield connection

    def fault(self, message: str, hint: str | None = None, code: str | None = None) -> RulestoreError:
        return error(message, file=self.label, hint=hint, code=code)

    def damage(self, what: str) -> RulestoreError:
        hint = "Restore it from a backup, or import the sources into a new store."
        return self.fault(f"the store is damaged: {what}", hint, "damaged")

    def check_pages(self, connection: sa.Connection) -> None:
        if self.is_sqlite and (verdict := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
            raise self.damage(str(verdict).splitlines()[-1])
        self._is_checked = True

    def _open_sqlite(self) -> sqlite3.Connection:
        address = f"file:{quote(os.fsencode(self.path))}?mode=rw" if self.path else "file::memory:"
        # Transactions are begun by hand, since the driver would leave schema changes out of them.
        connection = sqlite3.connect(
            address, uri=True, timeout=_PATIENCE, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_spill = OFF")  # or a long import would lock readers out before it commits
        return connection

    def _require_file(self) -> None:
        if self.path and self.path.is_dir():
            raise self.fault("this is a folder, not a store", "Give --db the path of a file.")
        if self.path and not self.path.exists():
            raise self._absent()

    def _absent(self) -> RulestoreError:
        return self.fault("there is no store here yet", "Create it with 'rulestore import', or give --db.", "no-store")

    def _revision(self, connection: sa.Connection) -> str | None:
        """None for a database that has no store in it yet."""
        listing = "SELECT name FROM sqlite_master WHERE type = 'table'"
        if not self.is_sqlite:
            listing = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
        tables = set(connection.exec_driver_sql(listing).scalars())
        if not tables or not (self.is_sqlite or tables & {"alembic_version", "versions", "rules", "bases"}):
            return None
        if not {"alembic_version", "versions", "bases"} <= tables:
            raise self.fault("this database is not a rulestore store", "Give --db another one.")
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if revision is None:
            raise self.damage("it has lost its schema revision")
        if revision not in REVISIONS:
            raise self.newer()
        return str(revision)

    def newer(self) -> RulestoreError:
        return self.fault("the store was written by a newer release of rulestore", "Upgrade rulestore to open it.")

    def _back_up(self, revision: str | None) -> None:
        if revision and self.path:
            backup = self.path.with_name(f"{self.path.name}.{revision}.bak")
            partial = backup.with_suffix(".partial")
            partial.unlink(missing_ok=True)
            with closing(self._open_sqlite()) as source, closing(sqlite3.connect(partial)) as target:
                source.backup(target)
            partial.replace(backup)

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except (sa.exc.SQLAlchemyError, sqlite3.Error) as fault:
            reason = " ".join(str(getattr(fault, "orig", None) or fault).split())
            for secret in self._secrets:
                reason = reason.replace(secret, "***")
            if "not a database" in reason:
                raise self.fault("this file is not a rulestore store", "Give --db another one.") from None
            if re.search(
                r"malformed|no such (table|column)|decode to UTF-8|(relation|column) \S+ does not exist", reason
            ):
                raise self.damage(reason[:200]) from None
            raise self.fault(f"the database refused: {reason[:400]}", "Nothing was changed.") from None


def upgrade(connection: sa.Connection, revision: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    from rulestore import migrations

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", os.path.dirname(migrations.__file__).replace("%", "%%"))
    command.upgrade(config, revision)


def _parse_url(text: str) -> sa.URL:
    """The text is never repeated: it may hold a password."""
    try:
        url = sa.make_url(re.sub(r"^postgres(ql)?://", "postgresql+psycopg://", text))
        is_known = url.get_backend_name() in ("sqlite", "postgresql")
    except (sa.exc.ArgumentError, ValueError):
        is_known = False
    if not is_known or (url.get_backend_name() != "sqlite" and "@" in f"{url.host}{url.database}"):
        hint = "Give a file's path, or postgresql://user:password@host/database, with '@' in a password written %40."
        raise error("cannot read the address of the store", hint=hint)
    return url


def _postgres_engine(url: sa.URL) -> sa.Engine:
    try:
        return sa.create_engine(url, pool_pre_ping=True, connect_args={"connect_timeout": 20}, hide_parameters=True)
    except (ImportError, sa.exc.NoSuchModuleError):
        raise error("PostgreSQL needs a driver", hint="Install rulestore with its 'postgres' extra.") from None

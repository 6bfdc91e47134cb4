"""The store as users hold it."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from rulestore.engine import Engine
from rulestore.importer.dialects import as_dialect
from rulestore.importer.loading.bases import rebased
from rulestore.importer.sources.files import StrPath, collect

from . import reading, versions
from .database import Database
from .versions import At, Version

if TYPE_CHECKING:
    from rulestore.evaluator.graph.dependencies import Graph


class Store:
    """One base of a store, at a file's path or an SQLAlchemy URL. The store is created by its first import.

    Wherever a version is taken, it is a number, a tag, or None for the latest.
    """

    def __init__(self, location: StrPath = "rulestore.db", *, base: str = "default") -> None:
        self._db = Database(location, base)

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Store({self._db.label!r}, base={self._db.base!r})"

    def close(self) -> None:
        self._db.close()

    def import_rules(
        self,
        *paths: StrPath,
        tag: str | None = None,
        message: str | None = None,
        dialect: str | None = None,
        ignore: Iterable[str] = (),
        allow_cycles: bool = False,
        rev: str | None = None,
    ) -> Version:
        """Store folders, files and globs as a new version, unless they are the same as the latest.

        With `rev`, the files are those of that git revision.
        """
        from rulestore.importer.sources.git import sources_at

        from .writing import add_version

        chosen = as_dialect(dialect)
        with (
            nullcontext((collect(paths, ignore), None)) if rev is None else sources_at(rev, paths, ignore) as (
                sources,
                commit,
            )
        ):
            return add_version(
                self._db,
                sources,
                dialect=chosen,
                allow_cycles=allow_cycles,
                tag=tag,
                message=message or "",
                git_commit=commit,
            )

    def engine(
        self, at: At = None, *, today: date | None = None, filter_possibilities: bool = False, strict: bool = False
    ) -> Engine:
        return Engine(reading.load_base(self._db, at), today, filter_possibilities, strict)

    def update_engine(self, engine: Engine, at: At = None) -> None:
        """Move an engine to a version. It keeps its situation, and every result that the difference cannot reach."""
        definitions, dialect, allows_cycles = reading.load_definitions(self._db, at)
        engine._session.move_to(*rebased(engine._session.base, definitions, dialect))
        engine._allow_cycles, engine._warnings = allows_cycles, ()

    def graph(self, at: At = None) -> Graph:
        return reading.load_graph(self._db, at)

    def versions(self) -> list[Version]:
        """Newest first."""
        return versions.list_versions(self._db)

    def tag(self, name: str, at: At = None, *, force: bool = False) -> Version:
        """Name a version. With `force`, a tag that exists moves to it."""
        return versions.tag_version(self._db, name, at, move=force)

    def restore(self, at: At, *, tag: str | None = None, message: str | None = None) -> Version:
        """Make an earlier version the latest again, as a new version."""
        from .writing import restore_version

        return restore_version(self._db, at, tag=tag, message=message or "")

    def export(self, folder: StrPath, at: At = None, *, force: bool = False) -> list[Path]:
        """Write the source files, byte for byte. Without `force`, no file with other content is replaced."""
        from .exporting import export_sources

        return export_sources(reading.load_source_files(self._db, at), folder, overwrite=force)

"""An import of one base or of several, from their files to one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from rulestore.importer.errors import RulestoreError
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.sources.migration import Migration
from rulestore.importer.sources.selection import Selection
from rulestore.store.database.transactions import Database

from .catalogue import At, Version
from .writing import Kept, Prepared, Stamp, Writer, write_versions


@collector_paused()
def import_bases(
    db: Database,
    bases: Mapping[str, Selection],
    migration: Migration | None,
    tag: str | None = None,
    message: str | None = None,
    rev: str | None = None,
    strict: bool = False,
    based_on: At = None,
) -> dict[str, Version]:
    stamp, prepared = Stamp(message or "", tag, migration=migration, parent=based_on), []
    for base, selection in bases.items():
        try:
            prepared.append(_prepare(Writer(db.of_base(base), selection, strict=strict), selection, rev, stamp))
        except RulestoreError as fault:
            prefix = f"base '{base}': " * (len(bases) > 1)
            raise RulestoreError(*(replace(each, message=prefix + each.message) for each in fault.problems)) from None
    return dict(zip(bases, write_versions(*prepared), strict=True))


def _prepare(writer: Writer, selection: Selection, rev: str | None, stamp: Stamp) -> Prepared | Kept:
    if rev is None:
        return writer.prepare_next(selection.read(), stamp)
    with Repository(selection.place) as repository:
        commit = repository.commit(rev)
        sources = selection.read(Revision(repository, commit, rev))
        return writer.prepare_next(sources, replace(stamp, git_commit=commit.hash))

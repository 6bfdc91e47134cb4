"""Importing a git history: a version for each first-parent commit that changed the sources."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from rulestore.importer.dialects.choosing import pinned_dialect
from rulestore.importer.errors import Problem, RulestoreError, ignoring_faults
from rulestore.importer.loading.entries import EntryReader
from rulestore.importer.sources.commits import Commit
from rulestore.importer.sources.files import Sources
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import FileType
from rulestore.store.database import schema
from rulestore.store.database.progress import Progress
from rulestore.store.database.transactions import Database

from .catalogue import Version, find_base
from .writing import Stamp, Writer, record_commits, write_versions


@dataclass(frozen=True)
class Skipped:
    """A commit whose sources do not load."""

    commit: str
    date: datetime
    subject: str
    problems: tuple[Problem, ...]

    def to_json(self) -> dict[str, Any]:
        about = {"commit": self.commit, "date": self.date.isoformat(), "subject": self.subject}
        return about | {"message": str(self.problems[0]), "errors": len(self.problems)}


@dataclass(frozen=True)
class ImportedHistory:
    """What one run added, oldest first."""

    versions: tuple[Version, ...]
    skipped: tuple[Skipped, ...]
    warnings: tuple[Problem, ...]  # those of the last version, and all that concern how a version was read

    def to_json(self) -> dict[str, Any]:
        return {
            "versions": [each.to_json() | {"commit": each.git_commit} for each in self.versions],
            "skipped": [each.to_json() for each in self.skipped],
            "warnings": [each.to_json() for each in self.warnings],
        }


def import_history(
    db: Database, selection: Selection, last: str, since: date | None, strict: bool, progress: Progress
) -> ImportedHistory:
    """Each version is a transaction of its own, so a run that is stopped goes on from there the next time."""
    with Repository(selection.place) as repository:
        line, known = repository.first_parents(repository.commit(last)), _recorded(db)
        wanted = next((at for at, each in enumerate(line) if since is None or each.date.date() >= since), len(line))
        done = [at for at, each in enumerate(line) if known.get(each.hash)]
        start = max(wanted, done[-1] + 1 if done else 0)
        walk = _Walk(Writer(db, selection, strict=strict), selection, repository)
        if start:
            walk.resume_after(line[start - 1], known.get(line[start - 1].hash))
        for commit in progress(line[start:]):
            walk.visit(commit)
        warnings = list(walk.notices)
        if repository.is_shallow() and not start:
            warnings.append(
                Problem("the clone is shallow, so its history starts late", hint="Run 'git fetch --unshallow'.")
            )
    if done and since and any(each.hash not in known for each in line[wanted : done[0]][:-1]):
        hint = "To have them, import into a new store or base."
        warnings.append(
            Problem("commits before those already imported are left out: versions are only added", hint=hint)
        )
    if walk.pending and (walk.versions or known):
        with db.write() as connection:
            record_commits(connection, find_base(db, connection), walk.pending)
    return ImportedHistory(tuple(walk.versions), tuple(walk.skipped), tuple(dict.fromkeys((*warnings, *walk.latest))))


class _Walk:
    def __init__(self, writer: Writer, selection: Selection, repository: Repository) -> None:
        self.versions: list[Version] = []
        self.skipped: list[Skipped] = []
        self.notices: dict[Problem, None] = {}
        self.latest: list[Problem] = []
        self.pending: dict[str, int | None] = {}  # commits that are yet to be recorded, each with its version
        self._writer, self._selection, self._repository = writer, selection, repository
        self._footprint: dict[Path, tuple[str, bool]] | None = None
        self._sources: Sources | None = None
        self._held: int | None = None
        self._lacked_a_model = False  # which a commit can bring without touching a rule file
        self._has_begun = False  # before the first commit that changes the sources, nothing is known of them

    def resume_after(self, commit: Commit, version: int | None) -> None:
        self._held, self._has_begun = version, version is not None
        with ignoring_faults():
            self._sources = self._selection.read(Revision(self._repository, commit))
            EntryReader().read(self._sources)  # which finds its models

    def visit(self, commit: Commit) -> None:
        tree = Revision(self._repository, commit)
        if self._footprint is None or not tree.has(self._footprint):
            self._read(tree)
            self._footprint = tree.footprint()
        if self._has_begun:
            self.pending[commit.hash] = self._held

    def _read(self, tree: Revision) -> None:
        commit, before, self._sources = tree.commit, self._sources, None
        try:
            sources = self._selection.read(tree)
            if before and _is_unchanged(before, sources) and (self._held or not self._lacked_a_model):
                self._sources = before
                return
            self._sources = sources
            stamp = Stamp(commit.subject, None, commit.hash, commit.date, git_author=commit.author)
            prepared = self._writer.prepare(sources, stamp)
        except RulestoreError as fault:
            if before or fault.problems[0].code != "no-source":
                self.skipped.append(Skipped(commit.hash, commit.date, commit.subject, fault.problems))
                self._held, self._has_begun = None, True
                self._lacked_a_model = any(each.code == "no-model" for each in fault.problems)
            return
        (version,) = write_versions(prepared, earlier=self.pending)
        self._held, self._has_begun, self.pending, self.latest = version.number, True, {}, version.warnings
        self.notices |= {each: None for each in version.warnings if each.is_about_reading}
        if commit.is_date_guessed and version.created:
            message = f"commit {commit.hash[:10]} has an impossible date: its version is dated {commit.date:%Y-%m-%d}"
            self.notices[Problem(message, code="commit-date")] = None
        self.versions += [replace(version, warnings=[])] if version.created else []


def _is_unchanged(before: Sources, now: Sources) -> bool:
    def reading(sources: Sources) -> object:
        dialect = sources.dialect or pinned_dialect(sources.pin)
        return sources.files, dialect, sources.imports_keep_names, sources.allows_cycles

    # A model that the repository holds can change by itself.
    return reading(before) == reading(now) and all(
        now.tree.kind(path) is FileType.FILE and now.tree.read(path) == content
        for path, content in before.model_files.items()
    )


def _recorded(db: Database) -> dict[str, int | None]:
    table = schema.git_commits
    try:
        with db.read() as connection:
            query = sa.select(table.c.hash, table.c.version).where(table.c.base_id == find_base(db, connection))
            return {row[0]: row[1] for row in connection.execute(query)}
    except RulestoreError as fault:
        if fault.problems[0].code != "no-store":
            raise
    return {}

"""Loads one side of a diff: a stored version, sources on the disk, or a git revision that was never imported."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.loading.bases import Loaded, load_sources
from rulestore.importer.sources.commits import Commit
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.sources.patterns import also_from, is_pattern
from rulestore.importer.sources.provenance import provenance_of
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.trees import DISK, Tree
from rulestore.store.database.transactions import Database

from . import catalogue, reading

_NOT_STORED = ("no-store", "no-version")


def load_origin(db: Database, origin: str, defaults: Selection, beside: str | None = None) -> Loaded:
    """A text is a version if the store has it, else a path, else `REVISION` or `REVISION:PATH`. `./v1` is a path.

    `defaults` says how to read, and has the project if there is one. `beside` is the other side of a comparison.
    """
    try:
        return reading.load_base(db, origin)
    except RulestoreError as fault:
        if fault.problems[0].code not in _NOT_STORED:
            raise
        absence = fault
    if not DISK.existing(origin):
        revision, _, path = origin.partition(":")
        selection = _with_paths(defaults, [path]) if path else _usual_sources(db, defaults, beside)
        try:
            return _load_revision(revision, selection)
        except _NoRevision as unknown:
            if not (is_pattern(origin) or "/" in origin) or catalogue.as_day(origin):
                raise _nothing_named(origin, absence.problems[0], unknown.problem) from None
    return load_selection(_with_paths(defaults, [origin]))


def load_selection(selection: Selection, tree: Tree = DISK, commits_ahead: int = 0) -> Loaded:
    sources = selection.read(tree)
    return replace(load_sources(sources), provenance=provenance_of(sources, selection.project_in(tree), commits_ahead))


class _NoRevision(Exception):
    def __init__(self, problem: Problem | None = None) -> None:
        self.problem = problem  # None outside a repository


def _load_revision(revision: str, selection: Selection | None) -> Loaded:
    try:
        repository = Repository(selection.place if selection else Path.cwd())
    except RulestoreError:
        raise _NoRevision from None
    with repository:
        commit = _find_commit(repository, revision)
        if selection is None:
            hint = f"Write '{revision}:PATH', or list the sources in rulestore.toml."
            raise error(f"'{revision}' is a git revision, but nothing says where its rules are", hint=hint)
        try:
            return load_selection(selection, Revision(repository, commit, revision), repository.commits_ahead(commit))
        except RulestoreError as fault:
            raise RulestoreError(*(_at_revision(each, revision) for each in fault.problems)) from None


def _find_commit(repository: Repository, revision: str) -> Commit:
    """A short number is a version's, or a tag's, and never the start of a hash."""
    if not revision or (revision.isdigit() and len(revision) < 7 and not repository.has_tag_or_branch(revision)):
        raise _NoRevision
    day = catalogue.as_day(revision)
    try:
        return repository.last_on(day) if day else repository.commit(revision)
    except RulestoreError as fault:
        raise _NoRevision(fault.problems[0]) from None


def _at_revision(problem: Problem, revision: str) -> Problem:
    """The file on the disk may hold other lines by now."""
    if problem.file is None:
        return replace(problem, message=f"at the revision '{revision}': {problem.message}")
    return problem if problem.file.startswith(f"{revision}:") else replace(problem, file=f"{revision}:{problem.file}")


def _nothing_named(origin: str, in_store: Problem, in_git: Problem | None) -> RulestoreError:
    if in_store.code == "no-version":
        more = f", and {in_git.message}" if in_git else ""
        hint = (in_git and in_git.hint) or in_store.hint
        return RulestoreError(replace(in_store, message=in_store.message + more, hint=hint))
    if in_git:
        hint = in_git.hint or "Fetch it, or name a folder or a stored version."
        return RulestoreError(replace(in_git, file=None, hint=hint, code=in_store.code))
    message = f"'{origin}' is no file, folder or git revision, and {in_store.message}"
    return RulestoreError(replace(in_store, message=message))


def _usual_sources(db: Database, defaults: Selection, beside: str | None) -> Selection | None:
    """Those of the other side, or the project's, or those that the latest version was imported from."""
    if beside and (DISK.existing(beside) or ":" in beside):
        return _with_paths(defaults, [beside if DISK.existing(beside) else beside.partition(":")[2]])
    if defaults.project:
        return defaults
    try:
        with db.read() as connection:
            latest = catalogue.find_version(db, connection, None)
    except RulestoreError:
        return None
    if origin := json.loads(latest.reading).get("origin"):
        top = DISK.upwards(Path.cwd())[-1]
        ignore = (*defaults.ignore, *also_from(top / origin.get("folder", ""), origin["ignore"]))
        remembered = replace(defaults, ignore=ignore, dialect=defaults.dialect or origin.get("dialect"))
        return _with_paths(remembered, [os.path.relpath(top / path) for path in origin["paths"]])
    return None


def _with_paths(defaults: Selection, paths: Iterable[str]) -> Selection:
    base = defaults.project.base if defaults.project and len(defaults.project.bases) > 1 else None
    return select(paths, defaults.ignore, defaults.dialect, defaults.allow_cycles, base)

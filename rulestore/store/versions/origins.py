"""Loads one side of a diff: a stored version, sources on the disk, or a git revision that was never imported."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.loading.bases import Loaded, load_sources
from rulestore.importer.sources.git import Repository, Revision
from rulestore.importer.sources.globs import is_pattern
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.trees import DISK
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
        if loaded := _load_revision(revision, selection):
            return loaded
        if not (is_pattern(origin) or "/" in origin) or catalogue.as_day(origin):
            raise absence
    return load_sources(_with_paths(defaults, [origin]).read())


def _load_revision(revision: str, selection: Selection | None) -> Loaded | None:
    if not revision or (revision.isdigit() and len(revision) < 7):
        return None
    try:
        with Repository(selection.place if selection else Path.cwd()) as repository:
            day = catalogue.as_day(revision)
            commit = repository.last_on(day) if day else repository.commit(revision)
            if selection is None:
                hint = f"Write '{revision}:PATH', or list the sources in rulestore.toml."
                raise error(f"'{revision}' is a git revision, but nothing says where its rules are", hint=hint)
            return load_sources(selection.read(Revision(repository, commit, revision)))
    except RulestoreError as fault:
        if fault.problems[0].code in ("no-repository", "no-version"):
            return None
        raise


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
        remembered = replace(
            defaults, ignore=(*defaults.ignore, *origin["ignore"]), dialect=defaults.dialect or origin.get("dialect")
        )
        return _with_paths(remembered, [os.path.relpath(top / path) for path in origin["paths"]])
    return None


def _with_paths(defaults: Selection, paths: Iterable[str]) -> Selection:
    base = defaults.project.base if defaults.project and len(defaults.project.bases) > 1 else None
    return select(paths, defaults.ignore, defaults.dialect, defaults.allow_cycles, base)

"""Tells whether the sources on the disk are still those of the latest version."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.trees import DISK, shown

from .base_from_rows import content_hash


class StoredSources(NamedTuple):
    """What a version keeps of its sources, beside their text."""

    number: int
    dialect: str
    reading: Mapping[str, Any]
    hashes: Sequence[str]  # of its files, in the order of reading


def place_on_disk(selection: Selection, store_file: Path | None) -> dict[str, Any]:
    """For a version to keep. The paths start at the store, so that the two can be moved together."""
    if selection.paths and store_file:
        with suppress(ValueError):  # on another drive
            paths = [Path(os.path.relpath(path, store_file.parent)).as_posix() for path in selection.paths]
            return {"disk": {"paths": paths, "ignore": selection.ignore}}
    return {}


def stale_warning(stored: StoredSources, project: Project | None, store_file: Path | None) -> Problem | None:
    """None too if the sources cannot be found: a store needs no file."""
    disk = stored.reading.get("disk") if store_file else None
    with suppress(RulestoreError, OSError):
        if project:
            what, paths = _difference(stored, select([project]), project), [shown(project.file.parent)]
        elif disk and store_file:
            paths = [shown(Path(os.path.normpath(store_file.parent / path))) for path in disk["paths"]]
            what = _difference(stored, select(paths, disk["ignore"]), None)
        else:
            return None
        if what:
            message = f"this is version {stored.number}, and the sources are no longer the same: {what}"
            direct = f", or read them with '--at {paths[0]}'" if len(paths) == 1 else ""
            return Problem(message, hint=f"Import them again{direct}.", code="stale")
    return None


def _difference(stored: StoredSources, selection: Selection, project: Project | None) -> str | None:
    governing = selection.project_in(DISK)
    files = [file for file in selection.files() if not (governing and file in governing.files)]
    hashes, known = [content_hash(DISK.read(file)) for file in files], set(stored.hashes)
    if changed := [file for file, key in zip(files, hashes, strict=True) if key not in known]:
        more = f" and {len(changed) - 1:,} more have" if changed[1:] else " has"
        return f"{shown(changed[0])}{more} changed"
    if hashes != list(stored.hashes):
        return "files have been removed or moved"
    if project:
        placed = {(each["under"], each["redefines"]) for each in stored.reading.get("files", {}).values()}
        wanted = {(each.under, each.redefines) for each in project.sources if each.under or each.redefines}
        if placed != wanted or project.dialect not in (None, stored.dialect):
            return f"{shown(project.file)} reads them otherwise"
    return None

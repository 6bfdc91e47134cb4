"""Tells whether the sources on the disk are still those of the latest version."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Problem, ignoring_faults
from rulestore.importer.sources.files import Sources, content_hash
from rulestore.importer.sources.patterns import also_from
from rulestore.importer.sources.project import PROJECT_FILE, Project
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.trees import shown

from .calendar import Calendar


class StoredSources(NamedTuple):
    """What the latest version keeps of its sources, beside their text."""

    number: int
    dialect: DialectName
    reading: Mapping[str, Any]
    hashes: Sequence[str]  # of its files, in the order of reading
    calendar: Calendar


def place_on_disk(selection: Selection, store_file: Path | None) -> dict[str, Any]:
    """For a version to keep. The paths start at the store, so that the two can be moved together."""
    with suppress(ValueError):  # on another drive
        if selection.project and (selection.ignore or selection.dialect):
            folder = Path(os.path.relpath(Path.cwd(), selection.place)).as_posix()
            return {"flags": {"ignore": selection.ignore, "folder": folder, "dialect": selection.dialect}}
        if selection.paths and store_file:
            paths = [Path(os.path.relpath(path, store_file.parent)).as_posix() for path in selection.paths]
            return {"disk": {"paths": paths, "ignore": selection.ignore}}
    return {}


def stale_warning(stored: StoredSources, project: Project | None, store_file: Path | None) -> Problem | None:
    """None too if the sources cannot be found: a store needs no file."""
    disk, flags = stored.reading.get("disk"), stored.reading.get("flags", {})
    with ignoring_faults(OSError):
        if project:
            typed_in = Path(os.path.normpath(project.file.parent / flags.get("folder", "")))
            selection = select([project], also_from(typed_in, flags.get("ignore", ())), flags.get("dialect"))
            paths = [shown(selection.place)]
        elif disk and store_file:
            paths = [shown(Path(os.path.normpath(store_file.parent / path))) for path in disk["paths"]]
            selection = select(paths, disk["ignore"], stored.dialect)
        else:
            return None
        if what := _difference(stored, selection.read()):
            message = f"this is version {stored.number}, and the sources are no longer the same: {what}"
            direct = f", or read them with '--at {paths[0]}'" if len(paths) == 1 else ""
            return Problem(message, hint=f"Import them again{direct}.", code="stale")
    return None


def _difference(stored: StoredSources, now: Sources) -> str | None:
    hashes, known = [content_hash(file.content) for file in now.files], set(stored.hashes)
    if changed := [file.path for file, key in zip(now.files, hashes, strict=True) if key not in known]:
        more = f" and {len(changed) - 1:,} more have" if changed[1:] else " has"
        return f"{now.folder}{changed[0]}{more} changed"
    if hashes != list(stored.hashes):
        return "files have been removed or moved"
    if now.placements != stored.reading.get("files", {}) or now.dialect not in (None, stored.dialect):
        return f"{PROJECT_FILE} reads them otherwise"
    return None

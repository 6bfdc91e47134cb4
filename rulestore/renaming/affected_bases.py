"""Finds the bases that a rename must cover: those asked for, and any that shares a file with them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import error, ignoring_faults
from rulestore.importer.sources.project import Project
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.trees import DISK, StrPath


def selections(
    paths: Sequence[StrPath | Project],
    ignore: Iterable[str],
    dialect: DialectName | None,
    allow_cycles: bool,
    base: str | None,
    no_project: bool,
) -> list[Selection]:
    if no_project and not paths:
        raise error("found no rule file", hint="Give a folder or files.")
    named = _named_project(paths)
    if named and isinstance(next(iter(paths), None), Project):
        base = base or named.base
    asked = select(paths, ignore, dialect, allow_cycles, base or (named.bases[0] if named else None))
    project = named or (None if no_project else Project.find(asked.place))
    if project is None:
        return [asked]
    bases = [replace(asked, paths=(), project=Project.read(project.file, base=name)) for name in project.bases]
    if named and base is None:
        return bases
    own, files = _real_files(asked), {each: _files_if_any(each) for each in bases}
    chosen, shared = list[Selection](), own
    while joining := [each for each in bases if each not in chosen and shared & files[each]]:
        chosen += joining
        shared = shared.union(*map(files.__getitem__, joining))
    # Files that the project lists are read as it says: under a namespace, or beside others that they need.
    return chosen if own <= set().union(*map(files.__getitem__, chosen)) else [asked, *chosen]


def _named_project(paths: Sequence[StrPath | Project]) -> Project | None:
    match paths:
        case []:
            return Project.find()
        case [Project() as project]:
            return project
        case [str() | os.PathLike() as path]:
            return Project.named(path)
    return None


def _files_if_any(selection: Selection) -> set[Path]:
    with ignoring_faults():
        return _real_files(selection)
    return set()


def _real_files(selection: Selection) -> set[Path]:
    """Without the project file, in which each base has its own table."""
    project = selection.project
    named = project._settings.get("situations") if project else None
    found = [*selection.files(), *([project.file.parent / named] if project and named else [])]
    return {DISK.real(each) for each in found if not project or each != project.file}

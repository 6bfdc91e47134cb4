"""Finds the bases that a workspace's folders and open files belong to."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from rulestore.importer.sources.globs import RULE_SUFFIXES
from rulestore.importer.sources.project import find_project_file, read_project
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import FileType, Tree


def places(tree: Tree, folders: Collection[Path], opened: Collection[Path]) -> Iterator[Path | Selection]:
    """Project files; and for a file in no project, the workspace's folder that it is in, or else its neighbours."""
    for folder in folders:
        if project := find_project_file(tree, folder):
            yield project
        elif not opened:  # or it may be a mere parent of the projects that they are in
            yield _plain((str(folder),))
    for file in opened:
        if project := find_project_file(tree, file.parent):
            yield project
        elif file.suffix.lower() in RULE_SUFFIXES:
            around = max(
                (each for each in folders if file.is_relative_to(each)), key=lambda each: len(each.parts), default=None
            )
            yield _plain((str(around),) if around else _with_neighbours(tree, file))


def _plain(paths: tuple[str, ...]) -> Selection:
    return Selection(paths, None, (), None, allow_cycles=False)


def _with_neighbours(tree: Tree, file: Path) -> tuple[str, ...]:
    """YAML files beside it may be anything."""
    if file.suffix != ".publicodes" or tree.kind(file.parent) is not FileType.FOLDER:
        return (str(file),)
    return tuple(
        str(file.parent / name) for name in tree.names(file.parent) if name.endswith(file.suffix) and name[0] != "."
    )


def bases_of(tree: Tree, project_file: Path) -> list[Selection]:
    projects = (read_project(tree, project_file, name) for name in read_project(tree, project_file, None).bases)
    return [Selection((), project, (), None, allow_cycles=False) for project in projects]

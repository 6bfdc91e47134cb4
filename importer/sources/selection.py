"""Decides which sources to read, from paths or the project file, on the disk or at a git revision."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import error

from .files import Source, Sources, collect, find_files
from .patterns import also_from
from .project import PROJECT_FILE, Project, find_project_file, read_project
from .trees import DISK, FileType, StrPath, Tree, shown


@dataclass(frozen=True)
class Selection:
    paths: tuple[str, ...]  # none if a project lists the sources
    project: Project | None
    ignore: tuple[str, ...]
    dialect: DialectName | None
    allow_cycles: bool

    @property
    def place(self) -> Path:
        """A path inside the repository that holds the sources."""
        return self.project.file.parent if self.project else Path(os.path.abspath(self.paths[0]))

    def read(self, tree: Tree = DISK) -> Sources:
        project = self.project_in(tree)
        listed, ignore, start = self._listing(project)
        sources = collect(listed, ignore, tree, start)
        sources.dialect = self.dialect or (project.dialect if project else None)
        sources.allows_cycles = self.allow_cycles or bool(project and project.allow_cycles)
        sources.is_project = self.project is not None
        return sources

    def files(self, tree: Tree = DISK) -> list[Path]:
        """The sources, then the project's own files."""
        project = self.project_in(tree)
        listed, ignore, start = self._listing(project)
        return [path for path, _ in find_files(listed, ignore, tree, start)[1]] + (project.files if project else [])

    def project_in(self, tree: Tree) -> Project | None:
        """A revision from before the project file is read as today's file says."""
        if self.project is None:
            # Paths that lie in a project are in its dialect too.
            file = find_project_file(tree, self.place)
            return read_project(tree, file, None) if file else None
        has_own = tree.kind(self.project.file) is FileType.FILE
        return read_project(tree, self.project.file, self.project.base) if has_own else self.project

    def _listing(self, project: Project | None) -> tuple[list[Source], tuple[str, ...], Path | None]:
        if not (self.project and project):
            return [Source(path) for path in self.paths], self.ignore, None
        if not project.sources:
            raise error("the project lists no source", file=shown(project.file), hint='Add: sources = ["rules"]')
        return list(project.sources), (*project.ignore, *also_from(Path.cwd(), self.ignore)), project.file.parent


def select(
    paths: Iterable[StrPath | Project],
    ignore: Iterable[str] = (),
    dialect: DialectName | None = None,
    allow_cycles: bool = False,
    base: str | None = None,
) -> Selection:
    """No path means the nearest project. So does the path of a project file, or of the folder that holds one."""
    given, patterns = list(paths), (ignore,) if isinstance(ignore, str) else tuple(ignore)
    project = _named_project(given, base)
    if project and project.base is None:
        hint = f"Choose one with --base: {', '.join(project.bases)}."
        raise error("the project has several bases", file=shown(project.file), hint=hint)
    return Selection(() if project else tuple(map(_as_text, given)), project, patterns, dialect, allow_cycles)


def _named_project(paths: list[StrPath | Project], base: str | None) -> Project | None:
    if not paths:
        if project := Project.find(base=base):
            return project
        raise error("found no rule file", hint=f"Give a folder or files, or write a {PROJECT_FILE}.")
    if len(paths) > 1:
        return None
    if isinstance(paths[0], Project):
        return paths[0] if base in (None, paths[0].base) else Project.read(paths[0].file, base=base)
    return Project.named(_as_text(paths[0]), base=base)


def _as_text(path: object) -> str:
    if not isinstance(path, (str, os.PathLike)):
        raise error(f"a path is a text or a Path, not a {type(path).__name__}", hint="Give each as its own argument.")
    return os.fsdecode(path)

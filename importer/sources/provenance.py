"""Where a base was read from, and what that says beside its rules. A review tells its reader when two sides differ."""

from __future__ import annotations

from typing import Any, NamedTuple

from rulestore.importer.errors import ignoring_faults

from .files import Sources
from .project import Project, written_setting
from .trees import FileType


class Provenance(NamedTuple):
    revision: str | None  # None for the disk
    commits_ahead: int  # of HEAD
    project: Project | None  # as its file stood there
    is_listed: bool  # whether the project listed the sources
    situation: Any  # the project's: its table, or its file's content
    situations: Any  # the content of its file of named ones


def provenance_of(sources: Sources, project: Project | None, commits_ahead: int = 0) -> Provenance:
    def content(key: str) -> Any:
        written = project and written_setting(project, key)
        if project and isinstance(written, str):
            with ignoring_faults():
                file = project.file.parent / written
                return sources.tree.read(file).split() if sources.tree.kind(file) is FileType.FILE else None
        return written or None

    about = sources.tree.revision, commits_ahead, project, sources.is_project
    return Provenance(*about, content("situation"), content("situations"))

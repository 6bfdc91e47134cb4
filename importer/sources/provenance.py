"""Where a base was read from, and what that says beside its rules. A review tells its reader when two sides differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore.importer.errors import ignoring_faults

from .files import Sources, content_hash
from .npm.pins import asked_release
from .project import Project, written_setting
from .trees import FileType


class Provenance(NamedTuple):
    revision: str | None  # None for the disk
    commits_ahead: int  # of HEAD
    project: Project | None  # as its file stood there
    is_listed: bool  # whether the project listed the sources
    situation: Any  # the project's: its table, or its file's content
    situations: Any  # the content of its file of named ones
    lacks_sources: bool = False  # the revision is older than some of them


class Unseen(NamedTuple):
    """What the sources hold and the rules do not show. It is stored with a version."""

    overridden: Mapping[str, Mapping[str, str]] = {}  # by rule and key, a fingerprint of what a variant covers
    packages: Mapping[str, Sequence[str]] = {}  # for each imported one: its range, its locked release, its model's hash

    @classmethod
    def stored_in(cls, reading: Mapping[str, Any]) -> Unseen:
        return cls(*(reading.get(key, {}) for key in cls._fields))


def packages_of(sources: Sources) -> dict[str, Sequence[str]]:
    return {
        package: (*asked_release(sources.tree, sources.root, package), content_hash(model.content))
        for package, model in sources.packages.items()
        if sources.root
    }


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

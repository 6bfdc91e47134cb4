"""The one place that decides which rules a text names: a stored version first, then a path, then a git revision."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from rulestore.importer.dialects import as_dialect
from rulestore.importer.errors import Problem, RulestoreError, error, ignoring_faults
from rulestore.importer.loading.bases import Loaded, load_sources
from rulestore.importer.sources.files import Source, Sources, find_files
from rulestore.importer.sources.patterns import also_from, is_pattern
from rulestore.importer.sources.project import DEFAULT_BASE, Project, read_project
from rulestore.importer.sources.provenance import provenance_of
from rulestore.importer.sources.selection import Selection, select
from rulestore.importer.sources.situations import Situation, parse_situations, read_situations
from rulestore.importer.sources.trees import DISK, FileType, StrPath, Tree, repository_top

from .freshness import StoredSources, stale_warning

if TYPE_CHECKING:
    from rulestore.importer.sources.commits import Commit
    from rulestore.importer.sources.git import Repository

_DAY = re.compile(r"\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4}")
_LIKE_A_VERSION = re.compile(r"latest|[-/0-9a-f]+")  # a number, a day or a hash


class _Store(Protocol):
    base: str
    project: Project | None
    _path: Path | None

    def _number_of(self, at: str | int | None) -> int: ...
    def _known_at(self, as_of: int | str | date | None) -> _Store: ...
    def _of_base(self, name: str) -> _Store | None: ...
    def _lacks_tag(self, name: str) -> bool: ...
    def _stored_sources(self) -> StoredSources | None: ...


@dataclass(frozen=True)
class Origin:
    """The rules that a text names. A store's methods that read one version take it as their `at`."""

    name: str | None  # the text, if there was one
    version: int | None  # None for sources that are not stored
    warnings: list[Problem] = field(default_factory=list)  # about the choice, then about the sources
    _read: tuple[Sources, Loaded] | None = field(default=None, repr=False, compare=False)
    _store: Any = field(default=None, repr=False, compare=False)  # for `BASE@VERSION`, the store of that base

    def __reduce__(self) -> tuple[Any, ...]:
        """Sources travel to another process as they were read, and are loaded again there."""
        read = self._read and (replace(self._read[0], tree=DISK), self._read[1].provenance)
        return _unpickled, (self.name, self.version, self.warnings, read)


def _unpickled(name: str | None, version: int | None, warnings: list[Problem], read: Any) -> Origin:
    return Origin(name, version, warnings, read and (read[0], replace(load_sources(read[0]), provenance=read[1])))


def resolve(
    store: _Store,
    at: str | int | Sequence[StrPath] | None = None,
    *,
    beside: str | None = None,
    dialect: str | None = None,
    ignore: Iterable[str] = (),
    allow_cycles: bool = False,
    as_of: int | str | date | None = None,
) -> Origin:
    """A text is a version, a path, `REVISION` or `REVISION:PATH`. A list is paths.

    None is the latest version, or else the project's sources. An empty list is the same two, the other way round. A
    revision without a path is read where `beside`, the other side of a comparison, is. With `as_of`, versions and
    tags are those that this run knew.
    """
    if as_of is not None:
        store, at = store._known_at(as_of), at or "latest"
    if isinstance(at, int):
        return Origin(str(at), store._number_of(at))
    resolver = _Resolver(store, Selection((), store.project, tuple(ignore), as_dialect(dialect), allow_cycles))
    if isinstance(at, str):
        return resolver.named(at, beside)
    if at or (store.project and (at is not None or store._stored_sources() is None)):
        return _sources(None, resolver.selection(at or ()))
    stored = store._stored_sources()
    if stored is None:
        return Origin(None, None)
    stale = stale_warning(stored, store.project, store._path)
    return Origin(None, stored.number, [*filter(None, [stale]), *stored.calendar.doubts_about_latest(stored.number)])


def resolve_pair(store: _Store, before: str | None, after: str | None, **reading: Any) -> tuple[Origin, Origin]:
    """The two sides of a comparison. `before` may be `A..B` or `A...B`, as for `git diff`.

    In a project, `after` is by default its sources, and `before` the latest version, or HEAD if there is none.
    Either may be `BASE@VERSION`.
    """
    from rulestore.importer.sources.git import ends_of_range

    if before and after is None and not os.path.exists(before):
        before, after = ends_of_range(before)
    if after is None and store.project is None:
        raise error("Give both sides, or write a rulestore.toml.", code="one-side")
    before = before or ("latest" if store._stored_sources() else "HEAD")
    return _side(store, before, after, reading), _side(store, after, before, reading)


def _side(store: _Store, text: str | None, beside: str | None, reading: Any) -> Origin:
    """`BASE@VERSION` is in another base, unless the whole text names something. `BASE@` is that base's sources."""
    try:
        return resolve(store, text or (), beside=beside, **reading)
    except RulestoreError as fault:
        base, at, version = (text or "").partition("@")
        if fault.problems[0].code not in ("no-version", "no-store") or not (other := at and store._of_base(base)):
            raise
    return replace(resolve(other, version or (), **reading), name=text, _store=other)


def day_named(at: object) -> date | None:
    if isinstance(at, date):
        return at.date() if isinstance(at, datetime) else at
    if isinstance(at, str) and _DAY.fullmatch(at):
        from rulestore.importer.syntax.expressions import parse_date

        return parse_date(at)
    return None


@dataclass(frozen=True)
class _Resolver:
    store: _Store
    usual: Selection  # says how to read, and has the project if there is one

    def named(self, text: str, beside: str | None) -> Origin:
        is_path = DISK.existing(text) is not None
        if is_path and (os.path.isabs(text) or text.partition("/")[0] in (".", "..")):
            return _sources(text, self.selection([text]))
        # Most often it is only a path, and that can be told without loading the store's libraries.
        is_plain = is_path and not _LIKE_A_VERSION.fullmatch(text) and self.store._lacks_tag(text)
        if is_plain and not self._is_another_revision(text, None):
            return _sources(text, self.selection([text]))
        number = self._version(text)
        if number or is_path:
            chosen = Origin(text, number) if number else _sources(text, self.selection([text]))
            others = [f"a path, written './{text}'"] * bool(number and is_path)
            others += [f"a git revision, written '{text}:'"] * self._is_another_revision(text, number)
            taken = f"version {number} of the store" if number else "a path"
            message = f"'{text}' is taken for {taken}, and is also {' and '.join(others)}"
            return replace(chosen, warnings=[Problem(message, code="ambiguous-name")] * bool(others) + chosen.warnings)
        revision, _, path = text.partition(":")
        try:
            return self._at_revision(text, revision, self.selection([path]) if path else self._usual_sources(beside))
        except _NoRevision as absence:
            if is_pattern(text):
                return _sources(text, self.selection([text]))
            raise self._nothing_named(text, absence.problem) from None

    def selection(self, paths: Sequence[StrPath]) -> Selection:
        usual, project = self.usual, self.store.project
        is_chosen = len(project.bases) > 1 if project else self.store.base != DEFAULT_BASE
        base = self.store.base if is_chosen else None
        return select(paths or filter(None, [project]), usual.ignore, usual.dialect, usual.allow_cycles, base)

    def _version(self, text: str) -> int | None:
        try:
            return self.store._number_of(text) if self.store._stored_sources() else None
        except RulestoreError as fault:
            if fault.problems[0].code != "no-version":
                raise
        return None

    def _is_another_revision(self, text: str, number: int | None) -> bool:
        """A commit that the store knows as that very version is no other."""
        try:
            with _repository(self.usual if self.usual.project else None) as repository:
                commit = _commit(repository, text)
            return number is None or number != self._version(commit.hash)
        except _NoRevision:
            return False

    def _at_revision(self, text: str, revision: str, selection: Selection | None) -> Origin:
        from rulestore.importer.sources.git import PARTED, Revision

        with _repository(selection) as repository:
            commit = _commit(repository, revision)
            if selection is None:
                hint = f"Write '{revision}:PATH', or list the sources in rulestore.toml."
                raise error(f"'{revision}' is a git revision, but nothing says where its rules are", hint=hint)
            try:
                tree = Revision(repository, commit, revision)
                if revision.endswith(PARTED) and (first := _before_the_project(text, selection, tree)):
                    return first
                return _sources(text, selection, tree, repository.commits_ahead(commit))
            except RulestoreError as fault:
                raise RulestoreError(*(_in_revision(each, revision) for each in fault.problems)) from None

    def _usual_sources(self, beside: str | None) -> Selection | None:
        """Those of the other side, or the project's, or those that the latest version was imported from."""
        if beside and (path := beside if DISK.existing(beside) else beside.partition(":")[2]):
            return self.selection([path])
        if self.usual.project:
            return self.usual
        stored, top = self.store._stored_sources(), repository_top(Path.cwd()) or Path.cwd()
        if not (origin := stored and stored.reading.get("origin")):
            return None
        ignore = (*self.usual.ignore, *also_from(top / origin.get("folder", ""), origin["ignore"]))
        selection = self.selection([os.path.relpath(top / path) for path in origin["paths"]])
        return replace(selection, ignore=ignore, dialect=self.usual.dialect or origin.get("dialect"))

    def _nothing_named(self, text: str, in_git: Problem | None) -> RulestoreError:
        """It says why the text is none of the three, with the hint that is likeliest to help."""
        reasons, hints = [f"'{text}' is no file or folder"], [in_git and in_git.hint]
        for look in (lambda: self.selection([text]).files(), lambda: self.store._number_of(text)):
            try:
                look()
            except RulestoreError as fault:
                hints.append((last := fault.problems[0]).hint)
        reasons += [each.message for each in (last, in_git) if each]
        return error("; ".join(reasons), hint=next(filter(None, hints), None), code=last.code)


class _NoRevision(Exception):
    def __init__(self, problem: Problem | None = None) -> None:
        self.problem = problem  # None where git has nothing to say


def _repository(selection: Selection | None) -> Repository:
    place = selection.place if selection else Path.cwd()
    if not (repository_top(place) or repository_top(DISK.real(place)) or "GIT_DIR" in os.environ):
        raise _NoRevision
    from rulestore.importer.sources.git import Repository

    try:
        return Repository(place)
    except RulestoreError as fault:
        reason, _, advice = fault.problems[0].message.partition("\n")
        raise _NoRevision(Problem(f"git cannot be asked: {reason}", hint=" ".join(advice.split()) or None)) from None


def _commit(repository: Repository, revision: str) -> Commit:
    """A short number is a version's, or a tag's, and never the start of a hash."""
    if not revision or (revision.isdigit() and len(revision) < 7 and not repository.has_tag_or_branch(revision)):
        raise _NoRevision
    day = day_named(revision)
    try:
        return repository.last_on(day) if day else repository.commit(revision)
    except RulestoreError as fault:
        raise _NoRevision(fault.problems[0]) from None


def _sources(name: str | None, selection: Selection, tree: Tree = DISK, commits_ahead: int = 0) -> Origin:
    loaded = load_sources(sources := selection.read(tree))
    loaded = replace(loaded, provenance=provenance_of(sources, selection.project_in(tree), commits_ahead))
    return Origin(name, None, list(loaded.warnings), (sources, loaded))


def _before_the_project(name: str, selection: Selection, tree: Tree) -> Origin | None:
    """The branch that brings a project, or one of its bases, may bring sources too. The target has only the others."""
    if (project := selection.project) is None:
        return None
    if tree.kind(project.file) is not FileType.FILE:
        kept = tuple(each for each in project.sources if _has_files(each, project, tree))
    elif project.base in read_project(tree, project.file, None).bases or len(project.bases) == 1:
        return None
    else:
        kept = ()
    if kept == project.sources:
        return None
    sources = replace(selection, project=replace(project, sources=kept)).read(tree) if kept else Sources([], tree=tree)
    sources.dialect = sources.dialect or selection.dialect or project.dialect
    loaded = replace(load_sources(sources), provenance=provenance_of(sources, None)._replace(lacks_sources=True))
    return Origin(name, None, list(loaded.warnings), (sources, loaded))


def _has_files(source: Source, project: Project, tree: Tree) -> bool:
    with ignoring_faults():
        return bool(find_files([source], project.ignore, tree, project.file.parent))
    return False


def situations_at(text: str, rules: Container[str] = ()) -> dict[str, Situation]:
    """The named situations of a file, or of `REVISION:PATH`."""
    revision, _, path = text.partition(":")
    if not path or DISK.existing(text):
        return read_situations(text, rules)
    from rulestore.importer.sources.git import Revision

    try:
        with _repository(None) as repository:
            tree = Revision(repository, _commit(repository, revision), revision)
            if not (file := tree.existing(Path(os.path.abspath(path)))) or tree.kind(file) is not FileType.FILE:
                raise error("no such file", file=text)
            return parse_situations(tree.read(file), text, rules)
    except _NoRevision:
        raise error(f"no such file, and '{revision}' is no git revision", file=text) from None


def _in_revision(problem: Problem, revision: str) -> Problem:
    """The file on the disk may hold other lines by now."""
    if problem.file is None:
        return replace(problem, message=f"at the revision '{revision}': {problem.message}")
    return problem if problem.file.startswith(f"{revision}:") else replace(problem, file=f"{revision}:{problem.file}")

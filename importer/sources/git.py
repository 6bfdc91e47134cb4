"""A commit as a tree of files. Only the objects that are asked for are read, and the working tree never is."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError, error, ignoring_faults

from .commits import LOG_FORMAT, Commit, read_log
from .trees import FileType, Tree, shown

PARTED = "..."

_RANGE = re.compile(r"(.*[^./])(\.\.\.?)((?:[^./].*)?)")
_SHALLOW = "The clone is shallow: run 'git fetch --unshallow', or check out with 'fetch-depth: 0'."
_PLACE_VARIABLES = ("GIT_DIR", "GIT_WORK_TREE")
_FOLDER, _LINK, _SUBMODULE = b"40000", b"120000", b"160000"
_MOST_LINKS = 40
_OBJECTS_KEPT = 4096


class _Entry(NamedTuple):
    mode: bytes
    hash: str
    repository: Repository
    path: Path  # with its links followed


class Repository:
    """The repository that holds a path, which need not exist today."""

    def __init__(self, inside: Path) -> None:
        start = next(each for each in (inside, *inside.parents) if os.path.isdir(each))
        way_up = _git(start, "rev-parse", "--show-cdup").decode().strip()
        top, real_top = Path(os.path.normpath(start / way_up)), Path(os.path.realpath(start / way_up))
        self.top = top if Path(os.path.realpath(top)) == real_top else real_top
        self.folder = lru_cache(_OBJECTS_KEPT)(self._folder)
        self.content = lru_cache(_OBJECTS_KEPT)(self._content)
        self._reader: subprocess.Popen[bytes] | None = None
        self._submodules: dict[Path, Repository] = {}

    def __enter__(self) -> Repository:
        return self

    def __exit__(self, *_: object) -> None:
        for submodule in self._submodules.values():
            submodule.__exit__()
        self._stop_reading()

    def commit(self, revision: str) -> Commit:
        """`A...B` is the commit where the two parted. Either may be left out, for HEAD."""
        if PARTED not in revision:
            return self._log("-1", self._hash_of(revision))[0]
        first, second = (each or "HEAD" for each in revision.split(PARTED, 1))
        tips = self._hash_of(first), self._hash_of(second)
        with ignoring_faults():  # a pull request from a fork's `main` is checked out under that name
            if tips[0] == tips[1] and (remote := [*self._spellings(first)][1:]):
                tips = self._hash_of(remote[0]), tips[1]
        try:
            return self._log("-1", _git(self.top, "merge-base", *tips).decode().strip())[0]
        except RulestoreError:
            message = f"git knows no commit that '{first}' and '{second}' share"
            raise self._absence(message) from None

    def has_tag_or_branch(self, name: str) -> bool:
        """As against a commit whose hash starts so."""
        patterns = (f"refs/{kind}/{name}" for kind in ("tags", "heads", "remotes/*"))
        return bool(_git(self.top, "for-each-ref", "--count=1", *patterns))

    def commits_ahead(self, commit: Commit) -> int:
        """How many commits lead to it that HEAD lacks."""
        with ignoring_faults():
            return int(_git(self.top, "rev-list", "--count", commit.hash, "^HEAD", "--"))
        return 0

    def first_parents(self, last: Commit) -> list[Commit]:
        """Oldest first."""
        return self._log("--first-parent", "--reverse", last.hash)

    def last_on(self, day: date) -> Commit:
        """Where HEAD's own line stood at the end of a day, in UTC."""
        for commit in reversed(self.first_parents(self.commit("HEAD"))):
            if commit.date.date() <= day:
                return commit
        raise error(f"git has no commit as early as {day}", file=shown(self.top), code="no-version")

    def is_shallow(self) -> bool:
        return _git(self.top, "rev-parse", "--is-shallow-repository").strip() == b"true"

    def submodule(self, path: Path) -> Repository | None:
        if path not in self._submodules and os.path.lexists(path / ".git"):
            self._submodules[path] = Repository(path)
        return self._submodules.get(path)

    def _hash_of(self, revision: str) -> str:
        """A CI service fetches `origin/main`, and makes no `main`."""
        for name in self._spellings(revision):
            with ignoring_faults(ValueError):
                found = _git(self.top, "rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
                return found.decode().strip()
        raise self._absence(f"git knows no revision '{revision}'")

    def _spellings(self, revision: str) -> Iterator[str]:
        yield revision
        if not revision.startswith("HEAD"):  # `origin/HEAD` is another commit
            remotes = _git(self.top, "remote").decode(errors="replace").split()
            yield f"refs/remotes/{remotes[0] if len(remotes) == 1 else 'origin'}/{revision}"

    def _absence(self, message: str) -> RulestoreError:
        hint = _SHALLOW if self.is_shallow() else None
        return error(message, file=shown(self.top), hint=hint, code="no-version")

    def _log(self, *arguments: str) -> list[Commit]:
        options = ("-z", "--no-show-signature", "--encoding=UTF-8", f"--format={LOG_FORMAT}")
        return read_log(_git(self.top, "log", *options, *arguments, "--"))

    def _folder(self, name: str) -> dict[str, tuple[bytes, str]] | None:
        """The mode and the hash of each entry of a tree, or of a commit's tree."""
        if (data := self._content(f"{name}^{{tree}}")) is None:
            return None
        entries, at, size = {}, 0, len(name) // 2
        while at < len(data):
            end = data.index(b"\0", at)
            mode, _, entry = data[at:end].partition(b" ")
            at = end + 1 + size
            if entry not in (b".", b"..") and b"/" not in entry:
                entries[os.fsdecode(entry)] = mode.lstrip(b"0"), data[end + 1 : at].hex()
        return entries

    def _content(self, name: str) -> bytes | None:
        """None if the repository lacks the object. One that is over the limit is cut just after it."""
        if self._reader is None:
            pipe, command = subprocess.PIPE, ["git", "-C", str(self.top), "cat-file", "--batch"]
            self._reader = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=_environment(self.top)
            )
        assert self._reader.stdin and self._reader.stdout
        self._reader.stdin.write(f"{name}\n".encode())
        self._reader.stdin.flush()
        header = self._reader.stdout.readline().split()
        data = self._reader.stdout.read(min(int(header[2]), limits.FILE_BYTES) + 1) if len(header) == 3 else None
        if data is None or int(header[2]) > limits.FILE_BYTES:
            self._stop_reading()
            return data
        return data[:-1]

    def _stop_reading(self) -> None:
        if reader := self._reader:
            self._reader = None
            with suppress(BrokenPipeError), reader:
                reader.kill()


class Revision(Tree):
    def __init__(self, repository: Repository, commit: Commit, name: str | None = None) -> None:
        self.repository, self.commit, self.revision = repository, commit, name or commit.hash[:10]
        self._entries: dict[Path, _Entry | None] = {
            repository.top: _Entry(_FOLDER, commit.hash, repository, repository.top)
        }
        self._asked: set[Path] = set()
        self._listed: set[Path] = set()

    def kind(self, path: Path) -> FileType:
        if entry := self._find(path):
            return (
                FileType.FOLDER
                if entry.mode in (_FOLDER, _SUBMODULE)
                else FileType.OTHER
                if entry.mode == _LINK
                else FileType.FILE
            )
        return FileType.ABSENT

    def names(self, folder: Path) -> list[str]:
        entry = self._find(folder)
        assert entry
        self._listed.add(entry.path)
        return sorted(self._children(entry))

    def real(self, path: Path) -> Path:
        return entry.path if (entry := self._find(path)) else path

    def read(self, file: Path) -> bytes:
        entry = self._find(file)
        content = entry.repository.content(entry.hash) if entry else None
        if content is None:
            raise self._fault("the repository lacks this file's content", file, "Fetch it: the clone may be partial.")
        if len(content) > limits.FILE_BYTES:
            raise self._fault(f"the file is over the limit of {limits.FILE_BYTES >> 20} MiB", file, "Split it.")
        return content

    def upwards(self, folder: Path) -> list[Path]:
        return [each for each in (folder, *folder.parents) if each.is_relative_to(self.repository.top)]

    def footprint(self) -> dict[Path, tuple[str, bool]]:
        """All that has been looked at, and whether its content counted. Where it is the same, reading would be too."""
        paths = [path for path in self._asked if self._listed.isdisjoint(path.parents)]
        return {path: (self._mark(path, path in self._listed), path in self._listed) for path in paths}

    def has(self, footprint: dict[Path, tuple[str, bool]]) -> bool:
        with ignoring_faults():
            return all(self._mark(path, is_listed) == mark for path, (mark, is_listed) in footprint.items())
        return False

    def _mark(self, path: Path, is_listed: bool) -> str:
        entry = self._entry(path, 0)
        return "" if entry is None else f"{entry.path} {entry.hash if is_listed or entry.mode != _FOLDER else ''}"

    def _find(self, path: Path) -> _Entry | None:
        self._asked.add(path)
        if entry := self._entry(path, 0):
            self._asked.add(entry.path)
        return entry

    def _entry(self, path: Path, links: int) -> _Entry | None:
        if path not in self._entries:
            parent = self._entry(path.parent, links) if path.is_relative_to(self.repository.top) else None
            child = self._children(parent).get(path.name) if parent and parent.mode in (_FOLDER, _SUBMODULE) else None
            entry = _Entry(*child, self._owner(parent), parent.path / path.name) if parent and child else None
            self._entries[path] = self._followed(entry, links) if entry and entry.mode == _LINK else entry
        return self._entries[path]

    def _followed(self, link: _Entry, links: int) -> _Entry:
        """A link that is broken stays a link. So does one that leaves the repository, unless rules may lie there."""
        written = os.fsdecode(link.repository.content(link.hash) or b"").replace("\0", "")
        target = Path(os.path.normpath(link.path.parent / written))
        if not target.is_relative_to(self.repository.top) and os.path.isdir(target):
            raise self._fault("this link leads out of the repository", link.path, "Ignore it, or commit its files.")
        return (self._entry(target, links + 1) if links < _MOST_LINKS and written else None) or link

    def _owner(self, folder: _Entry) -> Repository:
        return (self.repository.submodule(folder.path) if folder.mode == _SUBMODULE else None) or folder.repository

    def _children(self, folder: _Entry) -> dict[str, tuple[bytes, str]]:
        children = self._owner(folder).folder(folder.hash)
        if children is None and folder.mode == _SUBMODULE:
            hint = "Run 'git submodule update --init' and fetch in it, or leave it out with --ignore."
            raise self._fault(f"this submodule lacks its commit {folder.hash[:10]}", folder.path, hint)
        if children is None:
            raise self._fault("the repository lacks this folder", folder.path, "Fetch it: the clone may be partial.")
        return children

    def _fault(self, message: str, path: Path, hint: str) -> RulestoreError:
        return error(message, file=f"{self.revision}:{shown(path)}", hint=hint)


def ends_of_range(text: str) -> tuple[str, str | None]:
    """The two sides of `A..B` and of `A...B`, as `git diff` reads them. None if the text names only the first."""
    revisions, colon, path = text.partition(":")
    if (found := _RANGE.fullmatch(revisions)) is None:
        return text, None
    first, dots, second = found.groups()
    return (revisions if dots == PARTED else first) + colon + path, second + colon + path if second else None


def _git(folder: Path, *arguments: str) -> bytes:
    try:
        command = ["git", "-C", str(folder), *arguments]
        done = subprocess.run(command, input=b"", capture_output=True, check=False, env=_environment(folder))
    except OSError:
        raise error("reading a revision needs git, which is not installed", code="no-repository") from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().removeprefix("fatal: ")
        raise error(reason, file=str(folder), code="no-repository")
    return done.stdout


def _environment(folder: Path) -> dict[str, str]:
    """Git tells its hooks where the repository is. It would then take any folder that we name for the top."""
    others = {key: value for key, value in os.environ.items() if key not in _PLACE_VARIABLES}
    if any(os.path.lexists(each / ".git") for each in (folder, *Path(os.path.realpath(folder)).parents)):
        return others
    return others | {key: os.path.abspath(os.environ[key]) for key in _PLACE_VARIABLES if os.environ.get(key)}

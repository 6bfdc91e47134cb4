"""The public `Workspace`."""

from __future__ import annotations

import os
from contextlib import suppress
from datetime import date
from pathlib import Path

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import DISK, Stamp, StrPath, stamp_of
from rulestore.workspace.bases.open_bases import OpenBase
from rulestore.workspace.files.discovery import bases_of, places
from rulestore.workspace.files.documents import Document
from rulestore.workspace.files.held_files import HeldFiles

from .snapshot import Memory, Snapshot

_Key = tuple[Path | tuple[str, ...], str | None]  # a project file and one of its bases; or paths


class Workspace:
    """The bases of some folders, with texts that take the place of their files. It writes nothing, and needs no store.

    A file is read as its project says. Without one, the whole folder is read. It serves one thread at a time.
    """

    def __init__(self, *folders: StrPath) -> None:
        self._folders = [Path(os.path.abspath(each)) for each in folders]
        self._held: dict[Path, bytes] = {}  # by real path
        self._opened: dict[Path, Path] = {}  # the real path of each
        self._known: dict[Path, tuple[Stamp, bytes]] = {}
        self._documents: dict[Path, Document] = {}
        self._bases: dict[_Key, tuple[OpenBase, Memory]] = {}
        self._faults: list[tuple[Problem, Path]] = []
        self._places: list[Path | Selection] = []
        self._stamps: dict[Path, Stamp] = {}
        self._day: date | None = None  # of the last scan; None if one is due

    def set_text(self, file: StrPath, text: str | None) -> None:
        """Hold a text in place of a file, which need not exist. None goes back to the disk."""
        path = Path(os.path.abspath(file))
        real = self._opened.get(path) or DISK.real(path)
        if text is None or path not in self._opened or not any(base.reads(real) for base, _ in self._bases.values()):
            self._day = None
        if text is None:
            self._opened.pop(path, None)
            self._held.pop(real, None)
        else:
            self._opened[path], self._held[real] = real, text.encode(errors="replace")

    def has_changed_on_disk(self) -> bool:
        """Whether a file has been written, added or removed, or git's HEAD has moved. The next `refresh` then looks."""
        tree = HeldFiles(self._held, self._known)
        if (
            self._day != date.today()
            or any(stamp_of(path) != stamp for path, stamp in self._stamps.copy().items())
            or places(tree, self._folders, self._opened) != self._places
            or any(base.has_changed_on_disk(tree) for base, _ in self._bases.values())
        ):
            self._day = None
        return self._day is None

    def refresh(self) -> Snapshot:
        """After an edit of a held text, only that text is parsed."""
        tree, earlier, rescan = HeldFiles(self._held.copy(), self._known), self._documents, self._day is None
        self._documents = {}

        def document_of(path: Path, content: bytes) -> Document:
            known, is_held = (
                self._documents.get(path) or earlier.get(path),
                any(content is each for each in self._held.values()),
            )
            is_same = known and known.content == content and known.is_held == is_held
            self._documents[path] = known if known and is_same else Document(path, content, is_held=is_held)
            return self._documents[path]

        if rescan:
            self._find_bases(tree)
        for base, _ in self._bases.values():
            base.update(tree, document_of, rescan=rescan)
        if rescan:
            heads = (each for base, _ in self._bases.values() for each in _git_heads(base.selection.place))
            self._stamps = tree.stamps  # it grows when an edit has a base look for a model
            self._stamps.update({each: stamp_of(each) for each in heads})
            self._known = {path: each for path, each in self._known.items() if path in tree.stamps}
            self._day = date.today()
        faults = [
            (each, _home(base.selection, list(self._opened)))
            for base, _ in self._bases.values()
            for each in base.faults
        ]
        states = [(base.state, memory) for base, memory in self._bases.values() if base.state]
        return Snapshot(states, list(dict.fromkeys((*self._faults, *faults))), tree, self._documents)

    def _find_bases(self, tree: HeldFiles) -> None:
        """A project file that is broken keeps the bases that it had."""
        earlier, self._bases, self._faults, self._places = (
            self._bases,
            {},
            [],
            places(tree, self._folders, self._opened),
        )
        for place in self._places:
            try:
                selections = [place] if isinstance(place, Selection) else bases_of(tree, place)
            except RulestoreError as fault:
                assert isinstance(place, Path)
                self._faults += [(each, place) for each in fault.problems]
                self._bases |= {key: each for key, each in earlier.items() if key[0] == place}
                continue
            for selection in selections:
                project = selection.project
                key: _Key = (project.file, project.base) if project else (selection.paths, None)
                self._bases[key] = earlier.get(key) or (OpenBase(selection), Memory())
                self._bases[key][0].selection = selection


def _git_heads(place: Path) -> list[Path]:
    """The files of which git writes one when HEAD moves, whichever way it keeps its references."""
    own = _pointed_to(top := DISK.upwards(place)[-1], ".git", "gitdir:") or top / ".git"  # a worktree has a file
    common = _pointed_to(own, "commondir") or own
    branch = _pointed_to(own, "HEAD", "ref:")
    shared = ("packed-refs", "reftable/tables.list", *([os.path.relpath(branch, own)] if branch else []))
    return [own / "HEAD", own / "reftable/tables.list", *(common / each for each in shared)]


def _pointed_to(folder: Path, name: str, prefix: str = "") -> Path | None:
    with suppress(OSError):
        if (text := os.fsdecode((folder / name).read_bytes())).startswith(prefix):
            return folder / text.removeprefix(prefix).strip()
    return None


def _home(selection: Selection, opened: list[Path]) -> Path:
    """The file that shows a fault which names none."""
    if selection.project:
        return selection.project.file
    return next((each for each in opened if each.is_relative_to(selection.place)), selection.place)

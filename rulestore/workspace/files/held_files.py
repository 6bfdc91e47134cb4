"""The disk, under the texts that an editor holds."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from rulestore.importer.errors import RulestoreError
from rulestore.importer.sources.project import written_setting
from rulestore.importer.sources.selection import Selection
from rulestore.importer.sources.trees import FileType, Stamp, Tree, stamp_of


class HeldFiles(Tree):
    """`held` is by real path. `known` has what was read from the disk before, and is added to."""

    def __init__(self, held: Mapping[Path, bytes], known: dict[Path, tuple[Stamp, bytes]]) -> None:
        self.held, self._known = held, known
        self.stamps: dict[Path, Stamp] = {}  # of the files that it has read from the disk, or has looked for there

    def listing(self, selection: Selection) -> list[tuple[Path, Stamp]] | str:
        """What differs once a source, or a file of the project, is written, added or removed."""
        try:
            files = selection.files(self)
        except RulestoreError as fault:
            return str(fault)
        if selection.project and (named := written_setting(selection.project, "situations")):
            files.append(selection.project.file.parent / named)
        return [(file, stamp_of(file)) for file in files]

    def kind(self, path: Path) -> FileType:
        if (found := super().kind(path)) is not FileType.ABSENT:
            return found
        self.stamps[path] = None
        return FileType.FILE if self.real(path) in self.held else FileType.FOLDER if self._held_names(path) else found

    def names(self, folder: Path) -> list[str]:
        on_disk = () if super().kind(folder) is FileType.ABSENT else super().names(folder)
        return sorted({*on_disk, *self._held_names(folder)})

    def _held_names(self, folder: Path) -> set[str]:
        real = self.real(folder)
        return {path.parts[len(real.parts)] for path in self.held if real in path.parents}

    def read(self, file: Path) -> bytes:
        if (held := self.held.get(self.real(file))) is not None:
            return held
        stamp = self.stamps[file] = stamp_of(file)
        if (known := self._known.get(file)) is None or known[0] != stamp:
            known = self._known[file] = stamp, super().read(file)
        return known[1]

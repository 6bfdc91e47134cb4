"""The disk, under the texts that an editor holds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from rulestore.importer.sources.trees import Kind, Tree

Stamp = tuple[int, ...] | None  # what differs once a file is written; None if there is no such file


def stamp_of(path: Path) -> Stamp:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


class HeldFiles(Tree):
    """`held` is by real path. `known` has what was read from the disk before, and is added to."""

    def __init__(self, held: Mapping[Path, bytes], known: dict[Path, tuple[Stamp, bytes]]) -> None:
        self.held, self._known = held, known
        self.stamps: dict[Path, Stamp] = {}  # of the files that it has read from the disk

    def kind(self, path: Path) -> Kind:
        found = super().kind(path)
        return Kind.FILE if found is Kind.ABSENT and self.real(path) in self.held else found

    def names(self, folder: Path) -> list[str]:
        real = self.real(folder)
        return sorted({*super().names(folder), *(path.name for path in self.held if path.parent == real)})

    def read(self, file: Path) -> bytes:
        if (held := self.held.get(self.real(file))) is not None:
            return held
        stamp = self.stamps[file] = stamp_of(file)
        if (known := self._known.get(file)) is None or known[0] != stamp:
            known = self._known[file] = stamp, super().read(file)
        return known[1]

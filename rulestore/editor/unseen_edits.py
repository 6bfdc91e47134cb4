"""Remembers the files that an editor was told to edit, and whose text it has not shown since.

An editor makes such edits in a buffer, and shows the server only the kinds of file that its set-up names. Until the
buffer is shown or saved, the disk has an older text, and edits made from that would garble it.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable
from pathlib import Path

from rulestore.importer.errors import error
from rulestore.importer.sources.trees import Stamp, shown, stamp_of


class UnseenEdits:
    def __init__(self) -> None:
        self._unseen: dict[str, Stamp] = {}  # by real path, as the disk had them
        self._offered: dict[str, Stamp] = {}  # those of the last edit, which the user may have declined
        self._telling: set[str] = set()  # its open files: if it is made, they change

    def note_edit(self, files: Iterable[Path], opened: Collection[str]) -> None:
        real = set(map(os.path.realpath, files))
        self._telling = real.intersection(opened)
        self._offered = {each: stamp_of(Path(each)) for each in real - self._telling}
        if not self._telling:
            self._unseen |= self._offered

    def note_text(self, real: str) -> None:
        if real in self._telling:
            self._unseen |= self._offered
            self._offered = {}
        self._offered.pop(real, None)
        self._unseen.pop(real, None)

    def refuse_if_any(self) -> None:
        self._unseen = {file: stamp for file, stamp in self._unseen.items() if stamp_of(Path(file)) == stamp}
        if self._unseen:
            files = ", ".join(shown(Path(each)) for each in sorted(self._unseen))
            raise error(f"the last rename's edits may be unsaved in {files}", hint="Save that, then rename again.")

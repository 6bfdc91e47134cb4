"""Converts between the library's positions, in code points, and the editor's, in the units that it chose."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote_to_bytes, urlsplit

from lsprotocol import types
from pygls.uris import to_fs_path

from rulestore.importer.text import LINE_END, split_lines

if TYPE_CHECKING:
    from rulestore import Snapshot, Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def path_of(uri: str) -> Path | None:
    """None for what is no file, such as an untitled buffer."""
    try:
        path = to_fs_path(uri) if os.name == "nt" else os.fsdecode(unquote_to_bytes(urlsplit(uri).path))
    except ValueError:
        return None
    return Path(os.path.abspath(path)) if path and uri.startswith("file:") and "\0" not in path else None


def retyped_line(before: str, after: str, number: int) -> str | None:
    """That line of the later text, if all the others are as they were."""
    old, new = split_lines(before), split_lines(after)
    is_alone = number < len(old) == len(new) and old[:number] == new[:number] and old[number + 1 :] == new[number + 1 :]
    return new[number] if is_alone else None


class Units:
    def __init__(self, encoding: str = "utf-16") -> None:
        self._codec, self._size = _CODECS[encoding]

    def count(self, text: str) -> int:
        return len(text) if text.isascii() else len(text.encode(self._codec, "surrogatepass")) // self._size

    def column(self, line: str, units: int) -> int:
        """One inside a character counts as before it."""
        kept = line.encode(self._codec, "replace")[: units * self._size]
        return len(kept.decode(self._codec, "ignore"))

    def edited(self, text: str, change: types.TextDocumentContentChangeEvent) -> str:
        if isinstance(change, types.TextDocumentContentChangeWholeDocument):
            return change.text
        start, end = sorted(self._offset(text, each) for each in (change.range.start, change.range.end))
        return text[:start] + change.text + text[end:]

    def _offset(self, text: str, position: types.Position) -> int:
        start, ends = 0, LINE_END.finditer(text)
        for _ in range(position.line):
            if (found := next(ends, None)) is None:
                return len(text)
            start = found.end()
        end = next(ends, None)
        return start + self.column(text[start : end.start() if end else None], position.character)


class Places:
    """For one snapshot. `uris` has the editor's own spelling of each open file, by path and by real path."""

    def __init__(self, snapshot: Snapshot, units: Units, uris: Mapping[str, str]) -> None:
        self.snapshot, self._units, self._uris = snapshot, units, uris
        self._known: dict[Path, str] = {}

    def position(self, file: Path, at: types.Position) -> tuple[int, int]:
        return at.line, self._units.column(self.snapshot.line(file, at.line), at.character)

    def editor_position(self, file: Path, line: int, column: int) -> types.Position:
        return types.Position(line, self._units.count(self.snapshot.line(file, line)[:column]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.editor_position(span.file, *span.start), self.editor_position(span.file, *span.end))

    def uri(self, file: Path) -> str:
        if file not in self._known:
            self._known[file] = self._uris.get(str(file)) or self._uris.get(os.path.realpath(file)) or file.as_uri()
        return self._known[file]

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(span.file), self.range(span))

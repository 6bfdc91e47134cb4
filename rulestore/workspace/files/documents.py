"""A file's text, and positions in it. Parsers count in composed characters; an editor counts in those of the file."""

from __future__ import annotations

import threading
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from rulestore.importer.errors import RulestoreError
from rulestore.importer.text import split_lines
from rulestore.locating.file_text import FileText

_BOM = "\ufeff"


class Position(NamedTuple):
    """Both count from 0. A column counts code points."""

    line: int
    column: int


@dataclass(frozen=True)
class Span:
    file: Path
    start: Position
    end: Position

    def to_json(self) -> dict[str, Any]:
        return {"file": str(self.file), "start": list(self.start), "end": list(self.end)}


@dataclass(frozen=True)
class TextEdit:
    span: Span
    text: str

    def to_json(self) -> dict[str, Any]:
        return {"span": self.span.to_json(), "text": self.text}


class Document:
    """An editor drops the byte-order mark of a file that it opens. One that it holds all the same takes a column."""

    def __init__(self, path: Path, content: bytes, *, is_held: bool = False) -> None:
        self.path, self.content, self.is_held = path, content, is_held
        self.derived: dict[object, Any] = {}
        self.lock = threading.Lock()  # so that two threads do not derive the same

    @cached_property
    def file(self) -> FileText:
        try:
            return FileText(self.path, self.content)
        except (RulestoreError, UnicodeError):  # loading reports it
            return FileText(self.path, b"")

    @cached_property
    def lines(self) -> list[str]:
        return split_lines(self.file.saved if self.is_held else self.file.saved.removeprefix(_BOM))

    def line(self, number: int) -> str:
        return self.lines[number] if 0 <= number < len(self.lines) else ""

    def position(self, offset: int) -> Position:
        line = self.file.line_at(offset) - 1
        return Position(line, self._margin(line) + self.file.column_at(offset))

    def offset(self, position: Position) -> int:
        line = max(min(position.line, len(self.lines) - 1), 0)
        before = self.lines[line][self._margin(line) : position.column]
        return self.file.line_starts[line] + len(unicodedata.normalize("NFC", before))

    def words_of(self, line: int) -> Span:
        """A line, without the spaces around it. For a blank one, which could show no mark, the one before."""
        line = max(min(line, len(self.lines) - 1), 0)
        while line and not self.lines[line].strip():
            line -= 1
        text = self.lines[line].rstrip()
        start = len(text) - len(text[self._margin(line) :].lstrip())
        return Span(self.path, Position(line, start), Position(line, len(text)))

    def _margin(self, line: int) -> int:
        return int(line == 0 and self.lines[0].startswith(_BOM))


class Outdated:
    """Carries positions between a file as it was last parsed and as it is, on the lines that are still the same."""

    def __init__(self, parsed: Document, current: Document) -> None:
        old, new = parsed.lines, current.lines
        self._head = len(old) if parsed is current else common_start(old, new)
        self._tail = (
            min(common_start(old[::-1], new[::-1]), min(len(old), len(new)) - self._head) if old is not new else 0
        )
        self._sizes = len(old), len(new)

    def now(self, position: Position) -> Position | None:
        return self._moved(position, *self._sizes)

    def then(self, position: Position) -> Position | None:
        return self._moved(position, *self._sizes[::-1])

    def _moved(self, position: Position, size: int, other_size: int) -> Position | None:
        if position.line < self._head:
            return position
        return position._replace(line=position.line + other_size - size) if position.line >= size - self._tail else None


def common_start(first: Sequence[str], second: Sequence[str]) -> int:
    """Its length."""
    return next(
        (at for at, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), min(len(first), len(second))
    )

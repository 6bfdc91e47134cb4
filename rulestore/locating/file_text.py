"""A file as the parsers see it, and edits to it that leave every other byte alone."""

from __future__ import annotations

import codecs
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from rulestore.importer.errors import error
from rulestore.importer.sources.trees import shown
from rulestore.importer.text import LINE_END, decode, marked_encoding

_BOM = "\ufeff"


class Edit(NamedTuple):
    start: int  # in `FileText.text`
    end: int
    replacement: str  # written as it is


class FileText:
    def __init__(self, path: Path, content: bytes) -> None:
        self.path, self.content, self.name = path, content, shown(path)
        self.text = decode(content, self.name)  # composed characters, plain line ends, no byte-order mark
        self._codec = _codec(content)
        self.saved = content.decode(self._codec)

    @property
    def is_json(self) -> bool:
        return self.path.suffix.lower() == ".json"

    @cached_property
    def line_end(self) -> str:
        found = LINE_END.search(self.saved)
        return found[0] if found else "\n"

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(each.end() for each in re.finditer("\n", self.text))]

    def line_at(self, offset: int) -> int:
        return bisect_right(self.line_starts, offset)

    def column_at(self, offset: int) -> int:
        """In the line as it is saved, not counting a byte-order mark."""
        return self._saved_offset(offset) - self._saved_starts[self.line_at(offset) - 1]

    def excerpt(self, start: int, end: int, edits: Iterable[Edit]) -> str:
        """A stretch as it is saved, with edits that lie in it."""
        parts, at = [], self._saved_offset(start)
        for edit in sorted(edits):
            parts += [self.saved[at : self._saved_offset(edit.start)], edit.replacement]
            at = self._saved_offset(edit.end)
        return "".join([*parts, self.saved[at : self._saved_offset(end)]])

    def edited(self, edits: Iterable[Edit]) -> FileText:
        saved = self.saved[: self._saved_starts[0]] + self.excerpt(0, len(self.text), edits)
        try:
            return FileText(self.path, saved.encode(self._codec))
        except UnicodeEncodeError as fault:
            message = f"the file's encoding has no '{saved[fault.start]}'"
            raise error(message, file=self.name, hint="Save it as UTF-8.", code="encoding") from None

    def with_text(self, text: str) -> FileText:
        """Other content, in the same encoding and with the same line ends."""
        return self.edited([Edit(0, len(self.text), text.replace("\n", self.line_end))])

    @cached_property
    def _saved_starts(self) -> list[int]:
        if self.saved == self.text:
            return self.line_starts
        return [int(self.saved.startswith(_BOM)), *(each.end() for each in LINE_END.finditer(self.saved))]

    def _saved_offset(self, offset: int) -> int:
        line = self.line_at(offset) - 1
        before, start = self.text[self.line_starts[line] : offset], self._saved_starts[line]
        if self.saved.startswith(before, start):
            return start + len(before)
        # Some accents are saved apart from their letters.
        ends = range(start, min(start + 4 * len(before), len(self.saved)) + 1)
        return next(end for end in ends if unicodedata.normalize("NFC", self.saved[start:end]) == before)


def _codec(content: bytes) -> str:
    """One that keeps a byte-order mark as a character, so that it is written back."""
    marked = marked_encoding(content)
    if marked in ("utf-16", "utf-32"):
        return f"{marked}-{'le' if content.startswith(codecs.BOM_UTF16_LE) else 'be'}"
    if marked:
        return marked.removesuffix("-sig")
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"

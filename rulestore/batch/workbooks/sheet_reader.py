"""Streams the rows of one sheet, and notes what their values alone would not show."""

from __future__ import annotations

import re
from collections.abc import Iterator
from string import digits
from typing import Any, NamedTuple

from rulestore.importer import limits

from .archive import Archive, Attributes, TextCollector, is_set, local
from .cells import shown
from .libraries import column_index_from_string, from_ISO8601, range_boundaries

NOT_COMPUTED = "#FORMULA NOT COMPUTED"

_SUMMARY = re.compile(r"\b(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|MIN|MAX|COUNT)(?:A|IFS?|PRODUCT)?\(", re.IGNORECASE)
_SUMS = ("SUM", "SUBTOTAL", "AGGREGATE")
_RANGE = re.compile(r"(?<![!\w$])\$?([A-Z]{1,3})\$?(\d+):\$?\1\$?(\d+)")
_TABLE_TOTAL = re.compile(r"\s*SUBTOTAL\(\s*\d+\s*,\s*[\w.]*\[[^@#\[\]]+\]\s*\)\s*", re.IGNORECASE)
_MOST_MERGES_KEPT = 100_000


class SheetRow(NamedTuple):
    line: int
    cells: dict[int, Any]  # those that hold something, by their column, from 0
    is_hidden: bool
    summary: str | None  # if a formula sums up its own column: "sum" or "other", or "partly" beside a typed number


class SheetReader:
    def __init__(self, archive: Archive, part: str) -> None:
        self._archive, self._part, self.progress = archive, part, 0.0
        self.merged: list[str] = []  # whole once the rows are read
        self._done: list[SheetRow] = []
        self._line, self._column, self._depth = 0, -1, 0
        self._cells: dict[int, Any] = {}
        self._is_hidden = self._has_number = False
        self._summary: str | None = None
        self._cell: Attributes = {}
        self._formula: list[str] | None = None
        self._arrays: list[tuple[int, int, int, int]] = []  # only the first cell of each holds its formula
        self._inline, self._value = TextCollector(), list[str]()
        self._into: list[str] | None = None

    def rows(self) -> Iterator[SheetRow]:
        size = self._archive.size_of(self._part)
        for done in self._archive.parse(self._part, self._start, self._end, self._text):
            for parts in (self._value, self._inline.parts, self._formula or []):
                self._archive.check_growth(parts)
            if self._depth > limits.XML_DEPTH:
                raise self._archive.over("the nesting of its XML", limits.XML_DEPTH, "levels")
            self.progress = done / size
            yield from self._done
            self._done.clear()

    def _start(self, name: str, attributes: Attributes) -> None:
        self._depth += 1
        name = name if len(name) == 1 else local(name)
        if name == "c":
            place = attributes.get("r", "").rstrip(digits)
            self._column = _column(place) if place else self._column + 1
            if self._column >= limits.SHEET_COLUMNS:
                raise self._archive.over("the sheet", limits.SHEET_COLUMNS, "columns")
            self._cell, self._formula, self._value = attributes, None, []
        elif name == "v":
            self._into = self._value
        elif name == "f":
            self._into = self._formula = []
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                self._arrays.append(range_boundaries(attributes["ref"]))
        elif name == "row":
            self._start_row(attributes)
        elif name == "mergeCell":
            self.merged += [attributes["ref"]] * (len(self.merged) < _MOST_MERGES_KEPT)
        else:
            self._inline.start(name)

    def _start_row(self, attributes: Attributes) -> None:
        line = int(float(attributes["r"])) if "r" in attributes else self._line + 1
        if line > limits.SHEET_ROWS:
            raise self._archive.over("the sheet", limits.SHEET_ROWS, "rows")
        if line <= self._line:
            raise ValueError(f"its row {line} comes after its row {self._line}")
        self._line, self._column, self._cells = line, -1, {}
        self._is_hidden, self._has_number, self._summary = is_set(attributes, "hidden"), False, None
        self._arrays = [each for each in self._arrays if each[3] >= line] if self._arrays else self._arrays

    def _text(self, text: str) -> None:
        if self._into is not None:
            self._into.append(text)
        else:
            self._inline.add(text)

    def _end(self, name: str) -> None:
        self._depth -= 1
        self._into = None
        name = name if len(name) == 1 else local(name)
        if name == "c":
            if (cell := self._cell_value()) is not None and cell != "":
                self._cells[self._column] = cell
        elif name == "row" and self._cells:
            summary = "partly" if self._has_number and self._summary else self._summary
            self._done.append(SheetRow(self._line, self._cells, self._is_hidden, summary))
        elif name != "v":
            self._inline.end(name)

    def _cell_value(self) -> Any:
        archive, kind, stored = self._archive, self._cell.get("t", "n"), "".join(self._value)
        if kind == "inlineStr" and self._inline.parts:
            text, self._inline.parts = archive.cell_text(self._inline.parts), []
            return text
        if self._formula is not None or (self._arrays and self._is_in_array()):
            self._note_summary("".join(self._formula or ()))
            # Programs that compute nothing store no value, or 0 with a request to compute on opening.
            if (stored in ("0", "") and archive.is_uncomputed) or (not stored and kind not in ("str", "inlineStr")):
                return NOT_COMPUTED
        elif kind == "n" and stored:
            self._has_number = True
        if not stored:
            return None
        if kind == "n":
            number = int(stored) if stored.isdigit() and len(stored) < 300 else float(stored)
            style = int(self._cell.get("s", 0))
            format = archive.formats[style] if style < len(archive.formats) else None
            return shown(number, format, archive.epoch) if format and number - number == 0 else number
        if kind == "s":
            return archive.texts[int(stored)]
        if kind == "d":
            return from_ISO8601(stored)
        return stored.strip() in ("1", "true") if kind == "b" else archive.cell_text([stored])

    def _is_in_array(self) -> bool:
        return any(left <= self._column + 1 <= right and top <= self._line for left, top, right, _ in self._arrays)

    def _note_summary(self, formula: str) -> None:
        if function := _SUMMARY.search(formula):
            ranges = ((_column(place), int(top), int(end)) for place, top, end in _RANGE.findall(formula))
            own = (top < end and not top <= self._line <= end for column, top, end in ranges if column == self._column)
            if any(own) or _TABLE_TOTAL.fullmatch(formula):
                self._summary = "sum" if function[1].upper() in _SUMS else self._summary or "other"


def _column(letters: str) -> int:
    return limits.SHEET_COLUMNS if len(letters) > 3 else int(column_index_from_string(letters)) - 1

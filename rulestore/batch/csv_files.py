"""CSV as spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from rulestore.evaluator.values.payloads import format_date
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.text import looks_like_utf8, marked_encoding

from .chunks import CHUNK_ROWS, Added, Chunk, Layout

_DELIMITERS = (",", ";", "\t", "|")
_LINES_SEARCHED = 60  # for the header
_CELLS_IN_CHUNK = 1_000_000
_STARTS_LIKE_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"\s*[-+]?[\d\s.,]*\d(?:[eE][-+]?\d+)?\s*[€%]?\s*")


class CsvSource:
    def __init__(self, path: Path, names_a_rule: Callable[[str], bool], decimal: str | None) -> None:
        self.path, self.length = path, path.stat().st_size
        self.encoding = _encoding(path)
        with path.open(encoding=self.encoding, newline="", errors="replace") as stream:
            start = stream.read(1 << 20)
        # The header is the line that names most rules, so a title above it does no harm.
        found = [
            ((sum(map(names_a_rule, row)), -number, len(row)), delimiter, row)
            for delimiter in _DELIMITERS
            for number, row in enumerate(_first_rows(start, delimiter))
            if any(cell.strip() for cell in row)
        ]
        if not found:
            raise error(
                "the file has no header", file=str(path), hint="Its first line names the rules that it answers."
            )
        best = max(found, key=lambda each: each[0])
        (_, number, _), delimiter, headers = (
            best if best[0][0] else max(found, key=lambda each: (each[0][2], each[0][1]))
        )
        self._rows_above = 1 - number
        if len(headers) == 1 and re.search(r"^[\d \xa0\u202f]+,\d+\s*$", start, re.MULTILINE):
            delimiter = ";"  # one column, with decimal commas
        while not headers[-1].strip():
            headers.pop()
        self.headers: list[str] = headers
        has_commas = delimiter == ";" or (delimiter != "," and re.search(r"\d,\d", start) is not None)
        self.layout = Layout(delimiter, decimal or ("," if has_commas else "."), self.encoding != "utf-8")

    def cells(self, column: Any) -> Any:
        return column

    def chunks(self) -> Iterator[Chunk]:
        with self.path.open("rb") as raw:
            reader = csv.reader(
                io.TextIOWrapper(raw, self.encoding, newline=""), delimiter=self.layout.delimiter, strict=True
            )
            size = min(CHUNK_ROWS, _CELLS_IN_CHUNK // len(self.headers) + 1)
            try:
                rows = (row for row in islice(reader, self._rows_above, None) if "".join(row).strip())
                while some := list(islice(rows, size)):
                    yield self._chunk(some, raw.tell())
            except csv.Error as fault:
                hint = "A quote may be left open, on this line or an earlier one."
                raise error(
                    f"this is not valid CSV: {fault}", file=str(self.path), line=reader.line_num, hint=hint
                ) from None
            except UnicodeError:
                raise _unreadable(self.path) from None

    def _chunk(self, rows: list[list[str]], progress: int) -> Chunk:
        width, errors = len(self.headers), {}
        for number, row in enumerate(rows):
            if len(row) != width:
                if "".join(row[width:]).strip():
                    errors[number] = f"the row has {len(row)} cells for {width} columns; left over: {row[width:]}"
                rows[number] = [*row, *[""] * width][:width]
        return Chunk(list(zip(*rows, strict=True)), len(rows), progress, errors)


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), _LINES_SEARCHED))
    except csv.Error:
        return rows  # with the wrong delimiter, quotes need not pair
    return rows


def _encoding(path: Path) -> str:
    """The whole file is looked at: its first accent may come on its last line."""
    decoder, is_utf8, has_utf8 = codecs.getincrementaldecoder("utf-8")(), True, False
    with path.open("rb") as stream:
        block = stream.read(1 << 20)
        if block.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise error("this is a workbook, not a CSV file", file=str(path), hint="Save it as CSV.")
        if marked := marked_encoding(block):
            return marked
        while block:
            has_utf8 = has_utf8 or looks_like_utf8(block)
            following = stream.read(1 << 20)
            try:
                decoder.decode(block if is_utf8 else b"", final=is_utf8 and not following)
            except UnicodeDecodeError:
                is_utf8 = False
            block = following
    if has_utf8 and not is_utf8:
        raise _unreadable(path)
    return "utf-8" if is_utf8 else "cp1252"


def _unreadable(path: Path) -> RulestoreError:
    return error("the file mixes text encodings, or is no text", file=str(path), hint="Save it as UTF-8.")


class CsvSink:
    def __init__(self, path: Path, headers: list[str], layout: Layout) -> None:
        self._stream = path.open("w", encoding="utf-8-sig" if layout.has_mark else "utf-8", newline="")
        self._writer = csv.writer(self._stream, delimiter=layout.delimiter)
        self._headers: list[str] | None = headers
        self._decimal = layout.decimal

    def write(self, chunk: Chunk, added: list[Added]) -> None:
        if self._headers is not None:
            self._writer.writerow(_inert([*self._headers, *(column.header for column in added)]))
            self._headers = None
        given = [
            _inert(column) if isinstance(column, (list, tuple)) else self._texts(column.to_pylist())
            for column in chunk.columns
        ]
        self._writer.writerows(zip(*given, *(self._results(column.values) for column in added), strict=True))

    def close(self) -> None:
        self._stream.close()

    def _results(self, values: Any) -> Sequence[str]:
        if values.dtype.kind != "f":
            return self._texts(values.tolist())
        joined = "\n".join([f"{number:.15g}" for number in values.tolist()])
        return joined.replace("nan", "").replace(".", self._decimal).split("\n") if len(values) else []

    def _texts(self, values: list[Any]) -> Sequence[str]:
        return _inert([as_text(value, self._decimal) for value in values])


def as_text(value: Any, decimal: str = ".") -> str:
    if isinstance(value, bool):
        return "oui" if value else "non"
    if isinstance(value, float):
        return f"{value:.15g}".replace(".", decimal) if value == value else ""
    return "" if value is None else format_date(value) if type(value) is date else str(value)


def _inert(cells: Sequence[str]) -> Sequence[str]:
    """With an apostrophe before any text that a spreadsheet would run."""
    risky = {cell for cell in set(cells) if _STARTS_LIKE_FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)}
    return [f"'{cell}" if cell in risky else cell for cell in cells] if risky else cells

"""CSV as spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from rulestore.evaluator.answers.typed_text import DecimalSigns
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.text import looks_like_utf8, marked_encoding

from .chunks import Added, Chunk, Layout, Reading, as_list, as_text
from .sheets import LINES_SEARCHED, Row, Sheet, header_rank

_T = TypeVar("_T")
_DELIMITERS = (",", ";", "\t", "|")
_LONGEST_CELL = 2**31 - 1
_ROWS_AT_ONCE = 1000
_STARTS_LIKE_FORMULA = re.compile(r"\s*[-=+@＝＋－＠]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"\s*[-+]?[\d\s.,]*\d(?:[eE][-+]?\d+)?\s*[€%]?\s*")


class CsvSource(Sheet):
    def __init__(self, path: Path, file: str, reading: Reading) -> None:
        super().__init__(file, reading)
        self.path, self.encoding, decimal = path, _encoding(path), reading.decimal
        with path.open(encoding=self.encoding, newline="", errors="replace") as stream:
            start = stream.read(1 << 20)
        found = [
            ((header_rank(row, reading.is_header), -number, len(row)), delimiter, row)
            for delimiter in _DELIMITERS
            for number, row in enumerate(_first_rows(start, delimiter))
            if any(cell.strip() for cell in row)
        ]
        if not found:
            raise error("the file has no header", file=str(path), hint="Its first line names its columns.")
        best = max(found, key=lambda each: each[0])
        (_, number, _), delimiter, headers = (
            best if best[0][0][0] else max(found, key=lambda each: (each[0][2], each[0][1]))
        )
        self._rows_above, has_semicolons = 1 - number, delimiter == ";" and len(headers) > 1
        if len(headers) == 1 and re.search(r"^[\d \xa0\u202f]+,\d+\s*$", start, re.MULTILINE):
            delimiter = ";"  # one column, with decimal commas
        while not headers[-1].strip():
            headers.pop()
        self.headers = headers
        likely: str | None = "," if has_semicolons else "."
        if delimiter != "," and not has_semicolons and re.search(r"\d,\d", start):  # then only the numbers can tell
            signs = DecimalSigns.of([start]).seen
            likely = "," if "," in signs else "." if signs else None
        self.layout = Layout(delimiter, decimal or likely, self.encoding != "utf-8")

    def rows(self) -> Iterator[Row]:
        with self.path.open("rb") as raw:
            text, length = io.TextIOWrapper(raw, self.encoding, newline=""), self.path.stat().st_size
            reader = csv.reader(text, delimiter=self.layout.delimiter, strict=True)
            numbered = (
                (reader.line_num, row) for row in islice(reader, self._rows_above, None) if "".join(row).strip()
            )
            try:
                while some := _taken(numbered, _ROWS_AT_ONCE):
                    self.progress = max(self.progress, raw.tell() / length)
                    yield from some
            except csv.Error as fault:
                hint = "A quote may be left open, on this line or an earlier one."
                raise error(
                    f"this is not valid CSV: {fault}", file=self.file, line=reader.line_num, hint=hint
                ) from None
            except UnicodeError:
                raise _unreadable(self.path) from None


def _taken(rows: Iterator[_T], most: int) -> list[_T]:
    """The limit on a cell's length belongs to the whole process, so it is lifted only while we read."""
    usual = csv.field_size_limit(_LONGEST_CELL)
    try:
        return list(islice(rows, most))
    finally:
        csv.field_size_limit(usual)


def _first_rows(text: str, delimiter: str) -> list[list[str]]:
    try:
        return _taken(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), LINES_SEARCHED)
    except csv.Error:
        return []


def _encoding(path: Path) -> str:
    """The whole file is looked at: its first accent may come on its last line."""
    decoder, is_utf8, has_utf8 = codecs.getincrementaldecoder("utf-8")(), True, False
    with path.open("rb") as stream:
        block = stream.read(1 << 20)
        if block.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise error("this is a workbook, not a CSV file", file=str(path), hint="Save it as .xlsx or as CSV.")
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
        self._decimal = layout.decimal or "."

    def write(self, chunk: Chunk, added: list[Added]) -> None:
        if self._headers is not None:
            self._writer.writerow(_inert([*self._headers, *(column.header for column in added)]))
            self._headers = None
        given = [self._texts(as_list(column)) for column in chunk.columns]
        self._writer.writerows(zip(*given, *(self._results(column.values) for column in added), strict=True))

    def close(self) -> None:
        self._stream.close()

    def _results(self, values: Any) -> Sequence[str]:
        if values.dtype.kind != "f":
            return self._texts([float(f"{each:.15g}") if type(each) is float else each for each in values.tolist()])
        joined = "\n".join([f"{number:.15g}" for number in values.tolist()])
        return joined.replace("nan", "").replace(".", self._decimal).split("\n") if len(values) else []

    def _texts(self, values: Sequence[Any]) -> Sequence[str]:
        return _inert([value if type(value) is str else as_text(value, self._decimal) for value in values])


def _inert(cells: Sequence[str]) -> Sequence[str]:
    """With an apostrophe before any text that a spreadsheet would run."""
    risky = {cell for cell in set(cells) if _STARTS_LIKE_FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)}
    return [f"'{cell}" if cell in risky else cell for cell in cells] if risky else cells

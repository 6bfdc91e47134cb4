"""Excel workbooks, streamed: read through openpyxl, and written through XlsxWriter."""

from __future__ import annotations

import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice, repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rulestore import Problem
from rulestore.importer.errors import did_you_mean, error
from rulestore.importer.text import fold

from .chunks import Added, Chunk, Formatted, Layout, Reading, as_list, as_text
from .sheets import LINES_SEARCHED, Row, Sheet, header_rank, is_blank

try:
    import openpyxl
    import xlsxwriter
    from openpyxl.utils.escape import unescape
except ImportError:
    raise error("workbooks need more libraries", hint="Install rulestore with its 'excel' extra.") from None

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_EXACT_DIGITS = 10**15
_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_SHOWN_UNIT = re.compile(r'"(\s*(?:k€[^"]*|[€$£] ?/[^"]+))"|((?<!\[)\$|£)')
_UNCOMPUTED = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_MERGED_DOWNWARDS = re.compile(rb'<mergeCell ref="([A-Z]+(\d+):[A-Z]+(?!\2")(\d+))"')
_NOT_COMPUTED = "#FORMULA NOT COMPUTED"
_DAMAGE = (zipfile.BadZipFile, zlib.error, SyntaxError, KeyError, IndexError, ValueError, TypeError, OSError, EOFError)


class WorkbookSource(Sheet):
    place = "row"
    layout = Layout(decimal=None, has_mark=True)

    def __init__(self, path: Path, file: str, reading: Reading) -> None:
        super().__init__(file, reading)
        self._path, self._length = path, 0
        with self._opened() as book:
            found = {sheet.title: self._header_of(sheet) for sheet in self._candidates(book)}
            fitting = [title for title, (rank, _, _) in found.items() if rank[0]]
            self._title = max(found, key=lambda title: found[title][0])
            self._has_uncomputed, merged = self._scan(book[self._title])
        _, self._above, cells = found[self._title]
        self.headers = [as_text(cell) for cell in cells]
        while self.headers and not self.headers[-1].strip():
            self.headers.pop()
        if not self.headers:
            raise error("the sheet has no header", file=file, hint="Its first row names the rules that it answers.")
        if len(fitting) > 1:
            message = f"the sheet '{self._title}' is read, of {', '.join(map(repr, fitting))}"
            self.warnings.append(Problem(message, file=file, hint="Choose with --sheet.", code="sheet"))
        if under := [cells for cells, last in merged if last > self._above]:
            message = f"cells are merged down the rows, as in {under[0]}: all but the first of each are read as empty"
            self.warnings.append(Problem(message, file=file, hint="Unmerge and fill them.", code="merged-cells"))

    def cells(self, column: Any) -> Any:
        return [_as_typed(cell, self.reading.decimal or ".") if type(cell) is Formatted else cell for cell in column]

    def rows(self) -> Iterator[Row]:
        with self._opened() as book, self._opened(formulas=True, is_needed=self._has_uncomputed) as written:
            formulas = _rows_of(written[self._title]) if written else repeat(())
            pairs = enumerate(zip(_rows_of(book[self._title]), formulas, strict=False), start=1)
            for line, (row, sources) in islice(pairs, self._above, None):
                cells = [_value(cell) for cell in row]
                for at, source in enumerate(sources):
                    if source.data_type == "f" and cells[at] is None and row[at].data_type != "str":
                        cells[at] = _NOT_COMPUTED
                self.progress = max(self.progress, min(line / (self._length or math.inf), 1.0))
                if not all(map(is_blank, cells)):
                    yield line, cells

    def _candidates(self, book: Any) -> list[Any]:
        sheets, wanted = list(book.worksheets), self.reading.sheet
        if wanted is None:
            return [each for each in sheets if each.sheet_state == "visible"] or sheets
        named = [each for each in sheets if each.title == wanted] or [
            each for each in sheets if fold(each.title) == fold(wanted)
        ]
        if found := named[:1] or (sheets[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []):
            return found
        hint = did_you_mean(wanted, book.sheetnames) or f"It has {', '.join(map(repr, book.sheetnames))}."
        raise error(f"the workbook has no sheet '{wanted}'", file=self.file, hint=hint)

    def _header_of(self, sheet: Any) -> tuple[tuple[int, bool], int, list[Any]]:
        """Its rank, its row's number, and its cells."""
        self._length = max(self._length, sheet.max_row or 0)
        rows = [[_value(cell) for cell in row] for row in islice(_rows_of(sheet), LINES_SEARCHED)]
        ranked = [(header_rank(row, self.reading.is_header), line, row) for line, row in enumerate(rows, start=1)]
        return max(ranked, key=lambda each: (each[0], not all(map(is_blank, each[2]))), default=((0, False), 0, []))

    def _scan(self, sheet: Any) -> tuple[bool, list[tuple[str, int]]]:
        """Two things that a streamed sheet would give as empty cells: formulas never computed, and merged rows."""
        has_uncomputed, merged, tail = False, dict[str, int](), b""
        with zipfile.ZipFile(self._path) as archive, archive.open(sheet._worksheet_path) as stream:  # noqa: SLF001
            while block := stream.read(1 << 20):
                block, tail = tail + block, block[-200:]
                has_uncomputed = has_uncomputed or _UNCOMPUTED.search(block) is not None
                merged |= {found[1].decode(): int(found[3]) for found in _MERGED_DOWNWARDS.finditer(block)}
        return has_uncomputed, list(merged.items())

    @contextmanager
    def _opened(self, *, formulas: bool = False, is_needed: bool = True) -> Iterator[Any]:
        if not is_needed:
            yield None
            return
        try:
            with self._path.open("rb") as stream:
                with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which we do not need
                    book = openpyxl.load_workbook(stream, read_only=True, data_only=not formulas, keep_links=False)
                with closing(book):
                    yield book
        except _DAMAGE as fault:
            hint = "If it has a password, or is an .xls or .ods file, save it as a plain .xlsx."
            raise error(f"this is not a workbook we can read: {fault}", file=self.file, hint=hint) from None


def _as_typed(cell: Formatted, decimal: str) -> str:
    """Three decimals could be taken for thousands, and four cannot."""
    return re.sub(r"(\.\d{3})(?=[% ])", r"\g<1>0", cell.text).replace(".", decimal)


def _rows_of(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut the sheet short
    rows = sheet.iter_rows()
    while True:
        with warnings.catch_warnings(action="ignore"):
            some = list(islice(rows, LINES_SEARCHED))
        if not some:
            return
        yield from some


def _value(cell: Any) -> Any:
    value = cell.value
    if type(value) is str:
        return unescape(value) if "_x" in value else value
    if type(value) not in (int, float) or (shown := cell.number_format) == "General":
        return value
    if "%" in _LITERAL.sub("", shown):
        return Formatted(value, shown, f"{Decimal(f'{value:.15g}').scaleb(2):f}%")
    # A plain euro sign goes with any period, and a comma after the digits scales what is shown.
    if (unit := _SHOWN_UNIT.search(shown)) and not re.search(r"[0#],(?![0#])", shown):
        return Formatted(value, shown, f"{Decimal(f'{value:.15g}'):f} {(unit[1] or unit[2]).strip()}")
    if len(shown) > 1 and not shown.strip("0") and value == int(value):
        return Formatted(value, shown, f"{int(value):0{len(shown)}}")
    return value


class WorkbookSink:
    """A text is always written as one, so nothing becomes a formula, a link or a number."""

    def __init__(self, path: Path, headers: list[str], layout: Layout) -> None:
        self._scratch = TemporaryDirectory()
        options = {"constant_memory": True, "remove_timezone": True, "tmpdir": self._scratch.name, "use_zip64": True}
        self._book = xlsxwriter.Workbook(path, options)
        self._sheet, self._headers, self._row = self._book.add_worksheet(), headers, 0
        self._formats: dict[str, Any] = {}

    def write(self, chunk: Chunk, added: list[Added]) -> None:
        headers = [*self._headers, *(column.header for column in added)]
        if self._row + chunk.size >= _MOST_ROWS + (self._row > 0) or len(headers) > _MOST_COLUMNS:
            raise error(f"a sheet holds {_MOST_ROWS:,} rows of {_MOST_COLUMNS:,} cells", hint="Write CSV or Parquet.")
        if not self._row:
            bold = self._book.add_format({"bold": True})
            self._sheet.freeze_panes(1, 0)
            for at, header in enumerate(headers):
                self._sheet.set_column(at, at, min(max(len(header) + 2, 12), 45))
                self._sheet.write_string(0, at, header, bold)
            self._row = 1
        for row in zip(*map(as_list, chunk.columns), *(column.values.tolist() for column in added), strict=True):
            for at, cell in enumerate(row):
                if cell is not None and cell != "" and cell == cell:
                    self._put(at, cell, headers[at])
            self._row += 1

    def close(self) -> None:
        with self._scratch:
            try:
                self._book.close()
            except xlsxwriter.exceptions.FileCreateError as fault:
                raise fault.args[0] from None

    def _put(self, at: int, cell: Any, header: str) -> None:
        if isinstance(cell, bool):
            self._sheet.write_boolean(self._row, at, cell)
        elif isinstance(cell, Formatted):
            self._sheet.write_number(self._row, at, cell.value, self._format(cell.format))
        elif (type(cell) is float and math.isfinite(cell)) or (
            isinstance(cell, (int, Decimal)) and -_EXACT_DIGITS < cell < _EXACT_DIGITS
        ):
            self._sheet.write_number(self._row, at, cell)
        elif isinstance(cell, (time, timedelta)):
            self._sheet.write_datetime(self._row, at, cell, self._format("[h]:mm:ss"))
        elif isinstance(cell, date) and cell.year >= 1900:
            has_time = isinstance(cell, datetime) and cell.time() != time()
            self._sheet.write_datetime(self._row, at, cell, self._format("dd/mm/yyyy" + " hh:mm:ss" * has_time))
        elif len(text := as_text(cell)) > _LONGEST_TEXT:
            message = f"a cell of '{header}' has {len(text):,} characters, and a workbook holds {_LONGEST_TEXT:,}"
            raise error(message, hint="Write CSV or Parquet.")
        elif text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would take for its own markup
            self._sheet.write_rich_string(self._row, at, text[0], self._format("@"), text[1:])
        else:
            self._sheet.write_string(self._row, at, text)

    def _format(self, shown: str) -> Any:
        if shown not in self._formats:
            self._formats[shown] = self._book.add_format({"num_format": shown})
        return self._formats[shown]

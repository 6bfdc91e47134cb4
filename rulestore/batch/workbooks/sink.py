"""Writes a workbook through XlsxWriter."""

from __future__ import annotations

import math
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rulestore.batch.chunks import Added, Chunk, Formatted, Layout, as_list, as_text
from rulestore.importer.errors import error
from rulestore.importer.limits import CELL_CHARACTERS, SHEET_COLUMNS, SHEET_ROWS

from .libraries import xlsxwriter

_EXACT_DIGITS = 10**15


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
        if self._row + chunk.size >= SHEET_ROWS + (self._row > 0) or len(headers) > SHEET_COLUMNS:
            raise error(f"a sheet holds {SHEET_ROWS:,} rows of {SHEET_COLUMNS:,} cells", hint="Write CSV or Parquet.")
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
        elif len(text := as_text(cell)) > CELL_CHARACTERS:
            message = f"a cell of '{header}' has {len(text):,} characters, and a workbook holds {CELL_CHARACTERS:,}"
            raise error(message, hint="Write CSV or Parquet.")
        elif text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would take for its own markup
            self._sheet.write_rich_string(self._row, at, text[0], self._format("@"), text[1:])
        else:
            self._sheet.write_string(self._row, at, text)

    def _format(self, shown: str) -> Any:
        if shown not in self._formats:
            self._formats[shown] = self._book.add_format({"num_format": shown})
        return self._formats[shown]

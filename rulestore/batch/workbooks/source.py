"""A workbook as a source of rows: which sheet, where its header is, and what a reader should be told of it."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

from rulestore import Problem
from rulestore.batch.chunks import Chunk, Formatted, Layout, Reading, as_text
from rulestore.batch.sheets import LINES_SEARCHED, Row, Sheet, header_rank, is_blank
from rulestore.evaluator.answers.typed_text import Unclear
from rulestore.importer.errors import did_you_mean, error
from rulestore.importer.text import fold

from .archive import Archive, SheetPart
from .libraries import range_boundaries
from .sheet_reader import NOT_COMPUTED, SheetReader

_WIDEST_GAP = 100  # of columns with no header
_UNCOMPUTED = Unclear(
    NOT_COMPUTED, f"'{NOT_COMPUTED}': the cell's formula has no saved value", "Compute it in a spreadsheet, and save."
)


class WorkbookSource(Sheet):
    place = "row"
    layout = Layout(decimal=None, has_mark=True)

    def __init__(self, path: Path, file: str, reading: Reading) -> None:
        super().__init__(file, reading)
        self._archive = Archive(path, file)
        found = {sheet: self._header_of(sheet) for sheet in self._candidates()}
        self._sheet = max(found, key=lambda sheet: found[sheet][0])
        _, self._above, cells = found[self._sheet]
        named = sorted(at for at, cell in cells.items() if not is_blank(cell))
        # A stray cell far to the right must not bring thousands of empty columns with it.
        gaps = pairwise([-1, *named])
        self._columns = [
            at for last, end in gaps for at in range(last + 1 if end - last <= _WIDEST_GAP else end, end + 1)
        ]
        self.headers = [as_text(cells.get(at)) for at in self._columns]
        if not self.headers:
            raise error("the sheet has no header", file=file, hint="Its first row names the rules that it answers.")
        if len(fitting := [sheet.title for sheet, (rank, _, _) in found.items() if rank[0]]) > 1:
            message = f"the sheet '{self._sheet.title}' is read, of {', '.join(map(repr, fitting))}"
            self.warnings.append(Problem(message, file=file, hint="Choose with --sheet.", code="sheet"))
        self._hidden, self._merged = set[int](), list[str]()

    def cells(self, column: Any) -> Any:
        return [
            cell.read if type(cell) is Formatted else _UNCOMPUTED if cell is NOT_COMPUTED else cell for cell in column
        ]

    def rows(self) -> Iterator[Row]:
        reader, kept = SheetReader(self._archive, self._sheet.part), set(self._columns)
        for line, cells, is_hidden, summary in reader.rows():
            if line > self._above and not all(map(is_blank, cells.values())):
                self.progress = max(self.progress, reader.progress)
                if is_hidden:
                    self._hidden.add(line)
                if summary:
                    self.summaries[line] = summary
                yield line, [*map(cells.get, self._columns), *(cell for at, cell in cells.items() if at not in kept)]
        self._merged = reader.merged

    def chunks(self) -> Iterator[Chunk]:
        computed = set[int]()
        for chunk in super().chunks():
            computed.update(chunk.lines)
            yield chunk
        hint = "To leave them out, copy the visible rows to another sheet."
        self._warn(sorted(self._hidden & computed), "hidden or filtered out, and computed too", hint, "hidden-rows")
        spans = ((cells, *range_boundaries(cells)) for cells in self._merged)
        if cells := next((cells for cells, _, top, _, end in spans if {top, end} & computed), None):
            message = f"cells are merged, as in {cells}: all but the first of each are read as empty"
            self.warnings.append(Problem(message, file=self.file, hint="Unmerge and fill them.", code="merged-cells"))

    def _candidates(self) -> list[SheetPart]:
        sheets, wanted = self._archive.sheets, self.reading.sheet
        if wanted is None:
            return [each for each in sheets if each.is_visible] or sheets
        named = [each for each in sheets if each.title == wanted] or [
            each for each in sheets if fold(each.title) == fold(wanted)
        ]
        if found := named[:1] or (sheets[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() else []):
            return found
        titles = [each.title for each in sheets]
        hint = did_you_mean(wanted, titles) or f"It has {', '.join(map(repr, titles))}."
        raise error(f"the workbook has no sheet '{wanted}'", file=self.file, hint=hint)

    def _header_of(self, sheet: SheetPart) -> tuple[tuple[int, bool], int, dict[int, Any]]:
        """Its rank, its row's number, and its cells."""
        rows = islice(SheetReader(self._archive, sheet.part).rows(), LINES_SEARCHED)
        ranked = [(header_rank([*each.cells.values()], self.reading.is_header), each.line, each.cells) for each in rows]
        return max(
            ranked, key=lambda each: (each[0], not all(map(is_blank, each[2].values()))), default=((0, False), 0, {})
        )

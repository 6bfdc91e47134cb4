"""What CSV files and workbooks share: titles above the header, empty rows, and rows of totals."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import Any

from rulestore import Problem, RulestoreError
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.importer.text import fold

from . import chunks
from .chunks import Chunk, Formatted, Layout, Reading, as_text

LINES_SEARCHED = 60  # for the header

Row = tuple[int, Sequence[Any]]  # with its number in the file

_CELLS_IN_CHUNK = 1_000_000
_MAY_BE_A_LABEL = re.compile(r"tota|somme|sum\b", re.IGNORECASE)
_LABEL = re.compile(r"((sous|sub|grand)[- ]?)?tota(l|ls|ux)\b.{0,40}|somme ?:?|sum ?:?|.{1,40} total")
_STATISTIC = re.compile(
    r"(moyenne|average|mean|mediane?|min|max|minimum|maximum|nombre|count|cumul"
    r"|ensemble|all|overall|tous|toutes|tout)\b ?:?"
)
_IF_TOTALS = "If it sums up the others, remove it: it is computed as a row."
_MOST_LINES_NAMED = 5


def header_rank(row: Sequence[Any], is_header: Callable[[str], bool]) -> tuple[int, bool]:
    """The header is the line that names most rules, so a title above it does no harm."""
    return sum(isinstance(cell, str) and is_header(cell) for cell in row), sum(not is_blank(cell) for cell in row) > 1


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


class Sheet(ABC):
    headers: list[str]
    layout = Layout()
    place = "line"
    progress = 0.0

    def __init__(self, file: str, reading: Reading) -> None:
        self.file, self.reading = file, reading
        self.warnings: list[Problem] = []
        self.summaries: dict[int, str] = {}  # as `SheetRow.summary`, for the rows that have one

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Those under the header that hold something. Each call starts again."""

    def cells(self, column: Any) -> Any:
        return column

    def chunks(self) -> Iterator[Chunk]:
        rows = self.rows() if self.reading.keep_totals else self._without_totals()
        size = min(chunks.CHUNK_ROWS, _CELLS_IN_CHUNK // len(self.headers) + 1)
        lone: list[int] = []
        while some := list(islice(rows, size)):
            if len(self.headers) > 2 and not self.reading.is_header(self.headers[0]):
                lone += [line for line, cells in some if all(map(is_blank, cells[1:]))]
            yield self._chunk(some)
        self._warn(lone, "only the first cell is filled", "If it is a note, remove it: it is computed as a row.", "row")

    def _warn(self, lines: list[int], message: str, hint: str, code: str) -> None:
        if lines:
            listed = ", ".join(map(str, lines[:_MOST_LINES_NAMED])) + "…" * (len(lines) > _MOST_LINES_NAMED)
            message = f"{self.place}{'s' * (len(lines) > 1)} {listed}: {message}"
            self.warnings.append(Problem(message, file=self.file, hint=hint, code=code))

    def _chunk(self, some: list[Row]) -> Chunk:
        width, errors, rows = len(self.headers), {}, [row for _, row in some]
        for at, row in enumerate(rows):
            if len(row) != width:
                if not all(map(is_blank, row[width:])):
                    left = [as_text(cell) for cell in row[width:]]
                    errors[at] = f"the row has {len(row)} cells for {width} columns; left over: {left}"
                rows[at] = [*row, *[""] * width][:width]
        return Chunk(list(zip(*rows, strict=True)), [line for line, _ in some], self.progress, errors)

    def _without_totals(self) -> Iterator[Row]:
        """A row is one of totals if it holds nothing but numbers and a label that says so, and is the last or adds
        up. A last row without a label must add up. A formula may show it too."""
        sums, left_out, count = _Sums(self), [], 0
        have_a_first_cell = True
        for row, following in pairwise(chain(self.rows(), [None])):
            assert row
            line, cells = row
            has_label = any(type(cell) is str and _MAY_BE_A_LABEL.search(cell) for cell in cells)
            if self._is_summary(row) or ((has_label or not following) and sums.is_total(row, is_last=not following)):
                left_out.append(line)
                continue
            is_named = not is_blank(cells[0])
            if not following and count > 1 and have_a_first_cell and not is_named and not sums.words(cells):
                self._warn([line], "the last row alone has no first cell", _IF_TOTALS, "totals")
            elif not following and count > 1 and _STATISTIC.fullmatch(fold(as_text(cells[0]))):
                self._warn([line], f"the last row is labelled '{cells[0]}'", _IF_TOTALS, "totals")
            elif not following and line in self.summaries:
                self._warn([line], "a formula of the last row sums up its column", _IF_TOTALS, "totals")
            count, have_a_first_cell = count + 1, have_a_first_cell and is_named
            yield row
        self._warn(left_out, "left out, as totals", "--keep-totals computes every row.", "totals")

    def _is_summary(self, row: Row) -> bool:
        """An average of its column may also stand in for one person's missing figure."""
        if (kind := self.summaries.get(row[0])) not in ("sum", "other"):
            return False
        labels = [fold(cell) for cell in row[1] if type(cell) is str and cell.strip() and not cell.startswith("#")]
        return kind == "sum" or all(_STATISTIC.match(each) or _LABEL.fullmatch(each) for each in labels)


class _Sums:
    """Adds up the columns on a second reading, which goes only as far as a row that may hold totals."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._rows = sheet, sheet.rows()
        self._notation = Notation(sheet.reading.decimal, sheet.layout.decimal)
        self._whole, self._part = ([0.0] * len(sheet.headers) for _ in range(2))  # since the top, and the last total
        self._count = 0

    def is_total(self, row: Row, *, is_last: bool) -> bool:
        line, cells = row
        numbers = {
            at: number
            for at, cell in enumerate(cells[: len(self._whole)])
            if (number := self._number(cell)) is not None
        }
        if words := self.words(cells):
            if len(words) > 1 or not _LABEL.fullmatch(words[0]):
                return False
            is_plain = not words[0].endswith(" total") or words[0].startswith(("sous", "sub", "grand"))
            return (is_plain and (is_last or not numbers)) or any(self._adding_up(line, numbers))
        # With no label, only the gap where the others have their identifier sets it apart from a row like any other.
        return is_blank(cells[0]) and all(self._adding_up(line, numbers)) and self._count > 2

    def words(self, cells: Sequence[Any]) -> list[str]:
        return [fold(as_text(cell)) for cell in cells if not is_blank(cell) and self._number(cell) is None]

    def _adding_up(self, line: int, numbers: dict[int, float]) -> list[bool]:
        before = self._whole, self._part
        for at_line, cells in self._rows:
            if at_line == line:
                break
            self._count += 1
            for at, cell in enumerate(cells[: len(self._whole)]):
                number = self._number(cell) or 0.0
                self._whole[at] += number
                self._part[at] += number
        fits = [
            bool(number) and any(math.isclose(number, sums[at], rel_tol=1e-4, abs_tol=0.01) for sums in before)
            for at, number in numbers.items()
        ]
        if any(fits):
            self._part = [0.0] * len(self._whole)
        return fits or [False]

    def _number(self, cell: Any) -> float | None:
        try:
            return self._notation.number(cell.value if isinstance(cell, Formatted) else cell)
        except RulestoreError:  # as `1,800` is, where most often the sign stands between thousands
            return float(re.sub(r"[^-\d]", "", cell.partition(" ")[0]) or 0)

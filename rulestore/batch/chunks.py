"""A chunk of rows, and the interfaces that every file format's reader and writer implement."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from rulestore import Problem
from rulestore.evaluator.values.payloads import format_date

CHUNK_ROWS = 25_000


@dataclass
class Chunk:
    columns: list[Any]  # sequences of cells from a sheet, arrays from Parquet
    lines: Sequence[int]  # where each row stands in the file
    progress: float  # the share of the source that lies before its end
    errors: dict[int, str] = field(default_factory=dict)  # rows that could not be read

    @property
    def size(self) -> int:
        return len(self.lines)


class Formatted(NamedTuple):
    """A workbook's number whose format changes what people read: an amount with a unit, some hours, a code."""

    value: float
    format: str
    text: str  # for a file that has no formats
    read: Any  # the cell for the engine


@dataclass(frozen=True)
class Layout:
    """How a CSV file is written. The output follows the input, so that the same spreadsheet opens it."""

    delimiter: str = ","
    decimal: str | None = "."  # None if the file cannot show it
    has_mark: bool = False  # a byte-order mark, without which Excel does not take a file for UTF-8


class Reading(NamedTuple):
    """What a reader is told."""

    is_header: Callable[[str], bool]  # whether a cell looks like one of the headers that are wanted
    decimal: str | None
    sheet: str | None
    keep_totals: bool


class Source(Protocol):
    headers: list[str]
    layout: Layout
    warnings: list[Problem]  # whole once the chunks are read
    place: str  # what a row's number is called

    def chunks(self) -> Iterator[Chunk]: ...

    def cells(self, column: Any) -> Any:
        """A column as the engine takes it."""


@dataclass(frozen=True)
class Added:
    """A column of results."""

    header: str
    values: Any  # a NumPy array, with NaN or None for no value
    unit: str | None = None
    expected_type: str | None = None


class Sink(Protocol):
    def __init__(self, path: Path, headers: list[str], layout: Layout) -> None: ...

    def write(self, chunk: Chunk, added: list[Added]) -> None: ...

    def close(self) -> None: ...


def as_list(column: Any) -> Sequence[Any]:
    cells: Sequence[Any] = column if isinstance(column, (list, tuple)) else column.to_pylist()
    return cells


def as_text(value: Any, decimal: str = ".") -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "oui" if value else "non"
    if isinstance(value, Formatted):
        return value.text.replace(".", decimal, value.text.lstrip("-")[:1].isdigit())
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal) if value == value else ""
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        value = value.date()
    if type(value).__name__ == "Decimal":
        return f"{value:f}".replace(".", decimal)
    return "" if value is None else format_date(value) if type(value) is date else str(value)

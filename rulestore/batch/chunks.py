"""What readers give and writers take."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Protocol

CHUNK_ROWS = 25_000


@dataclass
class Chunk:
    columns: list[Any]  # lists of texts from CSV, arrays from Parquet
    size: int
    progress: int  # how far through the source it ends
    errors: dict[int, str] = field(default_factory=dict)  # rows that could not be read


@dataclass(frozen=True)
class Layout:
    """How a CSV file is written. The output follows the input, so that the same spreadsheet opens it."""

    delimiter: str = ","
    decimal: str = "."
    has_mark: bool = False  # a byte-order mark, without which Excel does not take a file for UTF-8


class Source(Protocol):
    headers: list[str]
    layout: Layout
    length: int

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
    def write(self, chunk: Chunk, added: list[Added]) -> None: ...

    def close(self) -> None: ...

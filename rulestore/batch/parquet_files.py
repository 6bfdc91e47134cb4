"""Parquet, through pyarrow."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from rulestore import Problem
from rulestore.importer.errors import error

from .chunks import CHUNK_ROWS, Added, Chunk, Layout, Reading, as_text

try:
    import pyarrow as pa
    import pyarrow.parquet as pq
except ImportError:
    raise error("Parquet needs pyarrow", hint="Install rulestore with its 'parquet' extra.") from None

_TYPES = {"number": pa.float64(), "boolean": pa.bool_(), "date": pa.date32(), "string": pa.string()}
_TYPE_NAMES = {float: "number", bool: "boolean", date: "date", str: "string"}


class ParquetSource:
    layout = Layout()
    place = "row"

    def __init__(self, path: Path, file: str, reading: Reading) -> None:
        self.path, self.warnings = file, list[Problem]()
        try:
            self._file = pq.ParquetFile(path)
        except (pa.ArrowException, OSError) as fault:
            raise error(f"this is not a Parquet file we can read: {fault}", file=file) from None
        self.length: int = self._file.metadata.num_rows
        self._ranges = _range_indexes(self._file.schema_arrow, self.length)
        self.headers: list[str] = [*self._file.schema_arrow.names, *self._ranges]

    def cells(self, column: Any) -> Any:
        # Decimals stay so, for the reader: Arrow's own cast to a float is not the nearest one.
        return column.to_numpy(zero_copy_only=False) if pa.types.is_floating(column.type) else column.to_pylist()

    def chunks(self) -> Iterator[Chunk]:
        done = 0
        try:
            for batch in self._file.iter_batches(CHUNK_ROWS):
                start, done = done, done + batch.num_rows
                indexes = [pa.array(each[start:done], pa.int64()) for each in self._ranges.values()]
                yield Chunk([*batch.columns, *indexes], range(start + 1, done + 1), done / self.length)
        except (pa.ArrowException, OSError) as fault:
            raise error(f"the file is damaged: {fault}", file=str(self.path)) from None


def _range_indexes(schema: Any, length: int) -> dict[str, range]:
    """pandas keeps an index of evenly spaced numbers in the metadata alone. One that only counts rows is left out."""
    found = {}
    with suppress(ValueError, LookupError, TypeError):
        for index in (each for each in schema.pandas_metadata["index_columns"] if isinstance(each, dict)):
            numbers, name = range(index["start"], index["stop"], index["step"]), index["name"]
            header = "__index_level_0__" if name is None else str(name)
            if len(numbers) == length and (name is not None or numbers != range(length)):
                found[f"{header} (index)" if header in schema.names else header] = numbers
    return found


class ParquetSink:
    """A column's type is that of its first chunk, and its unit is in the field's metadata."""

    def __init__(self, path: Path, headers: list[str], layout: Layout) -> None:
        self._path, self._headers = path, headers
        self._writer: Any = None
        self._types: list[str] = []

    def write(self, chunk: Chunk, added: list[Added]) -> None:
        # A sheet's column may hold anything further down, so it is kept as text.
        given = [
            pa.array([None if cell is None else as_text(cell) for cell in column], pa.string())
            if isinstance(column, (list, tuple))
            else column
            for column in chunk.columns
        ]
        if self._writer is None:
            self._types = [_type_of(column) for column in added]
            fields = [pa.field(header, column.type) for header, column in zip(self._headers, given, strict=True)]
            for column, kind in zip(added, self._types, strict=True):
                fields.append(
                    pa.field(column.header, _TYPES[kind], metadata={"unit": column.unit} if column.unit else None)
                )
            self._writer = pq.ParquetWriter(self._path, pa.schema(fields))
        results = [_array(column, kind) for column, kind in zip(added, self._types, strict=True)]
        self._writer.write_batch(pa.record_batch([*given, *results], schema=self._writer.schema))

    def close(self) -> None:
        if self._writer is not None:
            self._writer.close()


def _type_of(column: Added) -> str:
    seen = {_TYPE_NAMES[type(value)] for value in column.values.tolist() if value is not None and value == value}
    if seen - {"boolean"} == {"number"} or (seen <= {"boolean"} and column.expected_type == "number"):
        return "number"  # among numbers, `non` means none
    return "string" if len(seen) > 1 else next(iter(seen), column.expected_type or "string")


def _array(column: Added, kind: str) -> Any:
    if kind == "number" and column.values.dtype.kind == "f":
        return pa.array(column.values, from_pandas=True)
    values = [None if value != value else value for value in column.values.tolist()]
    if kind == "string":
        return pa.array([None if value is None else as_text(value) for value in values], pa.string())
    try:
        return pa.array(
            [float(value) if kind == "number" and isinstance(value, bool) else value for value in values], _TYPES[kind]
        )
    except (pa.ArrowException, TypeError):
        raise error(f"'{column.header}' is a {kind} in some rows and not in others", hint="Write it as CSV.") from None

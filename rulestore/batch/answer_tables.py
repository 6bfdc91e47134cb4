"""Reads a table as a batch does, and gives each row's key and answers, for a store to keep."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from rulestore.engine import Engine, session_of
from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.evaluator.columns.inputs import as_cells, read_inputs
from rulestore.importer.errors import Problem, did_you_mean, error
from rulestore.importer.text import fold
from rulestore.populations.comparing import PopulationReader

from .chunks import CHUNK_ROWS, Chunk, Layout, Reading, Source, as_list, as_text
from .formats import open_source
from .tables import cells_by_chunk, header_test, plan_for


class AnswerRows(NamedTuple):
    keys: Sequence[Any]
    answers: Sequence[Mapping[str, Any]]
    lines: Sequence[int]
    errors: Mapping[int, Sequence[Problem]] = {}  # by position
    file: str | None = None
    place: str = "row"  # what a row's number is called
    progress: float = 1.0


class TableOptions(NamedTuple):
    """As `run_batch` takes them."""

    mapping: Mapping[str, str] | None = None
    sheet: str | None = None
    decimal: str | None = None
    keep_totals: bool = False


class AnswerTable:
    def __init__(
        self,
        engine: Engine,
        table: Any,
        key: str,
        rules: Sequence[str],
        options: TableOptions,
        *,
        has_other_inputs: bool = False,
    ) -> None:
        """A batch leaves out some columns that its results cannot read. Other inputs may let them, so then none is."""
        self._engine, self._rules, mapping = engine, None if has_other_inputs else rules, options.mapping or {}
        if isinstance(table, (str, os.PathLike)):
            self._file = os.fspath(table)
            self._source = open_source(
                self._file, Reading(header_test([engine], mapping), options.decimal, options.sheet, options.keep_totals)
            )
        else:
            self._file, self._source = "the table", _FrameSource(table, key)
        headers = self._source.headers
        fitting = [at for at, each in enumerate(headers) if each == key] or [
            at for at, each in enumerate(headers) if fold(each) == fold(key)
        ]
        if len(fitting) != 1:
            message = f"{'several columns are' if fitting else 'no column is'} named '{key}'"
            raise error(message, file=self._file, hint=None if fitting else did_you_mean(key, headers, cutoff=0))
        self._key, asked = fitting[0], list(rules)
        if has_other_inputs and (unread := engine.match_columns(headers, mapping, rules=rules).unread):
            read = {hit.rule for hit in engine.graph().deps(*filter(engine.rules.__contains__, rules))}
            asked += [each.rule for each in unread if each.rule in read]
        self._plan, self._notation = plan_for(
            [engine], None, self._source, self._file, mapping, [asked], options.decimal
        )
        self.matches = tuple(self._plan.matches[0])
        used = {self._key, *self._plan.positions}
        self.passed_over = tuple(
            each.strip() or f"column {at + 1}" for at, each in enumerate(headers) if at not in used
        )
        self._notes = dict[Problem, None]()

    @property
    def warnings(self) -> list[Problem]:
        """Whole once the rows are read."""
        return [*self._plan.warnings, *self._notes, *self._source.warnings]

    def __iter__(self) -> Iterator[AnswerRows]:
        nobody = PopulationReader(self._source.headers, None, None, None, self._notation)
        units = {each.rule: each.unit for each in self.matches if each.unit}
        for chunk, (cells,) in cells_by_chunk(self._source, self._plan, nobody, self._notation):
            answers, errors = [dict[str, Any]() for _ in range(chunk.size)], dict[int, Sequence[Problem]]()
            columns = {each.rule: cells[each.position] for each in self.matches}
            inputs = read_inputs(session_of(self._engine), columns, units, None, self._notation, self._rules)
            self._notes |= dict.fromkeys(inputs.matching.warnings)
            for each in inputs.columns:
                bad, good = np.flatnonzero(each.is_unreadable), np.flatnonzero(each.is_answered & ~each.is_unreadable)
                errors = {
                    row: fault.problems for row, fault in zip(bad.tolist(), each.faults(bad), strict=True)
                } | errors
                for row, written in zip(good.tolist(), each.all_written(good), strict=True):
                    answers[row][each.rule] = written
            errors |= {row: [Problem(text)] for row, text in chunk.errors.items()}
            keys = [
                cell if type(cell) is str else as_text(plain_scalar(cell)) for cell in as_list(chunk.columns[self._key])
            ]
            yield AnswerRows(keys, answers, chunk.lines, errors, self._file, self._source.place, chunk.progress)


class _FrameSource(Source):
    """A DataFrame, an Arrow table or a mapping of columns. The key may be a DataFrame's index."""

    layout, place = Layout(), "row"

    def __init__(self, table: Any, key: str) -> None:
        if hasattr(table, "column_names"):
            table = dict(zip(table.column_names, table.columns, strict=True))
        if not hasattr(table, "items"):
            raise error(f"a table is a file, a DataFrame or a mapping of columns, not a {type(table).__name__}")
        if hasattr(table, "iloc") and key not in table and key in table.index.names:
            table = table.reset_index(key)
        self.headers, self.warnings = [str(header) for header, _ in table.items()], []
        self._columns = [as_cells(column, str(header)) for header, column in table.items()]
        if len(sizes := set(map(len, self._columns))) > 1:
            raise error(f"the columns differ in length: {', '.join(map(str, sorted(sizes)))}")

    def cells(self, column: Any) -> Any:
        return column

    def chunks(self) -> Iterator[Chunk]:
        size = len(self._columns[0])
        for start in range(0, size, CHUNK_ROWS):
            end = min(start + CHUNK_ROWS, size)
            parts = (each[start:end] for each in self._columns)
            yield Chunk(
                [each if isinstance(each, list) else each.tolist() for each in parts],
                range(start + 1, end + 1),
                end / size,
            )

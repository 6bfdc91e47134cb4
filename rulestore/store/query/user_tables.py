"""Reads the tables that a user gives a query as facts: a file, a DataFrame, or rows."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from rulestore.batch.chunks import Formatted, Reading, as_list, as_text
from rulestore.batch.formats import open_source
from rulestore.datalog.queries import CODE, Column
from rulestore.datalog.syntax import normal_text
from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.importer.errors import Problem, RulestoreError, error


def read_table(name: str, table: Any) -> tuple[list[Column], list[Problem]]:
    if isinstance(table, (str, os.PathLike)):
        return _from_file(os.fspath(table))
    headers: Sequence[Any] = getattr(table, "columns", ())
    rows = table.itertuples(index=False) if hasattr(table, "itertuples") else table
    if not isinstance(rows, Iterable) or isinstance(rows, (dict, bytes)):
        raise error(f"the facts '{name}' are a file, a DataFrame or a list of rows, not a {type(table).__name__}")
    cells = [[*map(plain_scalar, row if isinstance(row, (list, tuple)) else [row])] for row in rows]
    if len(widths := {len(row) for row in cells} | {len(headers)} - {0}) != 1 or widths == {0}:
        raise error(f"the facts '{name}' need rows, all of one length")
    lines = range(1, len(cells) + 1)
    headers = [*map(str, headers)] or [str(at + 1) for at in range(len(cells[0]))]
    return [_column(each, name, [row[at] for row in cells], lines, Notation()) for at, each in enumerate(headers)], []


def _from_file(file: str) -> tuple[list[Column], list[Problem]]:
    source = open_source(file, Reading(lambda cell: False, None, None, keep_totals=False))
    columns, lines = [list[Any]() for _ in source.headers], list[int]()
    for chunk in source.chunks():
        for at, message in chunk.errors.items():
            raise error(message, file=file, line=chunk.lines[at])
        lines += chunk.lines
        for cells, more in zip(columns, chunk.columns, strict=True):
            cells += as_list(more)
    notation = Notation(None, source.layout.decimal)
    return [
        _column(*each, lines, notation) for each in zip(source.headers, [file] * len(columns), columns, strict=True)
    ], source.warnings


def _column(header: str, file: str, cells: list[Any], lines: Sequence[int], notation: Notation) -> Column:
    texts, own = [normal_text(as_text(cell)).strip() for cell in cells], notation.for_column(cells, cells)
    numbers, units, fault, counts = list[float](), set[str](), None, Counter[bool]()
    for cell, text, line in zip(cells, texts, lines, strict=True):
        try:
            amount = own.amount(" ".join(text.split())) if type(cell) is str else None
            number = own.number(cell.value if isinstance(cell, Formatted) else cell)
        except RulestoreError as unclear:
            fault = fault or Problem(unclear.problems[0].message, file=file, line=line, hint="Write it one way only.")
            continue
        units.update([amount[1]] if amount and amount[1] else ())
        if number is None or not math.isfinite(number) or len(units) > 1:
            what = "mixes units" if len(units) > 1 else f"holds {text!r}" if text else "has an empty cell"
            fault = fault or Problem(f"the column '{header}' is taken for numbers, and {what}", file=file, line=line)
        counts[number is not None] += bool(text)
        numbers.append(number or 0.0)
    has_codes = any(map(CODE.fullmatch, texts))
    has_numbers = not has_codes and any(texts) and counts[True] >= counts[False]
    return Column(
        header,
        file,
        texts,
        fault or numbers,
        min(units, default=""),
        has_numbers,
        bool(counts[False] or len(units) > 1),
    )

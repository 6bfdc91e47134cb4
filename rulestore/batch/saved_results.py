"""Saved results, or the rows of a query, as a CSV, Excel or Parquet file."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from rulestore.atomic_files import whole_file
from rulestore.importer.sources.trees import StrPath

from .chunks import CHUNK_ROWS, Added, Chunk, Layout, as_text
from .formats import sink_for

if TYPE_CHECKING:
    from rulestore import StoredResult


def write_results(
    output: StrPath, results: Iterable[StoredResult], *, changed: bool = False, dry_run: bool = False
) -> int:
    """A row for each, which it counts. With `changed`, also what each was before. `dry_run` only checks the format."""
    pending, sink = iter(results), sink_for(os.fspath(output))
    if dry_run:
        return 0
    rows, written = list(islice(pending, CHUNK_ROWS)), 0
    has_periods = any(each.period for each in (results if isinstance(results, list) else rows))
    with whole_file(output) as path, closing(sink(path, [], Layout(has_mark=True))) as opened:
        while True:
            opened.write(
                Chunk([], range(len(rows)), 1.0), list(_columns(rows, changed=changed, has_periods=has_periods))
            )
            written += len(rows)
            if not (rows := list(islice(pending, CHUNK_ROWS))):
                return written


def write_rows(output: StrPath, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    """Each column holds only numbers, or only texts."""
    sink = sink_for(os.fspath(output))
    kinds = [_texts if not rows or isinstance(rows[0][at], str) else _numbers for at in range(len(headers))]
    with whole_file(output) as path, closing(sink(path, [], Layout(has_mark=True))) as opened:
        for start in range(0, len(rows) or 1, CHUNK_ROWS):
            some = rows[start : start + CHUNK_ROWS]
            columns = [kind(headers[at], [row[at] for row in some]) for at, kind in enumerate(kinds)]
            opened.write(Chunk([], range(len(some)), 1.0), columns)


def _columns(rows: list[StoredResult], *, changed: bool, has_periods: bool) -> Iterator[Added]:
    yield _texts("situation", [each.situation for each in rows])
    yield from [_texts("period", [each.period for each in rows])] * has_periods
    yield _texts("rule", [each.rule for each in rows])
    yield _numbers("version", [each.version for each in rows])
    yield _numbers("run", [each.run for each in rows])
    yield from _outcomes("", [each.outcome for each in rows])
    if changed:
        yield from _outcomes(" before", [each.before or {} for each in rows])
        yield _numbers("difference", [*map(_plain_difference, rows)])
        yield from [_texts("why", [each.why for each in rows])] * has_periods


def _plain_difference(result: StoredResult) -> float | None:
    """Without the digits that its two sides do not have: 1901.86 - 1896.96 is 4.9, and not 4.89999999999986."""
    size = result.outcome.get("value")
    if not (result.difference and type(size) is float and size and math.isfinite(size)):
        return result.difference
    return round(result.difference, 14 - math.floor(math.log10(abs(size))))


def _outcomes(suffix: str, outcomes: list[Mapping[str, Any]]) -> list[Added]:
    """Numbers have a column of their own, so that it can be added up."""
    values = [each.get("message", each.get("value")) for each in outcomes]
    return [
        _texts(f"status{suffix}", [each.get("status") for each in outcomes]),
        _numbers(f"value{suffix}", [value if type(value) is float else None for value in values]),
        _texts(f"text{suffix}", [None if each is None or type(each) is float else as_text(each) for each in values]),
        _texts(f"unit{suffix}", [each.get("unit") for each in outcomes]),
    ]


def _texts(header: str, cells: list[Any]) -> Added:
    return Added(header, np.array(cells, dtype=object), expected_type="string")


def _numbers(header: str, cells: list[Any]) -> Added:
    return Added(header, np.array(cells, dtype=np.float64), expected_type="number")

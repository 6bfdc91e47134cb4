"""`write_results`: saved results as a CSV, Excel or Parquet file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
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
) -> None:
    """A row for each. With `changed`, also what it was before, and the difference. `dry_run` only checks the format."""
    pending, sink = iter(results), sink_for(os.fspath(output))
    if dry_run:
        return
    rows = list(islice(pending, CHUNK_ROWS))
    has_periods = any(each.period for each in (results if isinstance(results, list) else rows))
    with whole_file(output) as path, closing(sink(path, [], Layout(has_mark=True))) as opened:
        while True:
            opened.write(
                Chunk([], range(len(rows)), 1.0), list(_columns(rows, changed=changed, has_periods=has_periods))
            )
            if not (rows := list(islice(pending, CHUNK_ROWS))):
                break


def _columns(rows: list[StoredResult], *, changed: bool, has_periods: bool) -> Iterator[Added]:
    yield _texts("situation", [each.situation for each in rows])
    yield from [_texts("period", [each.period for each in rows])] * has_periods
    yield _texts("rule", [each.rule for each in rows])
    yield _numbers("version", [each.version for each in rows])
    yield _numbers("run", [each.run for each in rows])
    yield from _outcomes("", [each.outcome for each in rows])
    if changed:
        yield from _outcomes(" before", [each.before or {} for each in rows])
        yield _numbers("difference", [each.difference for each in rows])
        yield from [_texts("why", [each.why for each in rows])] * has_periods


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

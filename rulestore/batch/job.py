"""Computes one chunk of rows, in this process or in a worker."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rulestore import Engine
from rulestore.evaluator.answers.headers import Match
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns.table import Results
from rulestore.evaluator.columns.warnings import RowWarning
from rulestore.populations.comparing import compute

Cells = Mapping[int, Any]  # the columns that answer a rule, by their position in the file


class Outcome(NamedTuple):
    sides: list[list[Results]]  # for each engine, for each rule
    fallback_rows: int
    warnings: list[list[RowWarning]]  # for each engine


class Job:
    """Engines travel by pickle, so a worker needs neither the store nor the files."""

    def __init__(
        self, engines: Sequence[Engine], matches: Sequence[Sequence[Match]], rules: Sequence[str], notation: Notation
    ) -> None:
        self.engines, self.matches, self.rules, self.notation = engines, matches, rules, notation
        self.positions = sorted({each.position for side in matches for each in side})
        self.key = uuid.uuid4().hex


def run_chunk(job: Job, cells: Cells) -> Outcome:
    tables = [
        compute(engine.copy(), side, cells, job.rules, job.notation)
        for engine, side in zip(job.engines, job.matches, strict=True)
    ]
    sides = [[table[rule] for rule in job.rules] for table in tables]
    return Outcome(sides, max(table.fallback_rows for table in tables), [table.row_warnings for table in tables])

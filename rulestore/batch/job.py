"""Computes one chunk of rows, in this process or in a worker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rulestore import Engine
from rulestore.evaluator.answers.headers import Match
from rulestore.evaluator.answers.typed_text import Notation
from rulestore.evaluator.columns.table import RuleResults
from rulestore.evaluator.columns.warnings import RowWarning
from rulestore.importer.errors import Problem
from rulestore.populations.column_plan import Cells, compute

Columns = Sequence[Cells]  # for each engine, the columns that answer a rule


class Outcome(NamedTuple):
    sides: list[list[RuleResults]]  # for each engine, for each rule
    fallback_rows: int
    warnings: list[list[RowWarning]]  # for each engine
    defaults: list[Mapping[str, int]]  # likewise
    column_warnings: list[Problem]


class Job(NamedTuple):
    """Engines travel by pickle, so a worker needs neither the store nor the files. Each has its matches and rules."""

    engines: Sequence[Engine]
    matches: Sequence[Sequence[Match]]
    rules: Sequence[Sequence[str]]
    notation: Notation

    def run(self, columns: Columns) -> Outcome:
        each_side = zip(self.engines, self.matches, columns, self.rules, strict=True)
        tables = [
            compute(engine.copy(), matches, cells, rules, self.notation, defaults=True)
            for engine, matches, cells, rules in each_side
        ]
        return Outcome(
            [[table[rule] for rule in rules] for table, rules in zip(tables, self.rules, strict=True)],
            max(table.fallback_rows for table in tables),
            [table.row_warnings for table in tables],
            [table.defaults or {} for table in tables],
            [each for table in tables for each in table.warnings if each.code == "column"],
        )

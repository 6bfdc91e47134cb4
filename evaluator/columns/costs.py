"""Foresees whether a group of rows is quicker on columns, or row by row.

A cell costs on columns what it costs in some twenty rows, and rows that differ widely draw in many cells that few of
them need. Costs are in microseconds, as measured on real bases. They come from counts, and never from a clock, so that
a batch goes the same way each time.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence

import numpy as np

from rulestore.evaluator.replay import loading
from rulestore.evaluator.session import Session
from rulestore.importer.errors import ignoring_faults

from .column import Codes
from .inputs import Input
from .row_by_row import each_situation, like_runs

_SMALL_BASE, _ALWAYS_AT_RISK = 150, 25_000  # with so few rules, columns are always tried, for so long at least
_FEWEST_ROWS, _FEWEST_REPLAYED_ROWS = 20, 400
_ROWS_SAMPLED = 5

_CELL, _CELL_FOR_A_ROW = 100, 0.008
_NODES_IN_A_CELL = 7
_QUESTION, _ANSWER, _FORMULA, _REPLAYED_FORMULA = 10, 8, 6, 0.3
_LOADING, _RECORDING_A_CELL = 800_000, 300
# Inputs that rows answer in different ways. Each twenty draw in as many cells again, and give each more kinds.
_VARIETY_PER_DOUBLING, _MOST_VARIETY = 20, 60
# Of the cost of the rows: what columns must promise, and what they may spend before the rows are paid on top.
_SHARE_WORTH_A_TRY, _SHARE_AT_RISK = 0.9, 0.8


class OverBudget(Exception):
    """Columns have turned out slower than the rows would be."""


class Budget:
    def __init__(self, cost: float, spread: float = 1) -> None:
        self.left, self._spread = cost, spread

    def spend(self, nodes: int, rows: int) -> None:
        self.left -= nodes / _NODES_IN_A_CELL * _cell_on_columns(rows, self._spread)
        if self.left < 0:
            raise OverBudget


def are_too_few(session: Session, rows: int) -> bool:
    return len(session.base.rules) > _SMALL_BASE and rows < (
        _FEWEST_REPLAYED_ROWS if session.is_replaying else _FEWEST_ROWS
    )


def budget_for_columns(session: Session, inputs: Sequence[Input], rows: Codes, rules: Iterable[str]) -> Budget:
    """It is empty if they are not worth a try. The rows are in the order in which they would go one by one."""
    if not inputs or are_too_few(session, len(rows)):
        return Budget(0 if inputs else math.inf)
    sample, rules, ran = session.copy(replays=False), list(rules), []
    sampled = rows[np.linspace(0, len(rows) - 1, _ROWS_SAMPLED).astype(np.intp)]
    for _ in each_situation(sample, session.written(), inputs, sampled):
        for rule in rules:
            with ignoring_faults():
                sample.outcome(rule)
        ran.append(len(sample.world.ran))
    cells, formulas = max(*ran, sample.breadth(rules)), statistics.median(ran[1:])
    variety = sum(bool(np.ptp(each.kinds(rows).astype(np.intp))) for each in inputs)
    spread = 1 + min(variety, _MOST_VARIETY) / _VARIETY_PER_DOUBLING
    on_columns = cells * spread * _cell_on_columns(len(rows), spread)
    calls = len(rows) * len(rules) * _QUESTION + _ANSWER * sum(int(each.changes(rows).sum()) for each in inputs)
    by_rows = len(rows) * formulas * _FORMULA + calls
    if not loading.obstacle():
        start = cells * _RECORDING_A_CELL + (0 if loading.is_loaded() else _LOADING)
        calls_left = calls * len(like_runs(inputs, rows)[1]) / len(rows)  # a run is replayed without them
        by_rows = min(by_rows, len(rows) * (start / inputs[0].size + formulas * _REPLAYED_FORMULA) + calls_left)
    if len(session.base.rules) <= _SMALL_BASE:
        return Budget(max(by_rows * _SHARE_AT_RISK, _ALWAYS_AT_RISK), spread)
    return Budget(by_rows * _SHARE_AT_RISK if on_columns < by_rows * _SHARE_WORTH_A_TRY else 0, spread)


def _cell_on_columns(rows: int, spread: float) -> float:
    return _CELL * (1 + spread) / 2 + _CELL_FOR_A_ROW * spread * rows

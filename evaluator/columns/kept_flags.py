"""Makes columns forget the missing inputs and the warnings that the scalar engine would forget.

A function may pass on those of some operands only. To find out which, it is run once for each combination of kinds, on
operands that carry tracers. So what each function does with flags is written only once.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from rulestore.evaluator.values.payloads import FLAGS, FlagTable, Site, Value
from rulestore.importer.errors import Problem, ignoring_faults

from .column import DEFERRED, VARYING, Column, Mask, Warned, either, without
from .mapping import combinations

Traced = Callable[[Site, Sequence[Value]], Value]


def forget_dropped(
    met: list[Warned], starts: Sequence[int], table: FlagTable, function: Traced, columns: Sequence[Column]
) -> None:
    """`starts` says where each operand's part of `met` begins, and where the last one's ends.

    Any further columns are no operands. They only set apart the rows that the function may treat otherwise.
    """
    if starts[0] == starts[-1]:
        return
    site = Site("", FlagTable())
    tracers = [(site.flag_table.bit(str(at)), site.flag_table.bit(Problem(str(at)))) for at in range(len(starts) - 1)]
    mixed = [(column.codes, len(column.kinds)) for column in columns if column.codes is not None]
    groups, samples = combinations(mixed) if mixed else (None, [0])
    kept = [-1] * len(samples)
    for group, row in enumerate(samples):
        values = [_value_at(column, row, sum(bits)) for column, bits in zip(columns, tracers, strict=False)]
        with ignoring_faults():  # then the row fails, or has no need of this
            kept[group] = -1 if any(each[0] is DEFERRED for each in values) else function(site, values)[FLAGS]
    for (start, end), (missing, warning) in zip(pairwise(starts), tracers, strict=True):
        for tracer, kind in ((missing, table.missing), (warning, table.warnings)):
            if start < end and any(drops := [not flags & tracer for flags in kept]):
                forget(met, start, end, kind, groups is None or np.array(drops)[groups])


def forget(met: list[Warned], start: int, end: int, bits: int, rows: Mask) -> None:
    """An entry is of missing inputs or of warnings, and never of both."""
    met[start:end] = [(own, without(these, rows) if own & bits else these) for own, these in met[start:end]]


def rows_with(met: Sequence[Warned], bits: int) -> Mask:
    rows: Mask = False
    for own, these in met:
        rows = either(rows, these) if own & bits else rows
    return rows


def _value_at(column: Column, row: int, flags: int) -> Value:
    payload, unit = column.kinds[0 if column.codes is None else column.codes[row]]
    return float(column.numbers[row]) if payload is VARYING and column.numbers is not None else payload, unit, flags

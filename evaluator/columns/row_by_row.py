"""Computes rows of a batch with the scalar engine: those that columns defer, or that they would be slower for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rulestore.evaluator.session import Session
from rulestore.evaluator.values.timelines import single
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import RulestoreError

from .column import DEFERRED, VARYING, Codes, Column, Kind
from .inputs import Input

_ROWS_PREPARED_AT_ONCE = 5_000


@dataclass
class RowResults:
    """Of one rule."""

    rows: list[int] = field(default_factory=list)
    kinds: dict[Kind, int] = field(default_factory=dict)
    codes: list[int] = field(default_factory=list)  # each row's position among them
    numbers: list[float] = field(default_factory=list)
    flagged: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # the rows, by their flags
    faults: dict[int, RulestoreError] = field(default_factory=dict)

    def column(self) -> Column:
        return Column(list(self.kinds), np.array(self.codes, dtype=np.intp), np.array(self.numbers))


def compute_rows(
    session: Session, inputs: Sequence[Input], rows: Codes, wanted: dict[str, Any]
) -> dict[str, RowResults]:
    """`wanted` has, for each rule, a mask of the rows of the whole batch that need it."""
    scalar, found = session.copy(), {rule: RowResults() for rule in wanted}
    asked = [(rule, found[rule], needs.tolist()) for rule, needs in wanted.items()]
    for row, refusal in each_situation(scalar, inputs, rows):
        for rule, results, needs in asked:
            if not needs[row]:
                continue
            try:
                if refusal:
                    raise refusal
                payload, unit, flags = single(scalar.outcome(rule))
                results.flagged[flags].append(row)
            except RulestoreError as fault:
                payload, unit, results.faults[row] = DEFERRED, BARE, RulestoreError(*fault.problems)
            results.rows.append(row)
            is_number, kinds = type(payload) is float, results.kinds
            results.codes.append(kinds.setdefault((VARYING if is_number else payload, unit), len(kinds)))
            results.numbers.append(payload if is_number else 1.0)
    return found


def each_situation(
    scalar: Session, inputs: Sequence[Input], rows: Codes
) -> Iterator[tuple[int, RulestoreError | None]]:
    """Lays each row in turn over the session's own answers. It gives only the cells that differ from the last row's."""
    own, unsent = scalar.written(), dict[str, Any]()
    for start in range(0, len(rows), _ROWS_PREPARED_AT_ONCE):
        some = rows[start : start + _ROWS_PREPARED_AT_ONCE]
        changes: list[dict[str, Any]] = [{} for _ in some]
        for each in inputs:
            rule, otherwise, positions = each.rule, own.get(each.rule), np.flatnonzero(each.changes(some))
            for position, written in zip(positions.tolist(), each.all_written(some[positions]), strict=True):
                changes[position][rule] = otherwise if written is None else written
        for row, answers in zip(some.tolist(), changes, strict=True):
            scalar.deadline.check()
            unsent = unsent | answers if unsent else answers
            try:
                scalar.answer(unsent, replace_all=False)
            except RulestoreError as fault:
                yield row, fault
            else:
                unsent = {}
                yield row, None

"""Computes rows of a batch with the scalar engine: those that columns defer, or that they would be slower for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import Value
from rulestore.evaluator.values.timelines import single
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import RulestoreError

from .column import DEFERRED, VARYING, Codes, Column, ValueKind
from .inputs import Input

_ROWS_PREPARED_AT_ONCE, _SHORTEST_RUN = 5_000, 50

Advance = Callable[[int], None]  # is told of so many more rows that are done


def unheard(rows: int) -> None:
    pass


@dataclass
class RowResults:
    """Of one rule."""

    rows: list[int] = field(default_factory=list)
    kinds: dict[ValueKind, int] = field(default_factory=dict)
    codes: list[int] = field(default_factory=list)  # each row's position among them
    numbers: list[float] = field(default_factory=list)
    flagged: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))  # the rows, by their flags
    faults: dict[int, RulestoreError] = field(default_factory=dict)
    timelines: dict[int, Value] = field(default_factory=dict)  # their rows have the mean

    def add(self, row: int, value: Value) -> None:
        payload, unit, flags = mean = single(value)
        if mean is not value:
            self.timelines[row] = value
        is_number = type(payload) is float
        self.rows.append(row)
        self.codes.append(self.kinds.setdefault((VARYING if is_number else payload, unit), len(self.kinds)))
        self.numbers.append(payload if is_number else 1.0)
        self.flagged[flags].append(row)

    def column(self) -> Column:
        return Column(list(self.kinds), np.array(self.codes, dtype=np.intp), np.array(self.numbers))


def compute_rows(
    session: Session, inputs: Sequence[Input], rows: Codes, wanted: dict[str, Any], advance: Advance
) -> dict[str, RowResults]:
    """`wanted` has, for each rule, a mask of the rows of the whole batch that need it."""
    computer, (runs, others) = _RowComputer(session, wanted, advance), like_runs(inputs, rows)
    for run in runs:
        computer.compute_run(inputs, run)
    computer.compute_each(inputs, others)
    return computer.found


class _RowComputer:
    def __init__(self, session: Session, wanted: dict[str, Any], advance: Advance) -> None:
        self._scalar, self._own, self._advance = session.copy(), session.written(), advance
        self._needs = {rule: needs.tolist() for rule, needs in wanted.items()}
        self.found = {rule: RowResults() for rule in wanted}

    def compute_each(self, inputs: Sequence[Input], rows: Codes) -> bool:
        """Gives whether the session is left with the last row's answers."""
        refusal = None
        for row, refusal in each_situation(self._scalar, self._own, inputs, rows):
            for rule in self._needs:
                self._note(row, rule, refusal)
            self._advance(1)
        return refusal is None

    def compute_run(self, inputs: Sequence[Input], run: Codes) -> None:
        """Its rows are replayed straight from their numbers, but for those that need a closure."""
        varying, asked = [each for each in inputs if each.changes(run)[1:].any()], list(self._needs)
        amounts = np.array([each.amounts[run] + 0.0 for each in varying]).T.tolist()
        done, step, is_laid = 0, 1, False
        while done < len(run):
            is_laid = self.compute_each(varying if is_laid else inputs, run[done : done + step])
            done += step
            next_rows = amounts[done : done + _ROWS_PREPARED_AT_ONCE] if is_laid else []
            values = self._scalar.with_amounts([each.rule for each in varying], next_rows, asked)
            count = len(values) // len(asked)
            for (row, rule), value in zip(product(run[done : done + count].tolist(), asked), values, strict=True):
                self._note(row, rule, None, value)
            self._advance(count)
            done, step = done + count, 1 if count else 2 * step  # all may need one, as for a solver

    def _note(self, row: int, rule: str, refusal: RulestoreError | None, replayed: Value | None = None) -> None:
        if not self._needs[rule][row]:
            return
        results, scalar = self.found[rule], self._scalar
        try:
            if refusal:
                raise refusal
            results.add(row, scalar.vetted(rule, replayed) if replayed else scalar.outcome(rule))
        except RulestoreError as fault:
            results.add(row, (DEFERRED, BARE, 0))
            results.faults[row] = RulestoreError(*fault.problems)


def like_runs(inputs: Sequence[Input], rows: Codes) -> tuple[list[Codes], Codes]:
    """The long runs of rows that differ only in their amounts, and the other rows."""
    starts = np.zeros(len(rows), dtype=bool)
    for each in inputs:
        kinds = each.kinds(rows)
        starts[1:] |= kinds[1:] != kinds[:-1]
        starts |= each.changes(rows) & np.isnan(each.amounts[rows])
    runs = np.split(rows, np.flatnonzero(starts))
    short = [run for run in runs if len(run) < _SHORTEST_RUN]
    return [run for run in runs if len(run) >= _SHORTEST_RUN], np.concatenate([rows[:0], *short])


def each_situation(
    scalar: Session, own: Mapping[str, Any], inputs: Sequence[Input], rows: Codes
) -> Iterator[tuple[int, RulestoreError | None]]:
    """Lays each row in turn over the `own` answers. It gives only the cells that differ from the last row's."""
    unsent = dict[str, Any]()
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

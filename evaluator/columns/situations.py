"""Computes many whole situations at the speed of a batch, with all that the scalar engine would say of each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.answers.formulas import is_answerable
from rulestore.evaluator.days import on_each_day
from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.results import Failure, Result
from rulestore.evaluator.session import Session
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.linking.rulebase import RuleBase

from .column import DEFERRED, VARYING
from .computing import Batch
from .inputs import WrittenInput
from .row_by_row import Advance, unheard


class Computed(NamedTuple):
    """Rows that differ only in their number share one `like`."""

    like: Result | Failure
    number: float | None


class Row(NamedTuple):
    results: Sequence[Computed] | None  # None if the situation is refused
    remarks: tuple[Problem, ...]  # why it is refused, or else the warnings of its answers


class Case(NamedTuple):
    answers: Mapping[str, Any]  # by full name
    rules: tuple[str, ...]
    today: date


def evaluate_situations(
    base: RuleBase, options: Options, cases: Sequence[Case], advance: Advance = unheard
) -> list[Row]:
    days = [each.today for each in cases]

    def compute(day: date, positions: Sequence[int]) -> tuple[list[Row], bool]:
        session = Session(Program(base, options._replace(today=day)), replays=True)
        is_final = all(days[at] == day for at in positions)
        rows = evaluate_on_one_day(session, [cases[at] for at in positions], advance if is_final else unheard)
        return rows, session.program.cells.has_read_today

    return on_each_day(days, compute)


def evaluate_on_one_day(session: Session, cases: Sequence[Case], advance: Advance = unheard) -> list[Row]:
    """The situations that ask for the same rules are one batch."""
    found, batches = [Row(None, ())] * len(cases), defaultdict[tuple[str, ...], list[int]](list)
    unknown = {rule for each in cases for rule in each.answers if not is_answerable(session.base, rule)}
    check = cache(partial(_check_names, session))
    for at, (answers, rules, _) in enumerate(cases):
        found[at] = check(tuple(filter(unknown.__contains__, answers)) if unknown else (), rules)
        if found[at].results is not None:
            batches[rules].append(at)
    for rules, positions in batches.items():
        rows = _rows(session, [cases[at].answers for at in positions], unknown, rules, advance)
        for at, row in zip(positions, rows, strict=True):
            found[at] = row._replace(remarks=row.remarks + found[at].remarks) if found[at].remarks else row
    return found


def _check_names(session: Session, unknown: Sequence[str], rules: Sequence[str]) -> Row:
    trial = Session(session.program)
    try:
        trial.answer(dict.fromkeys(unknown, 0), replace_all=True)
        for rule in rules:
            session.question(rule)
    except RulestoreError as fault:
        return Row(None, fault.problems)
    return Row((), tuple(trial.ignored.values()))


def _rows(
    session: Session, situations: Sequence[Mapping[str, Any]], ignored: set[str], rules: Sequence[str], advance: Advance
) -> list[Row]:
    size, answered = len(situations), dict.fromkeys(rule for each in situations for rule in each)
    inputs = [
        WrittenInput(session, rule, [each.get(rule) for each in situations]) for rule in answered if rule not in ignored
    ]
    batch = Batch(session, inputs, size, rules, "missing", advance)
    batch.compute()
    doubts, refusals = defaultdict[int, tuple[Problem, ...]](tuple), defaultdict[int, tuple[Problem, ...]](tuple)
    for each in inputs:
        for problem, rows in each.warnings():
            for row in rows.tolist():
                doubts[row] += (problem,)
        unreadable = np.flatnonzero(each.is_unreadable)
        for row, fault in zip(unreadable.tolist(), each.faults(unreadable), strict=True):
            refusals[row] += fault.problems
    by_rule = [_results(session, batch, rule) for rule in rules]
    return [
        Row(None, refusals[row]) if row in refusals else Row(results, doubts.get(row, ()))
        for row, results in enumerate(zip(*by_rule, strict=True) if rules else [()] * size)
    ]


def _results(session: Session, batch: Batch, rule: str) -> list[Computed]:
    column, flags, by_rows = batch.builders[rule].finish(), batch.flags[rule], batch.by_rows.get(rule)
    codes = [0] * len(flags) if column.codes is None else column.codes.tolist()
    numbers = [0.0] * len(flags) if column.numbers is None else (column.numbers + 0.0).tolist()
    likes: dict[tuple[int, int], Result | Failure] = {}
    found = []
    for row, key in enumerate(zip(codes, flags.tolist(), strict=True)):
        payload, unit = column.kinds[key[0]]
        if key not in likes:
            value = (1.0 if payload is VARYING else payload, unit, key[1])
            likes[key] = Failure(()) if payload is DEFERRED else Result(value, session.program.missing_and_warnings)
        found.append(Computed(likes[key], numbers[row] if payload is VARYING else None))
    for row, fault in by_rows.faults.items() if by_rows else ():
        found[row] = Computed(Failure(fault.problems), None)
    for row, value in by_rows.timelines.items() if by_rows else ():
        found[row] = Computed(Result(value, session.program.missing_and_warnings), found[row].number)
    return found

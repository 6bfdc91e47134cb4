"""`evaluate_batch`: chunks of rows through the column engine, and the others through the scalar one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulestore.evaluator.answers.headers import Match
from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.results import plain, show, to_json_value
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import NO, UNDEFINED, UNIT
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.nodes import Aspect, Node, Op

from . import grouping
from .column import DEFERRED, VARYING, Builder, Codes, Column, Mask, both, uniform
from .costs import Budget, OverBudget, are_too_few, budget_for_columns
from .inputs import Input, Inputs
from .interpreter import Interpreter
from .own_gates import as_its_gate_leaves_it
from .row_by_row import compute_rows
from .warnings import RowWarning, WarningCounter
from .worlds import ColumnWorld

_MOST_ROWS_SHOWN = 10  # in a notebook
_CHUNK_ROWS = 50_000  # every rule that varies keeps a column this long


@dataclass(frozen=True, eq=False)
class Results:
    """One rule, for every row."""

    values: NDArray[Any]  # floats with NaN for no value; bools if all rows have one; else objects with None
    status: NDArray[np.str_]  # "value", "not_applicable", "undefined" or "error"
    unit: str | None
    errors: Mapping[int, str]  # by row

    def to_json(self) -> dict[str, Any]:
        values = [None if value != value else to_json_value(value) for value in self.values.tolist()]
        errors = {str(row): text for row, text in self.errors.items()}
        return {"values": values, "status": self.status.tolist(), "unit": self.unit, "errors": errors}

    def __repr__(self) -> str:
        counts = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"<Results{f' in {self.unit}' if self.unit else ''}: {', '.join(f'{n:,} {word}' for word, n in counts)}>"


@dataclass(frozen=True, eq=False, repr=False)
class Table(Mapping[str, Results]):
    """The results of a batch, by rule as it was asked."""

    _results: dict[str, Results]
    _inputs: Inputs
    fallback_rows: int  # how many columns could not compute, and the scalar engine could
    row_warnings: list[RowWarning]
    defaults: Mapping[str, int] | None = None  # if asked for: each unanswered input that was read, and by how many rows

    @property
    def rows(self) -> int:
        return self._inputs.size

    @property
    def matches(self) -> tuple[Match, ...]:
        """The rule that each column was taken to answer."""
        return self._inputs.matching.matches

    def __getitem__(self, rule: str) -> Results:
        return self._results[rule]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def warnings(self) -> list[Problem]:
        causes = "a long cycle, deeply nested solvers or a value that varies over time"
        message = f"{self.fallback_rows:,} rows met {causes}, and were computed one by one"
        matched = [
            Problem(f"the column '{each.header}' is taken to answer it, by its {each.by}", each.rule, code="column")
            for each in self.matches
            if each.is_loose
        ]
        counted = [*matched, *self._inputs.matching.warnings, *(each.summary() for each in self.row_warnings)]
        return [*counted, *([Problem(message, code="fallback")] if self.fallback_rows else [])]

    def to_pandas(self) -> Any:
        """A column for each rule, after the given DataFrame's other columns and on its index.

        `attrs["units"]` has the units.
        """
        try:
            import pandas
        except ImportError:
            raise error("this needs pandas", hint="Install rulestore with its 'pandas' extra.") from None
        carried = self._inputs.carried
        frame = pandas.DataFrame(index=range(self.rows)) if carried is None else carried.copy()
        added: dict[str, Any] = {rule: each.values for rule, each in self.items()}
        if errors := {row: text for each in self.values() for row, text in each.errors.items()}:
            added["error"] = [errors.get(row) for row in range(self.rows)]
        for name, values in added.items():
            frame[f"{name} (result)" if name in frame else name] = values
        frame.attrs["units"] = {rule: each.unit for rule, each in self.items()}
        return frame

    def to_json(self) -> dict[str, Any]:
        results = {rule: each.to_json() for rule, each in self.items()}
        return {"rows": self.rows, "results": results, "warnings": [each.to_json() for each in self.warnings]}

    def __repr__(self) -> str:
        return f"<Table: {self.rows:,} rows of {', '.join(list(self)[:3])}{', …' * (len(self) > 3)}>"

    def _repr_html_(self) -> str:
        shown = range(min(self.rows, _MOST_ROWS_SHOWN))
        columns = [
            [show(str(each.status[row]), each.values[row : row + 1].tolist()[0], each.unit) for row in shown]
            for each in self.values()
        ]
        head = "".join(f"<th>{escape(rule)}</th>" for rule in self)
        body = "".join(
            f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in zip(*columns, strict=True)
        )
        return f"<table><tr>{head}</tr>{body}</table><p>{self.rows:,} rows</p>"


def evaluate_batch(
    session: Session, inputs: Inputs, rules: Sequence[str], *, notes_defaults: bool = False, any_cost: bool = False
) -> Table:
    """With `any_cost`, rows go on columns even where that is slower. It serves to test columns."""
    batch = _Batch(session, inputs, rules, notes_defaults)
    with np.errstate(all="ignore"):
        batch.compute_on_columns(any_cost)
    fallback_rows = batch.compute_the_rest()
    results = {
        rule: _results(builder.finish(), inputs.size, batch.errors[rule]) for rule, builder in batch.builders.items()
    }
    return Table(results, replace(inputs, columns=[]), fallback_rows, batch.warnings.counted(), batch.defaults())


class _Batch:
    def __init__(self, session: Session, inputs: Inputs, rules: Sequence[str], notes_defaults: bool) -> None:
        self._session, self._inputs, self._notes_defaults = session, inputs.columns, notes_defaults
        self._unanswered: dict[str, Any] = defaultdict(lambda: np.zeros(inputs.size, dtype=bool))
        self._questions = {rule: session.question(rule).node for rule in rules}
        self._size = inputs.size
        self._is_left = {rule: np.ones(inputs.size, dtype=bool) for rule in self._questions}
        self._has_fallen_back = {rule: np.zeros(inputs.size, dtype=bool) for rule in self._questions}
        self.builders = {rule: Builder(inputs.size) for rule in self._questions}
        self.errors: dict[str, dict[int, str]] = {rule: {} for rule in self._questions}
        self.warnings = WarningCounter()

    def compute_on_columns(self, any_cost: bool) -> None:
        is_readable = self._refuse_the_unreadable()
        for each in self._inputs:
            for problem, rows in each.warnings():
                self.warnings.add(problem, rows[is_readable[rows]])
        if are_too_few(self._session, self._size) and not any_cost:
            return
        for group in grouping.by_solver(self._session, self._inputs, np.flatnonzero(is_readable)):
            budget = (
                Budget(math.inf)
                if any_cost
                else budget_for_columns(self._session, self._inputs, group, self._questions)
            )
            pending = [group[at : at + _CHUNK_ROWS] for at in range(0, len(group), _CHUNK_ROWS)]
            for rows in pending:
                chunk = _Chunk(self._session, self._inputs, rows, budget)
                chunk.world.notes_defaults = self._notes_defaults
                try:
                    parts = grouping.by_gates(rows, map(chunk.closed_rows, self._questions.values()))
                    pending += (
                        parts if len(parts) > 1 else grouping.for_another_pass(self._inputs, rows, self._compute(chunk))
                    )
                except OverBudget:
                    break
                finally:
                    chunk.world.clear()

    def defaults(self) -> dict[str, int] | None:
        """The most useful questions first."""
        if not self._notes_defaults:
            return None
        program, answered = self._session.program, {each.rule: each.is_answered for each in self._inputs}
        # A context or a solver takes an answer back for a moment, and `variable manquante` may name any rule.
        counts = {
            rule: int((rows & ~answered[rule] if rule in answered else rows).sum())
            for rule, rows in self._unanswered.items()
            if rule in program.rules and program.rules[rule].is_input and rule not in self._session.answers
        }
        flags = sum(program.cells.flag_table.bit(rule) for rule, count in counts.items() if count)
        return {rule: counts[rule] for rule in program.missing_and_warnings(flags)[0]}

    def _refuse_the_unreadable(self) -> Any:
        """A row with such an answer is an error, whether or not it needs that answer. Gives the other rows."""
        is_readable, worded = np.ones(self._size, dtype=bool), cache(one_line)
        for each in self._inputs:
            rows = np.flatnonzero(each.is_unreadable & is_readable)
            is_readable[rows] = False
            errors = dict(zip(rows.tolist(), map(worded, each.faults(rows)), strict=True))
            for rule in self._questions if errors else ():
                self.errors[rule] |= errors
                self._is_left[rule][rows] = False
                self.builders[rule].put_each(rows, [(DEFERRED, BARE)], np.zeros(len(rows), dtype=np.intp))
        return is_readable

    def _compute(self, chunk: _Chunk) -> Codes:
        """Gives the rows that it defers."""
        rows, program = chunk.rows, self._session.program
        is_unfinished = np.zeros(len(rows), dtype=bool)
        for rule, question in self._questions.items():
            chunk.world.begin_question(len(rows))
            column = chunk.compute(question)
            self.builders[rule].put_at(rows, column)
            is_number = column.where(lambda payload: payload is VARYING or type(payload) is float)
            is_infinite = both(is_number, np.asarray(~np.isfinite(column.as_floats())))
            is_left = np.broadcast_to(column.having(DEFERRED) | is_infinite, len(rows))
            self._is_left[rule][rows] = is_left
            self._has_fallen_back[rule][rows] = is_left
            is_unfinished |= is_left
            for unit in {unit for _, unit in column.kinds if unit.reduced}:
                if problem := self._session.hidden_factor(rule, unit):
                    self.warnings.add(program.base.locate(problem), rows[column.numbers_in(unit) & ~is_left])
            for flags, these in column.warned:
                missing, problems = program.missing_and_warnings(flags)
                self._note(missing, problems, rows[these & ~is_left])
        return rows[is_unfinished]

    def _note(self, missing: Sequence[str], problems: Sequence[Problem], rows: Any) -> None:
        for problem in problems:
            self.warnings.add(problem, rows)
        for rule in missing if self._notes_defaults else ():
            self._unanswered[rule][rows] = True

    def compute_the_rest(self) -> int:
        """Gives the number of rows that columns could not compute, and that did not fail."""
        rows = np.flatnonzero(np.logical_or.reduce([*self._is_left.values(), np.zeros(self._size, dtype=bool)]))
        program, has_fallen_back = self._session.program, np.zeros(self._size, dtype=bool)
        rows = grouping.alike_together(self._inputs, rows)
        found = compute_rows(self._session, self._inputs, rows, self._is_left) if len(rows) else {}
        for rule, each in found.items():
            if each.rows:
                self.builders[rule].put_at(np.array(each.rows), each.column())
            self.errors[rule] |= {row: one_line(fault) for row, fault in each.faults.items()}
            self._has_fallen_back[rule][list(each.faults)] = False
            has_fallen_back |= self._has_fallen_back[rule]
            noted, flagged = program.cells.flag_table, defaultdict[int, list[int]](list)
            for flags, these in each.flagged.items():
                flagged[flags & (noted.shown if self._notes_defaults else noted.warnings)] += these
            for flags, these in flagged.items():
                self._note(*program.missing_and_warnings(flags), these)
        return int(has_fallen_back.sum())


class _Chunk:
    def __init__(self, session: Session, inputs: Sequence[Input], rows: Codes, budget: Budget) -> None:
        self.session, self.rows, self.size, self._budget = session, rows, len(rows), budget
        self.inputs = {each.rule: each for each in inputs}
        self.world = ColumnWorld(session.program.cells, self._cell)
        self.world.cuts_cycles = not session.strict  # or they are errors, which are the scalar engine's to word

    def compute(self, node: Node) -> Column:
        interpreter = self._interpreter("", self.world)
        return self._finished(interpreter.run(node), interpreter)

    def _finished(self, column: Column, interpreter: Interpreter) -> Column:
        self._budget.spend(interpreter.steps, self.size)
        return column.with_warnings(interpreter.met)

    def closed_rows(self, question: Node) -> Mask:
        """Those in which the parents of a rule switch it off."""
        if question.op is not Op.READ:
            return False
        self.world.begin_question(self.size)
        return self.compute(self.session.program.linker.gate(question.data[1])).having(NO)

    def _interpreter(self, rule: str, world: ColumnWorld) -> Interpreter:
        return Interpreter(self.session.program, world, rule, self.size, self.session.strict)

    def _cell(self, cell: Cell, world: ColumnWorld) -> Column:
        self.session.deadline.check(cell.rule)
        self._budget.spend(1, self.size)
        interpreter, answer = self._interpreter(cell.rule, world), self.session.answers.get(cell.rule)
        if cell.aspect is not Aspect.ANSWER:
            column = interpreter.run(self.session.program.code(cell, True).node)
            if cell.gate and world.went_through(cell.gate):
                column = as_its_gate_leaves_it(cell, cell.gate, column, interpreter)
            return self._finished(column, interpreter)

        def run(node: Node, rows: Mask, substitutes: dict[int, Column]) -> Column:
            interpreter.substitutes = substitutes
            return interpreter.run(node, rows)

        def from_situation(rows: Mask) -> Column:
            return run(answer.formula, rows, {}) if answer else uniform(UNDEFINED)

        given = self.inputs.get(cell.rule)
        column = given.column(self.rows, run, from_situation) if given else from_situation(True)
        return self._finished(column, interpreter)


def _results(column: Column, size: int, errors: Mapping[int, str]) -> Results:
    """Numbers are brought to the unit of most rows, or on a tie to that of the first."""
    codes = np.zeros(size, dtype=np.intp) if column.codes is None else column.codes
    counts = np.bincount(codes, minlength=len(column.kinds))
    numeric = [at for at, (payload, _) in enumerate(column.kinds) if payload is VARYING]
    units = [column.kinds[at][UNIT] for at in sorted(numeric, key=lambda at: (-counts[at], np.argmax(codes == at)))]
    unit = next((each for each in units if each.text), BARE)
    outcomes: list[tuple[str, Any]] = [
        ("error", None) if p is DEFERRED else ("value", None) if p is VARYING else plain(p) for p, _ in column.kinds
    ]
    status = np.array([each for each, _ in outcomes], dtype="U14")[codes]
    numbers = np.full(len(codes), np.nan)
    errors = dict(errors)
    for at in numeric if column.numbers is not None else ():
        own, rows = column.kinds[at][UNIT], codes == at
        factor = own.factor_to[unit] or (1.0, 1.0)
        numbers[rows] = column.numbers[rows] * factor[0] * factor[1] + 0.0  # type: ignore[index]
        if own.text and own.factor_to[unit] is None:
            strays = np.flatnonzero(rows & (numbers != 0))
            errors |= {
                row: f"the result is {numbers[row]:g} {own.text}, where other rows are in {unit.text}"
                for row in strays.tolist()
            }
            status[strays], numbers[strays] = "error", np.nan
    others = [value for _, value in outcomes]
    if all(value is None for value in others):
        values: NDArray[Any] = numbers
    elif all(type(value) is bool for value in others):
        values = np.array(others)[codes]
    else:
        values = np.array(others, dtype=object)[codes]
        values[~np.isnan(numbers)] = numbers[~np.isnan(numbers)]
    return Results(values, status, unit.text or None, dict(sorted(errors.items())))


def one_line(fault: RulestoreError) -> str:
    first = fault.problems[0]
    return " ".join(filter(None, (first.rule and f"{first.rule}:", f"{first.message}.", first.hint)))

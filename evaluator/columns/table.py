"""`evaluate_batch`: chunks of rows through the column engine, and the rows that it defers through the scalar one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.recursion import deep_recursion
from rulestore.evaluator.results import plain
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import UNDEFINED
from rulestore.evaluator.values.timelines import single
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.nodes import Aspect, Node

from .column import DEFERRED, VARYING, Builder, Column, both, uniform
from .inputs import Input, read_inputs
from .interpreter import Interpreter
from .worlds import ColumnWorld

_MOST_SAMPLES = 12
_CHUNK_ROWS = 50_000  # every rule that varies keeps a column this long


@dataclass(frozen=True, eq=False)
class Results:
    """One rule, for every row."""

    values: NDArray[Any]  # floats with NaN for no value; bools if all rows have one; else objects with None
    status: NDArray[np.str_]  # "value", "not_applicable", "undefined" or "error"
    unit: str | None
    errors: Mapping[int, str]  # by row


class Table(Mapping[str, Results]):
    """The results of a batch, by rule as it was asked."""

    def __init__(
        self, results: dict[str, Results], fallback_rows: int, sampled: Sequence[Problem], index: Any = None
    ) -> None:
        self._results, self._sampled, self._index = results, sampled, index
        self.fallback_rows = fallback_rows  # how many went through the scalar engine, and did not fail there

    def __getitem__(self, rule: str) -> Results:
        return self._results[rule]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def warnings(self) -> list[Problem]:
        causes = "a cycle, deeply nested solvers or a value that varies over time"
        message = f"{self.fallback_rows:,} rows met {causes}, and were computed one by one"
        return [*self._sampled, *([Problem(message, code="fallback")] if self.fallback_rows else [])]

    def to_pandas(self) -> Any:
        """A column for each rule, on the index of the DataFrame that was given. `attrs["units"]` has the units."""
        try:
            import pandas
        except ImportError:
            raise error("this needs pandas", hint="Install rulestore with its 'pandas' extra.") from None
        frame = pandas.DataFrame({rule: each.values for rule, each in self.items()}, index=self._index)
        if errors := {row: text for each in self.values() for row, text in each.errors.items()}:
            frame["error"] = [errors.get(row) for row in range(len(frame))]
        frame.attrs["units"] = {rule: each.unit for rule, each in self.items()}
        return frame


def evaluate_batch(
    session: Session, columns: Any, rules: Sequence[str], units: Mapping[str, str], size: int = 0
) -> Table:
    """`size` is the number of rows when there is no column to tell it."""
    inputs = read_inputs(session, columns, units)
    index = getattr(columns, "index", None)
    size = len(inputs[0].cells) if inputs else size if index is None else len(index)
    computed, errors, fallback_rows, samples = _compute_columns(session, inputs, size, rules)
    results = {rule: _results(computed[rule], size, errors[rule]) for rule in computed}
    return Table(results, fallback_rows, _warnings_of(samples, session, inputs, rules), index)


def _warnings_of(rows: Iterable[int], session: Session, inputs: Sequence[Input], rules: Sequence[str]) -> list[Problem]:
    """Columns carry no warnings, so the scalar engine computes a few rows again for theirs."""
    scalar, found = session.copy(), list[Problem]()
    for row in rows:
        for rule in rules:
            with suppress(RulestoreError):
                scalar.answer(_situation(session, inputs, row), replace_all=True)
                found += scalar.evaluate(rule).warnings
    return list(dict.fromkeys(found))


def _situation(session: Session, inputs: Sequence[Input], row: int) -> dict[str, Any]:
    own = {name: answer.written for name, answer in session.answers.items()}
    return own | {each.rule: cell for each in inputs if (cell := each.written(row)) is not None}


def _compute_columns(
    session: Session, inputs: Sequence[Input], size: int, rules: Sequence[str]
) -> tuple[dict[str, Column], dict[str, dict[int, str]], int, list[int]]:
    """For each rule its column and its errors; how many rows the scalar engine computed; and a few typical rows."""
    questions = {rule: session.question(rule).node for rule in rules}
    builders = {rule: Builder(size) for rule in questions}
    deferred: dict[int, list[str]] = {}
    samples: set[int] = set()
    with deep_recursion, np.errstate(all="ignore"):
        for start in range(0, size, _CHUNK_ROWS):
            rows = slice(start, min(start + _CHUNK_ROWS, size))
            chunk = _Chunk(session, inputs, rows)
            refused = chunk.refused_rows()
            samples.update(row for each in inputs for row in each.samples(rows))
            for rule, question in questions.items():
                column = chunk.compute(question, "")
                builders[rule].put_slice(rows, column)
                is_endless = both(
                    column.where(lambda p: p is VARYING or type(p) is float),
                    np.asarray(~np.isfinite(column.as_floats())),
                )
                for row in np.flatnonzero(refused | column.having(DEFERRED) | is_endless).tolist():
                    deferred.setdefault(start + row, []).append(rule)
            chunk.world.clear()
    errors: dict[str, dict[int, str]] = {rule: {} for rule in questions}
    scalar = session.copy() if deferred else session
    for row, asked in deferred.items():
        for rule in asked:
            try:
                scalar.answer(_situation(session, inputs, row), replace_all=True)
                scalar.evaluate(rule)
                payload, unit, _ = single(scalar.run(scalar.question(rule)))
            except RulestoreError as fault:
                errors[rule][row], payload, unit = one_line(fault), DEFERRED, BARE
            builders[rule].put_each([row], [(payload, unit)], np.zeros(1, dtype=np.intp))
    fallback_rows = sum(any(row not in errors[rule] for rule in asked) for row, asked in deferred.items())
    columns = {rule: builder.finish() for rule, builder in builders.items()}
    return columns, errors, fallback_rows, sorted(samples)[:_MOST_SAMPLES]


class _Chunk:
    def __init__(self, session: Session, inputs: Sequence[Input], rows: slice) -> None:
        self.session, self.rows, self.size = session, rows, rows.stop - rows.start
        self.inputs = {each.rule: each for each in inputs}
        self.world = ColumnWorld(self._cell, rows=self.size)

    def compute(
        self, node: Node, rule: str, world: ColumnWorld | None = None, substitutes: dict[int, Column] | None = None
    ) -> Column:
        interpreter = Interpreter(self.session.program, world or self.world, rule, self.size, self.session.strict)
        interpreter.substitutes = substitutes or {}
        return interpreter.run(node)

    def refused_rows(self) -> NDArray[np.bool_]:
        """A row with an answer that cannot be read is an error, whether or not anything needs that answer."""
        refused = np.zeros(self.size, dtype=bool)
        for each in self.inputs.values():
            refused |= each.unreadable(self.rows)
        return refused

    def _cell(self, cell: Cell, world: ColumnWorld) -> Column:
        if cell.aspect is not Aspect.ANSWER:
            return self.compute(self.session.program.code(cell, True).node, cell.rule, world)

        def from_situation() -> Column:
            answer = self.session.answers.get(cell.rule)
            return self.compute(answer.formula, cell.rule, world) if answer else uniform(UNDEFINED)

        if cell.rule not in self.inputs:
            return from_situation()
        return self.inputs[cell.rule].column(
            self.rows, lambda node, given: self.compute(node, cell.rule, world, given), from_situation
        )


def _results(column: Column, size: int, errors: Mapping[int, str]) -> Results:
    """Numbers are brought to the unit of most rows."""
    codes = np.zeros(size, dtype=np.intp) if column.codes is None else column.codes
    counts = np.bincount(codes, minlength=len(column.kinds))
    numeric = [at for at, (payload, _) in enumerate(column.kinds) if payload is VARYING]
    units = [column.kinds[at][1] for at in sorted(numeric, key=lambda at: -counts[at])]
    unit = next((each for each in units if each.text), BARE)
    outcomes: list[tuple[str, Any]] = [
        ("error", None) if p is DEFERRED else ("value", None) if p is VARYING else plain(p) for p, _ in column.kinds
    ]
    status = np.array([each for each, _ in outcomes], dtype="U14")[codes]
    numbers = np.full(len(codes), np.nan)
    errors = dict(errors)
    for at in numeric if column.numbers is not None else ():
        own, rows = column.kinds[at][1], codes == at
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
    return Results(values, status, unit.text or None, errors)


def one_line(fault: RulestoreError) -> str:
    first = fault.problems[0]
    return " ".join(filter(None, (first.rule and f"{first.rule}:", f"{first.message}.", first.hint)))

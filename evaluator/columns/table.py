"""`evaluate_batch`, and the `Table` that it gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulestore.evaluator.answers.headers import Match
from rulestore.evaluator.results import format_value, plain, to_json_value
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.payloads import UNIT
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Problem, error

from .column import DEFERRED, VARYING, Column
from .computing import Batch
from .inputs import Inputs
from .warnings import RowWarning

_MOST_ROWS_SHOWN = 10  # in a notebook


@dataclass(frozen=True, eq=False)
class RuleResults:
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
class Table(Mapping[str, RuleResults]):
    """The results of a batch, by rule as it was asked."""

    _results: dict[str, RuleResults]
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

    def __getitem__(self, rule: str) -> RuleResults:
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
        pandas = pandas_module()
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
            [format_value(str(each.status[row]), each.values[row : row + 1].tolist()[0], each.unit) for row in shown]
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
    batch = Batch(session, inputs.columns, inputs.size, rules, "defaults" if notes_defaults else None)
    fallback_rows = batch.compute(any_cost=any_cost)
    results = {
        rule: _results(builder.finish(), inputs.size, batch.errors[rule]) for rule, builder in batch.builders.items()
    }
    return Table(results, replace(inputs, columns=[]), fallback_rows, batch.warnings.counted(), batch.defaults())


def _results(column: Column, size: int, errors: Mapping[int, str]) -> RuleResults:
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
    return RuleResults(values, status, unit.text or None, dict(sorted(errors.items())))


def pandas_module() -> Any:
    try:
        import pandas
    except ImportError:
        raise error("this needs pandas", hint="Install rulestore with its 'pandas' extra.") from None
    return pandas

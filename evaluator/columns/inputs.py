"""Columns as users give them, turned into answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.answers import typed_dates
from rulestore.evaluator.answers.cells import CellReader, Notation
from rulestore.evaluator.answers.formulas import Answer, answered_rule, read_answer
from rulestore.evaluator.answers.headers import Headers, Matching
from rulestore.evaluator.incremental.compiler import constant_value
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.errors import Problem, RulestoreError, error
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.units import split_unit

from .column import DEFERRED, Builder, Column, Kind, merged, numeric

_MOST_EXPRESSIONS = 200  # distinct ones in a column; each is computed for all rows

# Computes a linked formula for some rows, with a column standing for one of its constants.
Compute = Callable[[Node, Any, dict[int, Column]], Column]


class _Parsed(NamedTuple):
    constants: Column
    formulas: list[tuple[Any, Node]]  # expressions, each with its rows
    empty: Any
    refused: Any
    codes: Any  # each row's position among the distinct cells
    warnings: dict[Problem, list[int]]  # each with the positions of the cells that drew it


class Input:
    """The answers to one rule. An empty cell is no answer."""

    def __init__(self, session: Session, rule: str, cells: Any, unit: str | None, notation: Notation) -> None:
        self.session, self.rule = session, rule
        if unit:
            split_unit(unit)
        about = session.program.rules.find(rule)
        self._reader = CellReader(about, unit, notation)
        self._last: tuple[slice, _Parsed] | None = None
        self.cells = _as_array(cells, rule)
        if self.cells.dtype.kind not in "fiu":
            self.cells = self._read_all(self.cells.tolist())
        # Any other number may be a code, a choice, a verdict or a date, which only the scalar reader can tell.
        takes_amounts = about.type in ("number", None) and not about.choices and not about.is_switch
        if takes_amounts and (self.cells.dtype.kind != "O" or set(map(type, self.cells)) <= {float, int, type(None)}):
            with suppress(OverflowError):
                self.cells = self.cells.astype(np.float64)
        self._is_numeric = takes_amounts and self.cells.dtype.kind == "f"

    def written(self, row: int) -> Any:
        """The cell as a situation would hold it, or None."""
        return self._written(self.cells[row : row + 1].tolist()[0])

    def unreadable(self, rows: slice) -> Any:
        return np.isinf(self.cells[rows]) if self._is_numeric else self._parsed(rows).refused

    def warnings(self, rows: slice) -> Iterator[tuple[Problem, Any]]:
        """Each with the positions, among these rows, of those that drew it."""
        if not self._is_numeric:
            parsed = self._parsed(rows)
            order = np.argsort(parsed.codes, kind="stable") if parsed.warnings else parsed.codes
            starts = (
                np.searchsorted(parsed.codes[order], np.arange(parsed.codes.max() + 2)) if parsed.warnings else order
            )
            for problem, positions in parsed.warnings.items():
                yield problem, np.concatenate([order[starts[at] : starts[at + 1]] for at in positions])
            return
        # The reader doubts a number by its size alone, so one of each size speaks for the others.
        sizes = np.abs(self.cells[rows])
        for alike in map(np.flatnonzero, ((sizes > 0) & (sizes < 1), (sizes >= 1) & (sizes < np.inf))):
            for problem in self._answer(self.written(rows.start + int(alike[0]))).warnings if len(alike) else ():
                yield problem, alike

    def column(self, rows: slice, compute: Compute, otherwise: Callable[[Any], Column]) -> Column:
        if self._is_numeric:
            cells = self.cells[rows]
            formula, empty = self._answer(self._written(1.0)).formula, np.isnan(cells)
            sample = next(node for node, _ in walk(formula) if node.op is Op.CONSTANT and node.data[0] == 1.0)
            numbers = numeric(np.where(np.isfinite(cells), cells, 1.0), parse_unit(sample.data[1]))
            column = compute(formula, True, {id(sample): numbers})
        else:
            constants, formulas, empty, *_ = self._parsed(rows)
            column = merged([(these, compute(formula, these, {})) for these, formula in formulas], constants)
        return merged([(empty, otherwise(empty))], column) if empty.any() else column

    def _read_all(self, cells: list[Any]) -> Any:
        """Each distinct text is read once. A cell that is refused becomes its error."""
        texts = {cell: self._read(cell) for cell in {cell for cell in cells if type(cell) is str}}
        if self._reader.rule.type == "date" and (odd := next(filter(typed_dates.has_month_first, sorted(texts)), None)):
            for text in filter(typed_dates.reads_both_ways, list(texts)):
                message = f"'{text}' may have its month first, as '{odd}' in the same column has"
                texts[text] = error(message, rule=self.rule, hint="Write the day first, or as 2020-12-31.", code="type")
        read = (texts[cell] if type(cell) is str else self._read(cell) for cell in cells)
        return np.fromiter(read, dtype=object, count=len(cells))

    def _read(self, cell: Any) -> Any:
        try:
            return self._reader.read(cell)
        except RulestoreError as fault:
            return fault

    def _written(self, cell: Any) -> Any:
        if isinstance(cell, RulestoreError):
            raise RulestoreError(*cell.problems)
        return None if cell != cell else self._reader.with_unit(cell)

    def _answer(self, written: Any) -> Answer:
        return read_answer(self.session.program, self.rule, written, strict=self.session.strict)

    def _parsed(self, rows: slice) -> _Parsed:
        if self._last is None or self._last[0] != rows:
            self._last = rows, self._parse(self.cells[rows].tolist())
        return self._last[1]

    def _parse(self, cells: list[Any]) -> _Parsed:
        keys = [cell if type(cell) is str else (type(cell), repr(cell)) for cell in cells]
        distinct = dict(zip(keys, cells, strict=True))
        positions = {key: position for position, key in enumerate(distinct)}
        codes = np.array([positions[key] for key in keys], dtype=np.intp)
        kinds: list[Kind] = []
        formulas: list[tuple[Any, Node]] = []
        warnings: dict[Problem, list[int]] = {}
        is_empty, is_refused = (np.zeros(len(distinct), dtype=bool) for _ in range(2))
        for position, cell in enumerate(distinct.values()):
            kinds.append((DEFERRED, BARE))
            try:
                written = self._written(cell)
                answer = None if written is None else self._answer(written)
            except RulestoreError:
                is_refused[position] = True
                continue
            if answer is None:
                is_empty[position] = True
                continue
            if answer.formula.op is Op.CONSTANT:
                kinds[-1] = constant_value(answer.formula)[:2]
            elif len(formulas) < _MOST_EXPRESSIONS:
                formulas.append((codes == position, answer.formula))
            for problem in answer.warnings:
                warnings.setdefault(problem, []).append(position)
        builder = Builder(len(codes))
        builder.put_each(slice(None), kinds, codes)
        return _Parsed(builder.finish(), formulas, is_empty[codes], is_refused[codes], codes, warnings)


@dataclass(frozen=True)
class Inputs:
    columns: list[Input]
    size: int
    matching: Matching
    carried: Any = None  # a DataFrame of the columns that answer nothing, on the index that was given


def read_inputs(
    session: Session, columns: Any, units: Mapping[str, str], mapping: Mapping[str, str] | None, notation: Notation
) -> Inputs:
    """A DataFrame may hold other columns, such as identifiers. In a mapping, one that matches nothing is a slip."""
    if hasattr(columns, "column_names") and hasattr(columns, "to_pydict"):  # an Arrow table
        columns = dict(zip(columns.column_names, columns.columns, strict=True))
    if not hasattr(columns, "items"):
        raise error(f"the columns are a mapping or a DataFrame, not a {type(columns).__name__}")
    given, is_frame = list(columns.items()), hasattr(columns, "iloc")
    matching = Headers(session.program.rules).match([header for header, _ in given], mapping)
    others = sorted(set(range(len(given))) - {each.position for each in matching.matches})
    for position in others if not (is_frame and matching.matches) else ():
        if (mapping or {}).get(header := given[position][0]) != "":
            doubts = [each for each in matching.warnings if f"'{header}' fits" in each.message]
            raise RulestoreError(*doubts) if doubts else _unmatched(session, header)
    by_header = {each.header: each.rule for each in matching.matches}
    unit_of = {by_header.get(name) or answered_rule(session.base, name): unit for name, unit in units.items()}
    for rule in unit_of.keys() - set(by_header.values()):
        raise error("it is given a unit, but no column", rule=rule)
    inputs = [
        Input(session, each.rule, given[each.position][1], each.unit or unit_of.get(each.rule), notation)
        for each in matching.matches
    ]
    sizes = {len(each.cells) for each in inputs} or {len(columns) if is_frame else len(given[0][1]) if given else 0}
    if len(sizes) > 1:
        raise error(f"the columns differ in length: {', '.join(map(str, sorted(sizes)))}")
    return Inputs(inputs, sizes.pop(), matching, columns.iloc[:, others] if is_frame else None)


def _unmatched(session: Session, header: Any) -> RulestoreError:
    try:
        rule = answered_rule(session.base, header.partition("[")[0].strip() if isinstance(header, str) else header)
    except RulestoreError as fault:
        return fault
    return error("two columns answer it", rule=rule)


def _as_array(cells: Any, rule: str) -> Any:
    if isinstance(cells, (str, bytes, Mapping)) or not hasattr(cells, "__len__") or getattr(cells, "ndim", 1) != 1:
        raise error("a column is a list or an array, with a cell for each row", rule=rule)
    # Narrow floats are taken for what they print as: that is what was typed.
    width = str(getattr(cells, "dtype", None) or getattr(cells, "type", "")).lower().removesuffix("[pyarrow]")
    if hasattr(cells, "to_pylist"):
        cells = cells.to_numpy(zero_copy_only=False) if width in ("double", "float", "halffloat") else cells.to_pylist()
    elif isinstance(cells, np.ma.MaskedArray):
        cells = cells.filled(np.nan) if cells.dtype.kind == "f" else cells.tolist()
    elif width in ("float32", "float") and hasattr(cells, "to_numpy"):
        cells = cells.to_numpy(dtype=np.float32, na_value=np.nan)
    if not isinstance(getattr(cells, "dtype", None), np.dtype):
        # Never left to NumPy, which would make texts of numbers, and numbers of bools.
        return np.fromiter(cells, dtype=object, count=len(cells))
    array = np.asarray(cells)
    if array.dtype.kind in "Mm":
        return array.astype("datetime64[D]" if array.dtype.kind == "M" else "timedelta64[s]").astype(object)
    return array.astype(str).astype(np.float64) if array.dtype.kind == "f" and array.itemsize < 8 else array

"""Columns as users give them, turned into answers."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.answers.formulas import answered_rule, is_switch, read_answer
from rulestore.evaluator.incremental.compiler import constant_value
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.units import split_unit

from .column import DEFERRED, Builder, Column, Kind, merged, numeric

HEADER = re.compile(r"(.*?)\s*\[([^\[\]]*)\]\s*", re.DOTALL)
_PLAIN_NUMBER = re.compile(r"\s*-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?\s*")
_MOST_EXPRESSIONS = 200  # distinct ones in a column; each is computed for all rows

# Computes a linked formula, with a column standing for one of its constants.
Compute = Callable[[Node, dict[int, Column]], Column]


class _Parsed(NamedTuple):
    constants: Column
    formulas: list[tuple[Any, Node]]  # expressions, each with its rows
    empty: Any
    refused: Any


class Input:
    """The answers to one rule. An empty cell is no answer."""

    def __init__(self, session: Session, rule: str, cells: Any, unit: str | None) -> None:
        self.session, self.rule, self.unit = session, rule, unit or None
        if self.unit:
            split_unit(self.unit)
        self.cells = _as_array(cells, rule)
        self._last: tuple[slice, _Parsed] | None = None
        # A whole number may be a code or a choice, which only the scalar reader can tell.
        is_text = self._is_text = session.base.facts[rule].type == "string"
        if self.cells.dtype.kind in "iu" and not is_text:
            self.cells = self.cells.astype(np.float64)
        elif (
            self.cells.dtype.kind != "f"
            and not is_text
            and all(type(cell) in (float, int, type(None)) for cell in self.cells)
        ):
            try:
                self.cells = self.cells.astype(np.float64)
            except OverflowError:
                self.cells = self.cells.astype(object)

    def written(self, row: int) -> Any:
        """The cell as a situation would hold it, or None."""
        return self._written(self.cells[row : row + 1].tolist()[0])

    def _written(self, cell: Any) -> Any:
        cell = cell.item() if isinstance(cell, np.generic) else cell
        if (
            cell is None
            or type(cell).__name__ in ("NAType", "NaTType")
            or cell != cell
            or (isinstance(cell, str) and not cell.strip())
        ):
            return None
        is_number = not isinstance(cell, (bool, date, Mapping)) and _PLAIN_NUMBER.fullmatch(str(cell))
        return f"{cell} {self.unit}" if self.unit and is_number else cell

    def samples(self, rows: slice) -> list[int]:
        """A row for each unit in which the answers are given."""
        if self._is_numeric:
            return [rows.start + row for row in np.flatnonzero(~np.isnan(self.cells[rows]))[:1].tolist()]
        constants = self._parsed(rows).constants
        codes = np.zeros(1, dtype=np.intp) if constants.codes is None else constants.codes
        firsts = zip(*(each.tolist() for each in np.unique(codes, return_index=True)), strict=True)
        return list({constants.kinds[code][1]: rows.start + row for code, row in firsts}.values())

    def unreadable(self, rows: slice) -> Any:
        return np.isinf(self.cells[rows]) if self._is_numeric else self._parsed(rows).refused

    def column(self, rows: slice, compute: Compute, otherwise: Callable[[], Column]) -> Column:
        if self._is_numeric:
            cells = self.cells[rows].astype(np.float64)
            formula, empty = self._formula(self._written(1.0)), np.isnan(cells)
            sample = next(node for node, _ in walk(formula) if node.op is Op.CONSTANT and node.data[0] == 1.0)
            numbers = numeric(np.where(np.isfinite(cells), cells, 1.0), parse_unit(sample.data[1]))
            column = compute(formula, {id(sample): numbers})
        else:
            constants, formulas, empty, _ = self._parsed(rows)
            column = merged([(these, compute(formula, {})) for these, formula in formulas], constants)
        return merged([(empty, otherwise())], column) if empty.any() else column

    @property
    def _is_numeric(self) -> bool:
        must_be_listed = self.session.strict and self.session.base.rules[self.rule].choices
        is_verdict = not self.unit and is_switch(self.session.base, self.rule)
        return self.cells.dtype.kind == "f" and not (must_be_listed or is_verdict or self._is_text)

    def _formula(self, written: Any) -> Node:
        return read_answer(self.session.program, self.rule, written, strict=self.session.strict).formula

    def _parsed(self, rows: slice) -> _Parsed:
        if self._last is None or self._last[0] != rows:
            self._last = rows, self._parse(self.cells[rows].tolist())
        return self._last[1]

    def _parse(self, cells: list[Any]) -> _Parsed:
        """Each distinct cell is read once."""
        keys = [cell if type(cell) is str else (type(cell), repr(cell)) for cell in cells]
        distinct = dict(zip(keys, cells, strict=True))
        positions = {key: position for position, key in enumerate(distinct)}
        codes = np.array([positions[key] for key in keys], dtype=np.intp)
        kinds: list[Kind] = []
        formulas: list[tuple[Any, Node]] = []
        is_empty, is_refused = (np.zeros(len(distinct), dtype=bool) for _ in range(2))
        for position, cell in enumerate(distinct.values()):
            kinds.append((DEFERRED, BARE))
            try:
                if (written := self._written(cell)) is None:
                    is_empty[position] = True
                elif (formula := self._formula(written)).op is Op.CONSTANT:
                    kinds[-1] = constant_value(formula)[:2]
                elif len(formulas) < _MOST_EXPRESSIONS:
                    formulas.append((codes == position, formula))
            except RulestoreError:
                is_refused[position] = True
        builder = Builder(len(codes))
        builder.put_each(slice(None), kinds, codes)
        return _Parsed(builder.finish(), formulas, is_empty[codes], is_refused[codes])


def read_inputs(session: Session, columns: Any, units: Mapping[str, str]) -> list[Input]:
    """A name may carry its unit, as in 'salaire [€/mois]'."""
    if not hasattr(columns, "items"):
        raise error(f"the columns are a mapping or a DataFrame, not a {type(columns).__name__}")
    unit_of = {answered_rule(session.base, name): unit for name, unit in units.items()}
    inputs: dict[str, Input] = {}
    for header, cells in columns.items():
        match = HEADER.fullmatch(header) if isinstance(header, str) else None
        rule = answered_rule(session.base, match[1] if match else header)
        if rule in inputs:
            raise error("two columns answer it", rule=rule)
        inputs[rule] = Input(session, rule, cells, match[2].strip() if match else unit_of.get(rule))
    for rule in unit_of.keys() - inputs.keys():
        raise error("it is given a unit, but no column", rule=rule)
    if len(sizes := {len(each.cells) for each in inputs.values()}) > 1:
        raise error(f"the columns differ in length: {', '.join(map(str, sorted(sizes)))}")
    return list(inputs.values())


def _as_array(cells: Any, rule: str) -> Any:
    if isinstance(cells, (str, bytes, Mapping)) or not hasattr(cells, "__len__") or getattr(cells, "ndim", 1) != 1:
        raise error("a column is a list or an array, with a cell for each row", rule=rule)
    if isinstance(cells, np.ma.MaskedArray):
        cells = cells.tolist()
    if isinstance(getattr(cells, "dtype", None), np.dtype):
        array = np.asarray(cells)
        return array.astype("datetime64[D]").astype(object) if array.dtype.kind == "M" else array
    # Never left to NumPy, which would make texts of numbers, and numbers of bools.
    return np.fromiter(cells, dtype=object, count=len(cells))

"""Rereads a parent whose gate is closed, as `incremental/own_gates.py` does, for many rows at once."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property, partial
from typing import Any

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.incremental.own_gates import (
    as_gate_saw,
    is_child,
    is_off,
    may_lead_to_a_child,
    spares_later_children,
    stays_on_warning,
    tested_cell,
)
from rulestore.evaluator.values.payloads import NO, YES
from rulestore.importer.nodes import Node

from .column import DEFERRED, DEFERRED_COLUMN, Column, Mask, both, either, merged, some, uniform, without
from .interpreter import Interpreter
from .worlds import ColumnWorld


def as_its_gate_leaves_it(parent: Cell, gate: Cell, column: Column, at: Interpreter) -> Column:
    """`at` has just computed the parent. It is left with the warnings of the column that is given back."""
    state, cells = at.world.read(gate), at.program.cells
    column = merged([(state.having(DEFERRED), DEFERRED_COLUMN)], column)
    for unit in dict.fromkeys(unit for payload, unit in state.kinds if payload is NO):
        closed, agrees = (
            without(state.of_kind(NO, unit), column.having(DEFERRED)),
            column.having(as_gate_saw(parent, unit)),
        )
        if (tested := tested_cell(parent, unit, cells)) is not parent and some(both(closed, agrees)):
            verdict = at.world.read(tested)
            column = merged([(both(both(closed, agrees), verdict.having(DEFERRED)), DEFERRED_COLUMN)], column)
            agrees = both(agrees, verdict.having(YES, DEFERRED))
        if not some(rows := without(closed, agrees)):
            continue
        only_first = spares_later_children(parent, unit)
        for others_are_on in (False,) if only_first else (True, False):
            if some(rows):
                again = _reread(_Rereading(parent, gate, only_first, others_are_on), at, rows)
                column, rows = merged([(rows, again)], column), both(rows, again.where(partial(is_off, parent)))
    return column


def _reread(shared: _Rereading, at: Interpreter, rows: Mask) -> Column:
    formula, is_parent_off = _Formula(shared, at, shared.parent, rows), partial(is_off, shared.parent)
    column = formula.run(formula.node, rows)
    at.met[:] = [(bits, without(these, rows)) for bits, these in at.met] + formula.met
    if not some(on := without(rows, column.where(is_parent_off))):
        return column
    opened, _ = formula.while_open
    at.warn(stays_on_warning(shared.parent, at.program.cells), both(on, opened.where(is_parent_off)))
    return merged([(both(on, opened.having(DEFERRED)), DEFERRED_COLUMN)], column)


class _Rereading:
    def __init__(self, parent: Cell, gate: Cell, only_first: bool, others_are_on: bool) -> None:
        self.parent, self.gate, self.only_first, self.others_are_on = parent, gate, only_first, others_are_on
        self.off: dict[Cell, Mask] = defaultdict(bool)
        self.entered: dict[Cell, Mask] = defaultdict(bool)
        self.children_off: Any = 0  # for each row


class _Counting(Interpreter):
    """It counts each row's reads. Where they might not be the scalar engine's, the rows are left to that one."""

    def __init__(self, like: Interpreter, world: ColumnWorld, cell: Cell) -> None:
        super().__init__(like.program, world, cell.rule, like.size, like.mapper.strict)
        self.node = like.program.code(cell, True).node
        self.reads: dict[Cell, Any] = defaultdict(int)

    def read(self, cell: Cell, rows: Mask) -> Column:
        self.reads[cell] = self.reads[cell] + rows
        return super().read(cell, rows)

    def _scale(self, node: Node, rows: Mask) -> Column:
        return DEFERRED_COLUMN

    _context = _inversion = _fixed_point = _scale


class _Formula(_Counting):
    def __init__(self, rereading: _Rereading, like: Interpreter, cell: Cell, rows: Mask) -> None:
        super().__init__(like, like.world, cell)
        self._all, self._cell, self._its_rows = rereading, cell, rows
        self._replacements: dict[Cell, Column] = {}

    def read(self, cell: Cell, rows: Mask) -> Column:
        if self._cell.aspect:
            return self._read_again(cell, rows)
        known = self.reads[cell] > 0
        column = self._read_again(cell, without(rows, known))
        self._replacements[cell] = merged([(known, self._replacements.get(cell, column))], column)
        return self._replacements[cell]

    def _read_again(self, cell: Cell, rows: Mask) -> Column:
        shared, start = self._all, len(self.met)
        column = super().read(cell, rows)
        if cell is shared.parent or not (is_child(cell, shared.parent) or self.world.went_through(shared.gate, cell)):
            return column
        opened, counts = self.while_open
        again, fresh = both(rows, shared.off[cell]), without(rows, shared.off[cell])
        if shared.only_first:
            first = both(fresh, shared.children_off == 0)
            on = both(without(fresh, first), counts[cell] > 0)
        else:
            first = both(fresh, counts[cell] > 0)
            on = both(without(fresh, first), shared.others_are_on)
        parts = [self._first_read(cell, first)] if some(first) else []
        if some(on := either(on, both(again, self.reads[cell] <= counts[cell]))):
            parts.append((on, self._with_gate_open(lambda inner: inner.read(cell))))
        for these, part in parts:
            self._forget(start, len(self.met), these)
            self.met += [(bits, both(warned, these)) for bits, warned in part.warned]
        deferred = either(column.having(DEFERRED), opened.having(DEFERRED))
        return merged([*parts, (deferred, DEFERRED_COLUMN)], column)

    def _first_read(self, cell: Cell, rows: Mask) -> tuple[Mask, Column]:
        shared, before = self._all, self._all.children_off
        if is_child(cell, shared.parent):
            shared.off[cell], shared.children_off = either(shared.off[cell], rows), before + rows
        elif may_lead_to_a_child(cell, shared.parent) and some(rows := without(rows, shared.entered[cell])):
            shared.entered[cell] = either(shared.entered[cell], rows)
            inner = _Formula(shared, self, cell, rows)
            again = inner.run(inner.node, rows).with_warnings(inner.met)
            shared.off[cell] = either(shared.off[cell], found := shared.children_off > before)
            return either(found, both(rows, again.having(DEFERRED))), again
        return False, DEFERRED_COLUMN

    def _with_gate_open(self, compute: Any) -> Column:
        return self.world.within({self._all.gate: uniform(YES)}, compute, keeps_gates=True)

    @cached_property
    def while_open(self) -> tuple[Column, dict[Cell, Any]]:
        """The formula's value, and how often each row read each cell."""
        counting = _Counting(self, self.world, self._cell)

        def run(inner: ColumnWorld) -> Column:
            counting.world = inner
            return counting.run(self.node, self._its_rows)

        return self._with_gate_open(run), counting.reads

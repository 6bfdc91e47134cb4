"""Keeps the columns that have been computed, for the batch itself and inside each context or solver."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Literal

from rulestore.evaluator.deep_recursion import Descent, Postponed
from rulestore.evaluator.incremental.cells import Cell, Cells
from rulestore.evaluator.incremental.cycle_cuts import Cuts, GateLoop
from rulestore.evaluator.values.payloads import YES
from rulestore.importer import limits

from .column import DEFERRED_COLUMN, Column, uniform

# What travels with the warnings: each unanswered input that a row read, or just what a result calls `missing`.
Notes = Literal["defaults", "missing"] | None

_CELLS_ON_A_STACK = 200
# A longer cycle is seldom a slip, and then few rows close it. The ways through a knot would be too many for columns.
_LONGEST_CYCLE_CUT = 12
_MOST_CUTS = 500  # for a question


class ColumnWorld:
    """A cell is computed for all rows the first time that any row needs it.

    Each result comes with the bits of the cells that it went through. One that went through no override of a world
    belongs to the world outside, and is kept there.
    """

    def __init__(
        self, cells: Cells, compute: Callable[[Cell, ColumnWorld], Column], outer: ColumnWorld | None = None
    ) -> None:
        self._cells, self._compute, self._outer = cells, compute, outer
        self.cuts_cycles: bool = outer.cuts_cycles if outer else True
        self.notes: Notes = outer.notes if outer else None
        self._root: ColumnWorld = outer._root if outer else self
        self._depth: int = outer._depth + 1 if outer else 0
        self._bits: dict[Cell, int] = outer._bits if outer else {}
        self._loops: set[Cell] = outer._loops if outer else set()
        self._seen: list[int] = outer._seen if outer else [0]  # for each cell in progress, in any world
        self._results: dict[Cell, tuple[Column, int]] = {}
        self._around_cycles: dict[Cell, int] = {}  # for a result, the cells that must not be in progress
        self._cuts: Cuts[tuple[Column, int]] = Cuts()
        self._active = self._cuts.active
        self._open: int = outer._open if outer else 0  # the gates that count as open
        self._mask = self._gate_bits = 0
        self._overlays_left = self._left_for_solvers = self._solvers_running = self._cuts_left = 0

    def begin_question(self, rows: int) -> None:
        """Nested contexts and solvers that take more than this are quicker row by row."""
        self._overlays_left = min(5000 + 5 * rows, limits.CONTEXT_ENTRIES)
        self._left_for_solvers, self._cuts_left = 200 + 5 * rows, _MOST_CUTS
        self._cuts.trail.clear()

    def read(self, cell: Cell) -> Column:
        column, bits = self._result(cell)
        self._seen[-1] |= bits
        return column

    def went_through(self, gate: Cell, cell: Cell | None = None) -> bool:
        """Whether any row of a cell did. With no cell, of the one that is in progress."""
        return bool((self._result(cell)[1] if cell else self._seen[-1]) & self._bits.get(gate, 0))

    def read_in_place_of(self, outer: ColumnWorld, cell: Cell) -> Column:
        """Where the scalar engine enters no world. Rows that would meet a cell in progress there are left to it."""
        self.cuts_cycles = False
        self._active.update(outer._active)
        column = self.read(cell)
        outer._cuts.trail += self._cuts.trail
        return column

    def _result(self, cell: Cell) -> tuple[Column, int]:
        if found := self._find(cell):
            return found
        try:
            # These calls take C stack too, so a host's generous recursion limit would not be reached in time.
            if len(self._active) % _CELLS_ON_A_STACK == _CELLS_ON_A_STACK - 1 and not self._descent.is_at(cell):
                raise RecursionError
            return self._run(cell)
        except RecursionError:
            return self._descent.resume(cell, is_acyclic=cell.is_plain)
        except Postponed as deeper:
            deeper.items += [cell] if cell.is_plain else []
            raise

    @cached_property
    def _descent(self) -> Descent[Cell, tuple[Column, int]]:
        return Descent(self._result)

    def clear(self) -> None:
        """Free the columns now: worlds refer to one another, and the cycle collector is blind to array sizes."""
        vars(self).clear()

    @contextmanager
    def solving(self) -> Iterator[None]:
        self._root._solvers_running += 1
        try:
            yield
        finally:
            self._root._solvers_running -= 1

    def within(
        self, overrides: dict[Cell, Column], compute: Callable[[ColumnWorld], Column], *, keeps_gates: bool
    ) -> Column:
        """As in the scalar engine, a context or a solver computes anew the gates that count as open here."""
        root = self._root
        root._overlays_left -= 1
        root._left_for_solvers -= root._solvers_running > 0
        if root._solvers_running and root._left_for_solvers < 0:
            return DEFERRED_COLUMN
        if self._depth >= limits.NESTED_CONTEXTS or root._overlays_left < 0:
            return DEFERRED_COLUMN
        inner = ColumnWorld(self._cells, self._compute, self)
        for cell, column in overrides.items():
            inner._results[cell] = column, self._bit(cell)
            inner._mask |= self._bit(cell)
        if keeps_gates:
            inner._open |= inner._mask & self._root._gate_bits
            return compute(inner)
        inner._mask, inner._open = inner._mask | self._open, 0
        self._seen.append(0)
        try:
            return compute(inner)
        finally:
            inside = self._seen.pop()
            self._seen[-1] |= inside & ~self._root._gate_bits

    def _bit(self, cell: Cell) -> int:
        if cell not in self._bits:
            self._bits[cell] = 1 << len(self._bits)
            self._root._gate_bits |= self._bits[cell] if cell.is_gate else 0
        return self._bits[cell]

    def _find(self, cell: Cell) -> tuple[Column, int] | None:
        world: ColumnWorld | None = self
        crossed = 0
        while world:
            if (found := world._results.get(cell)) and not found[1] & crossed:
                if through := world._around_cycles.get(cell):
                    if through & self._cuts.in_progress():
                        return None
                    self._cuts.trail.append((through, 0))
                return found
            crossed |= world._mask
            world = world._outer
        return None

    def _run(self, cell: Cell) -> tuple[Column, int]:
        if cell in self._active:
            return self._cut(self._cuts.cycle(cell))
        if cell in self._cuts.provisional and (found := self._cuts.recall(cell)):
            return found
        self._active[cell], start = None, len(self._cuts.trail)
        self._seen.append(0)
        try:
            column = self._attempt(cell, start)
        finally:
            del self._active[cell]
            bits = self._seen.pop() | self._bit(cell)
        through = 0
        if len(self._cuts.trail) > start:
            self._cuts.keep(cell, (column, bits), start, self._cells)
            through, cut = self._cuts.trail[-1]
            if cut:
                return column, bits
        owner = self
        while owner._outer and not bits & owner._mask:
            owner = owner._outer
        owner._results[cell], owner._around_cycles[cell] = (column, bits), through
        return column, bits

    def _cut(self, cycle: list[Cell]) -> tuple[Column, int]:
        self._root._cuts_left -= len(cycle) > 1
        if len(cycle) > _LONGEST_CYCLE_CUT or not self.cuts_cycles or (self._root._cuts_left < 0 and cycle[1:]):
            return DEFERRED_COLUMN, self._mask
        payload, unit, warning = self._cuts.cut(cycle, self._cells)
        return uniform(payload, unit).with_warnings([(warning, True)]), 0

    def _attempt(self, cell: Cell, start: int) -> Column:
        if cell not in self._loops:
            try:
                column = self._compute(cell, self)
                if not (cell.is_gate and (self._seen[-1] & self._bit(cell) or len(self._cuts.trail) > start)):
                    return column
            except GateLoop as loop:
                if loop.gate is not cell:
                    raise
            self._loops.add(cell)
            del self._cuts.trail[start:]
        return self.within({cell: uniform(YES)}, lambda inner: self._compute(cell, inner), keeps_gates=True)

"""Makes one formula of a parent's own and of what `incremental/own_gates.py` adds, so that both can be recorded."""

from __future__ import annotations

from typing import Any

from rulestore.evaluator.incremental.cells import Cell, Cells, Code, Log
from rulestore.evaluator.incremental.own_gates import disagrees, reread
from rulestore.evaluator.values.payloads import UNIT, Value


class Checked(Code):
    __slots__ = ("formula", "gate")

    def __init__(self, parent: Cell, formula: Code, cells: Cells, quicker: Code | None = None) -> None:
        """`quicker` gives what the formula does, from other reads."""
        first, gate = (quicker or formula).run, parent.gate

        def run(world: Any, log: Log) -> Value:
            value = first(world, log)
            if world.went_through(gate, None) and disagrees(parent, value, state := world.compute(gate), cells, world):
                return reread(parent, formula, state[UNIT], cells, world, log)
            return value

        super().__init__(formula.node, run, formula.top, traced=formula.traced)
        self.formula, self.gate = formula, gate


def checked(cell: Cell, code: Code, cells: Cells) -> Code:
    """The same code, for all but a parent whose gate may lead back to it."""
    if not (cell.gate and cell.gate.mark):
        return code
    if not (code.checked and is_checked(code.checked, cell.gate)):
        code.checked = Checked(cell, code, cells)
    return code.checked


def is_checked(code: Code, gate: Cell) -> bool:
    return type(code) is Checked and code.gate is gate

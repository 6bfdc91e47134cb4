"""Gives a result to a cycle of rules that no solver and no answer breaks.

A cell that is asked for while it is being computed is cut: it reads as undefined. Whatever saw a cut is provisional,
which means valid only while the same cells are, and are not, in progress. So no result depends on earlier questions.
"""

from __future__ import annotations

from typing import Generic, TypeVar

from rulestore.evaluator.values.payloads import UNDEFINED, Site, Value
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Phrase

from .cells import Cell, Cells

Heads = tuple[int, int]  # the provisional cells that a result went through, and those of them that were cut

_Result = TypeVar("_Result")
_LONGEST_PATH_SHOWN = 20


class GateLoop(Exception):
    """Unwinds to a gate that has led back to itself, to compute it again while it counts as open."""

    def __init__(self, gate: Cell) -> None:
        self.gate = gate


class Cuts(Generic[_Result]):
    """The cells in progress in one world, and what was computed around them. The column engine has them too."""

    __slots__ = ("active", "provisional", "trail")

    def __init__(self) -> None:
        self.active: dict[Cell, None] = {}
        self.trail: list[Heads] = []  # those of the results that the cells in progress have read
        self.provisional: dict[Cell, dict[int, dict[int, _Result]]] = {}  # by the two halves of the heads

    def cycle(self, cell: Cell) -> list[Cell]:
        """The way from a cell that is in progress to the one that asks for it."""
        stack = list(self.active)
        cycle = stack[stack.index(cell) :]
        if gate := next((each for each in cycle if each.is_gate), None):
            raise GateLoop(gate)
        return cycle

    def cut(self, cycle: list[Cell], cells: Cells) -> Value:
        if len(cycle) > 1:  # a cell that reads itself is cut just there, whatever else is in progress
            bit = cells.cycle_bit(cycle[0])
            self.trail.append((bit, bit))
        return cut_value(cycle, cells)

    def in_progress(self) -> int:
        bits = 0
        for each in self.active:
            bits |= each.bit
        return bits

    def recall(self, cell: Cell) -> _Result | None:
        """A provisional result that holds now."""
        in_progress = self.in_progress()
        for through, by_cut in self.provisional[cell].items():
            if value := by_cut.get(through & in_progress):
                self.trail.append((through, through & in_progress))
                return value
        return None

    def keep(self, cell: Cell, value: _Result, start: int, cells: Cells) -> None:
        """`start` is how long the trail was when the cell began."""
        bit = cells.cycle_bit(cell)
        through, cut = bit, 0
        for more_through, more_cut in self.trail[start:]:
            through, cut = through | more_through, cut | more_cut
        self.provisional.setdefault(cell, {}).setdefault(through, {})[cut & ~bit] = value
        self.trail[start:] = [(through, cut & ~bit)]


def cut_value(cycle: list[Cell], cells: Cells) -> Value:
    """What the first of these cells reads as, when the last asks for it."""
    rules = list(dict.fromkeys(each.rule for each in cycle if each.rule)) or [""]
    path = rules if len(rules) <= _LONGEST_PATH_SHOWN else [*rules[:_LONGEST_PATH_SHOWN], "…"]
    hint = "Answer one of these rules, or add 'résoudre la référence circulaire: oui'."
    message = Phrase("cycle: {path}", path=" -> ".join(path + rules[:1]))
    return UNDEFINED, BARE, Site(rules[0], cells.flag_table).warning("cycle", message, hint)

"""Gives its value to a parent that reads its own children, when its gate is closed.

A gate is computed while it counts as open. If it comes out closed, all the children are off, even those that closed it.
A parent that is `non` because its child is `oui` would then read that child as not applicable, and be `oui`.

The JavaScript engine computes the gate in the midst of the parent, at the first read of a child. That read then gives
not applicable, but later ones come from its cache, with the values that they had while the gate counted as open:

- In a yes-or-no parent, only the very first read of a child is off. So any other child can switch it off.
- In any other parent, the first read of each child is off. So it mostly stays on, and its amount then reads them all.

Published amounts rest on both outcomes. So a parent that does not come out as its closed gate saw it is *reread* in
that way. If it is on even so, it draws a warning. For all other readers, its children are off in any case.
"""

from __future__ import annotations

from collections import Counter
from functools import cache, cached_property
from typing import Any, Protocol

from rulestore.evaluator.values.functions import CLOSED_BY_A_TEST
from rulestore.evaluator.values.payloads import FLAGS, NO, NOT_APPLICABLE, PAYLOAD, TRUE, UNIT, YES, Site, Value
from rulestore.evaluator.values.units import BARE, Unit
from rulestore.importer.errors import Phrase
from rulestore.importer.nodes import Aspect

from .cells import Cell, Cells, Code, Environment, Log, Run, reading
from .signs import sign_of

_OF_A_RULE = (Aspect.VALUE, Aspect.APPLICABILITY)


class Traceable(Environment, Protocol):
    """A world that can also tell how a value came about."""

    def went_through(self, gate: Cell, cell: Cell) -> bool:
        """Ask it just after reading the cell."""

    def formula_of(self, cell: Cell) -> Code: ...


def as_gate_saw(parent: Cell, closed_by: Unit) -> Any:
    if parent.aspect is Aspect.APPLICABILITY:
        return NO if closed_by is BARE else YES
    return NO if closed_by is BARE else NOT_APPLICABLE


def tested_cell(parent: Cell, closed_by: Unit, cells: Cells) -> Cell:
    """An amount may be not applicable merely for want of its children. Its applicability tells."""
    is_amount = closed_by is CLOSED_BY_A_TEST and parent.aspect is Aspect.VALUE
    return cells.of(Aspect.APPLICABILITY, parent.rule) if is_amount else parent


def spares_later_children(parent: Cell, closed_by: Unit) -> bool:
    """A parent that is replaced or disabled behaves as a yes-or-no does, whatever its type."""
    return closed_by is not CLOSED_BY_A_TEST or parent.aspect is None


def is_off(parent: Cell, payload: Any) -> bool:
    return payload is YES if parent.aspect is Aspect.APPLICABILITY else payload is NO or payload is NOT_APPLICABLE


def is_child(cell: Cell, parent: Cell) -> bool:
    return cell.aspect in _OF_A_RULE and cell.rule.startswith(f"{parent.gated_rule} . ")


def may_lead_to_a_child(cell: Cell, parent: Cell) -> bool:
    """A first read is looked for in other rules and in replacements, but not in gates, answers or contexts."""
    if cell.code:
        return cell.code.traced and not cell.is_gate
    return cell.aspect in _OF_A_RULE and cell.rule != parent.gated_rule  # which is reread in its own right


def stays_on_warning(parent: Cell, cells: Cells) -> int:
    message = Phrase("a rule under it should switch it off, but it stays on, and only its children are off")
    hint = "Move that rule out from under it. Once its children are off, it reads that one as not applicable."
    return Site(parent.gated_rule, cells.flag_table).warning("off-by-child", message, hint)


def disagrees(parent: Cell, value: Value, gate: Value, cells: Cells, world: Environment) -> bool:
    if gate[PAYLOAD] is not NO:
        return False
    if value[PAYLOAD] is not as_gate_saw(parent, gate[UNIT]):
        return True
    tested = tested_cell(parent, gate[UNIT], cells)
    return tested is not parent and not is_off(tested, reading(tested)(world, {})[PAYLOAD])


def reread(parent: Cell, code: Code, closed_by: Unit, cells: Cells, world: Traceable, log: Log) -> Value:
    only_first = spares_later_children(parent, closed_by)
    # The children that the gate never read are off for a condition, and on for an amount.
    for others_are_on in (False,) if only_first else (True, False):
        shared = _Rereading(parent, only_first, others_are_on, world, log)
        if not is_off(parent, (value := code.run(_Formula(shared, parent, code), {}))[PAYLOAD]):
            break
    if is_off(parent, value[PAYLOAD]) or not is_off(parent, shared.with_gate_open(code.run, log)[PAYLOAD]):
        return value
    return value[PAYLOAD], value[UNIT], value[FLAGS] | stays_on_warning(parent, cells)


class _Rereading:
    def __init__(self, parent: Cell, only_first: bool, others_are_on: bool, world: Traceable, log: Log) -> None:
        assert parent.gate
        self.parent, self.gate, self.world, self.log = parent, parent.gate, world, log
        self.only_first, self.others_are_on = only_first, others_are_on
        self.off: set[Cell] = set()  # the children that were read as off, and the cells that led to them
        self.entered = {parent}

    def with_gate_open(self, run: Run, log: Log) -> Value:
        return self.world.within(self.parent, {self.gate: TRUE}, run, log)


class _Formula:
    """The world as one formula sees it: the parent's own, or that of a cell on the way to a child."""

    def __init__(self, rereading: _Rereading, owner: Cell, code: Code) -> None:
        self._all, self._code, self._reads = rereading, code, Counter[Cell]()
        world = rereading.world
        self.within, self.visit, self.repeatedly = world.within, world.visit, world.repeatedly
        # A replacement is tested and then taken, which is one read as it is written.
        self.get = self.compute if owner.aspect else cache(self.compute)

    def compute(self, cell: Cell) -> Value:
        if cell.signed:
            return sign_of(self.compute(cell.signed))
        shared = self._all
        value = reading(cell)(shared.world, shared.log)
        if cell is shared.parent or not (is_child(cell, shared.parent) or shared.world.went_through(shared.gate, cell)):
            return value
        self._reads[cell] += 1
        if cell in shared.off:
            is_on = self._reads[cell] <= self._reads_while_open[cell]
        elif shared.only_first and shared.off:
            is_on = cell in self._reads_while_open
        elif shared.only_first or cell in self._reads_while_open:
            return self._first_read(cell, value)
        else:
            is_on = shared.others_are_on
        return shared.with_gate_open(reading(cell), shared.log) if is_on else value

    def _first_read(self, cell: Cell, value: Value) -> Value:
        shared = self._all
        if is_child(cell, shared.parent):
            shared.off.add(cell)
        elif may_lead_to_a_child(cell, shared.parent) and cell not in shared.entered:
            shared.entered.add(cell)
            code, before = shared.world.formula_of(cell), len(shared.off)
            again = code.run(_Formula(shared, cell, code), {})
            if len(shared.off) > before:
                shared.off.add(cell)
                return again
        return value

    @cached_property
    def _reads_while_open(self) -> Counter[Cell]:
        self._all.with_gate_open(self._code.run, log := _CountingLog())
        self._all.log.update(log)
        return log.counts


class _CountingLog(Log):
    def __init__(self) -> None:
        self.counts = Counter[Cell]()

    def __setitem__(self, cell: Cell, value: Value) -> None:
        super().__setitem__(cell, value)
        self.counts[cell.signed or cell] += 1

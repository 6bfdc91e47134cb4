"""The two solvers on columns: every row has its own search, and each step computes the formula for all at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.incremental.overlays import solver_warning
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values import roots
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, Site
from rulestore.evaluator.values.units import BARE, Unit
from rulestore.importer.nodes import Aspect, Node

from .column import (
    DEFERRED,
    DEFERRED_COLUMN,
    VARYING,
    Builder,
    Column,
    Floats,
    Mask,
    ValueKind,
    Warned,
    both,
    merged,
    numeric,
    some,
    uniform,
    without,
)
from .worlds import ColumnWorld

_UNKNOWN = uniform(UNDEFINED)
_AS_NUMBERS = {NO: 0.0, NOT_APPLICABLE: 0.0, YES: 1.0}


class Interpreter(Protocol):
    """What a solver needs of the interpreter that meets it."""

    program: Program
    world: ColumnWorld
    size: int
    guards: tuple[Cell, ...]
    site: Site
    met: list[Warned]

    def warn(self, bits: int, rows: Mask) -> None: ...

    def read(self, cell: Cell, rows: Mask) -> Column: ...

    def run(self, node: Node, rows: Mask = True) -> Column: ...

    def call(self, name: str, option: Any, args: Sequence[Column]) -> Column: ...

    def within(self, overrides: dict[Cell, Column], compute: Callable[[Interpreter], Column]) -> Column: ...


def _is_number(payload: object) -> bool:
    return payload is VARYING or type(payload) is float


def invert(at: Interpreter, node: Node, rows: Mask) -> Column:
    parts: list[tuple[Mask, Column]] = []
    for key in node.args:
        answer, goal = (at.program.cells.of(aspect, key.name) for aspect in (Aspect.ANSWER, Aspect.VALUE))
        given = at.world.read(answer)
        parts.append((both(rows, given.having(DEFERRED)), DEFERRED_COLUMN))
        if some(aimed := both(rows, given.where(_is_number))):
            target = _target(at, (answer, goal), given, aimed)
            parts.append((both(aimed, target.having(DEFERRED)), DEFERRED_COLUMN))
            for bits, warned in target.warned:  # they say why there is nothing to aim at
                at.warn(bits, both(warned, without(aimed, target.where(_is_number))))
            for unit in dict.fromkeys(unit for payload, unit in target.kinds if _is_number(payload)):
                these = both(aimed, target.numbers_in(unit))
                parts.append((these, _invert(at, node, these, (answer, goal), target, unit)))
        rows = without(without(rows, aimed), given.having(DEFERRED))
        if not some(rows):
            break
    for rule in (node.rule, *(key.name for key in node.args)) if at.world.notes == "missing" else ():
        at.warn(at.site.flag_table.bit(rule), rows)
    return merged(parts, _UNKNOWN)


def _target(at: Interpreter, cells: tuple[Cell, Cell], given: Column, aimed: Mask) -> Column:
    """Rows that do not answer the goal would compute it from the very rule being solved, so they are lent an answer."""
    answer, goal = cells
    if np.all(given.where(_is_number)):
        return at.world.read(goal)
    unit = next(unit for payload, unit in given.kinds if _is_number(payload))
    lent = merged([(aimed, given)], uniform(1.0, unit))
    return at.world.within({answer: lent}, lambda inner: inner.read_in_place_of(at.world, goal), keeps_gates=True)


def _invert(at: Interpreter, node: Node, rows: Mask, cells: tuple[Cell, Cell], target: Column, unit: Unit) -> Column:
    low, high, tolerance, (answer, goal) = node.lowest, node.highest, node.tolerance, cells
    fixed = {answer: _UNKNOWN} | dict.fromkeys(at.guards, _UNKNOWN)
    targets = np.broadcast_to(target.as_floats(), at.size).tolist()

    def trial(points: Floats, searching: Mask) -> Column:
        overrides = fixed | {at.program.cells.of(Aspect.ANSWER, node.rule): numeric(points, unit)}
        value = at.within(overrides, lambda inner: inner.read(goal, searching))
        return (value if unit is BARE else at.call("convert", unit, [value])).relabelled(
            lambda payload, _: (payload, unit)
        )

    return _solve(at, rows, lambda row: roots.invert(targets[row], low, high, tolerance), trial, targets)


def fixed_point(at: Interpreter, node: Node, rows: Mask) -> Column:
    def trial(points: Floats, searching: Mask) -> Column:
        overrides = {at.program.cells.of(Aspect.ANSWER, node.name): numeric(points, BARE)} | dict.fromkeys(
            at.guards, _UNKNOWN
        )
        return at.within(overrides, lambda inner: inner.run(node.args[0], searching))

    return _solve(at, rows, lambda row: roots.fixed_point(), trial, None)


def _solve(
    at: Interpreter,
    rows: Mask,
    start: Callable[[int], roots.Search],
    trial: Callable[[Floats, Mask], Column],
    offsets: list[float] | None,
) -> Column:
    size = at.size
    searches = {row: start(row) for row in np.flatnonzero(np.broadcast_to(rows, size)).tolist()}
    points, outcomes = [1.0] * size, [(UNDEFINED, BARE)] * size
    units: list[dict[float, Unit]] = [{} for _ in range(size)]  # of the trials that gave a value
    for row, search in searches.items():
        points[row] = next(search)
    doubts: dict[int, Any] = {}
    step = 0
    while searches:
        step += 1
        searching = np.zeros(size, dtype=bool)
        searching[list(searches)] = True
        mark = len(at.met)
        with at.world.solving():
            column = trial(np.array(points), searching)
        met, at.met[mark:], ended = at.met[mark:], [], np.zeros(size, dtype=bool)
        numbers = np.broadcast_to(column.as_floats(), size).tolist()
        codes = [0] * size if column.codes is None else column.codes.tolist()
        for row, search in list(searches.items()):
            payload, unit = column.kinds[codes[row]]
            number = numbers[row] if _is_number(payload) else _AS_NUMBERS.get(payload)
            outcome: ValueKind | None = None
            if number is not None:
                units[row][points[row]] = unit
            elif payload is not UNDEFINED:
                outcome = DEFERRED, BARE
            elif step == 2 and not units[row]:
                outcome = UNDEFINED, BARE
            try:
                if outcome is None:
                    gap = None if number is None else number - (points[row] if offsets is None else offsets[row])
                    points[row] = search.send(gap if gap is None or math.isfinite(gap) else None)
            except StopIteration as end:
                unit = next((each for each in units[row].values() if each is not BARE), BARE)
                outcome = (end.value.at if end.value else UNDEFINED), unit
                if bits := solver_warning(end.value, bool(units[row]), at.site):
                    doubts.setdefault(bits, np.zeros(size, dtype=bool))[row] = True
            if outcome:
                outcomes[row] = outcome
                ended[row] = True
                del searches[row]
        at.met += [(bits, both(these, ended)) for bits, these in met]  # those of each row's last trial
    at.met += doubts.items()
    builder = Builder(size)
    builder.put_each(slice(None), outcomes, np.arange(size))
    return builder.finish()

"""Cells, the things that are computed and remembered, and the graph of the reads they have really made."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Protocol

from rulestore.evaluator.values.payloads import Remarks, Value
from rulestore.importer.nodes import Aspect, Node

Log = dict["Cell", Value]  # what a run read, in order
Run = Callable[["Environment", Log], Value]

_SEEN_BY_USERS = (Aspect.VALUE, Aspect.APPLICABILITY)


class Environment(Protocol):
    """What a compiled formula may ask of the world that it runs in. Read a cell with `get(cell) or compute(cell)`."""

    overrides: dict[Cell, Value]

    @property
    def get(self) -> Callable[[Cell], Value | None]: ...

    def compute(self, cell: Cell) -> Value: ...

    def overlay(self, site: Cell, overrides: dict[Cell, Value]) -> Environment: ...

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value: ...


class Code:
    """A compiled formula. An edit that changes the formula gives another object."""

    __slots__ = ("node", "run", "traced")

    def __init__(self, node: Node, run: Run, *, traced: bool = True) -> None:
        self.node, self.run = node, run
        self.traced = traced  # False if it reads other worlds, which a log cannot vouch for


class Cell:
    """One aspect of a rule, or a part of a formula that is computed on its own."""

    __slots__ = (
        "aspect",
        "bit",
        "code",
        "is_boundary",
        "is_gate",
        "is_watched",
        "loops",
        "override_bits",
        "rule",
        "sources",
        "users",
    )

    def __init__(self, aspect: Aspect | None, rule: str) -> None:
        self.aspect, self.rule = aspect, rule
        self.code: Code | None = None  # for a part, whose formula is its identity
        self.sources: set[Cell] = set()  # all that it has ever read, in any world
        self.users: list[Cell] = []
        self.override_bits = 0  # the bits of the overridable things that it may depend on
        self.bit = 0  # its own bit among the cells that have met a cycle
        self.is_gate = aspect is Aspect.GATE
        self.is_boundary = False  # it stands for what a context or a solver read on the inside
        self.is_watched = False  # whether this gate has been computed in an overlay
        self.loops = False  # whether this gate has been seen to lead back to itself

    def __repr__(self) -> str:
        return f"<{self.aspect or 'part'} of {self.rule!r}>"


class Cells:
    """Shared by an engine, its copies and its later versions. It only grows, so what it says is always safe."""

    def __init__(self) -> None:
        self.remarks = Remarks()
        self._cells: dict[Hashable, Cell] = {}
        self._overrides: dict[Cell, tuple[int, frozenset[Cell]]] = {}
        self._cycle_bits = self._gate_bits = 0
        self._cones: dict[frozenset[Cell], tuple[int, list[Cell]]] = {}
        self._edges = 0
        self._lock = threading.RLock()

    def __len__(self) -> int:
        return len(self._cells)

    def of(self, aspect: Any, rule: str) -> Cell:
        return self._cells.get((aspect, rule)) or self._cells.setdefault((aspect, rule), Cell(Aspect(aspect), rule))

    def existing(self, aspects: Iterable[Aspect], rule: str) -> list[Cell]:
        return [cell for aspect in aspects if (cell := self._cells.get((aspect, rule)))]

    def part(self, key: Hashable, rule: str) -> Cell:
        return self._cells.setdefault(key, Cell(None, rule))

    def boundary(self, site: Cell) -> Cell:
        if not (cell := self._cells.get(site)):
            cell = Cell(None, "")
            cell.is_boundary = True
        return self._cells.setdefault(site, cell)

    def record(self, cell: Cell, reads: Iterable[Cell]) -> None:
        with self._lock:
            fresh = [source for source in reads if source not in cell.sources]
            override_bits = 0
            for source in fresh:
                source.users.append(cell)
                override_bits |= source.override_bits
            self._spread(cell, override_bits)
            self._edges += len(fresh)
            cell.sources.update(fresh)  # last: other threads take this as the sign that all is in place

    def overriding(self, key: Cell) -> tuple[int, frozenset[Cell]]:
        """The bit that marks all that an override of `key` may touch, and the cells that it answers."""
        if key not in self._overrides:
            with self._lock:
                if key not in self._overrides:
                    bit = 1 << len(self._overrides)
                    self._gate_bits |= bit if key.is_gate else 0
                    for cell in (key, *self.answered_by(key)):
                        self._spread(cell, bit)
                    self._overrides[key] = bit, frozenset(self.answered_by(key))
        return self._overrides[key]

    def answered_by(self, key: Cell) -> tuple[Cell, ...]:
        """The cells that run other code when `key` holds an answer."""
        if key.aspect is not Aspect.ANSWER:
            return ()
        return self.of(Aspect.VALUE, key.rule), self.of(Aspect.APPLICABILITY, key.rule)

    def cycle_bit(self, cell: Cell) -> int:
        if not cell.bit:
            with self._lock:
                if not cell.bit:
                    cell.bit = 1 << self._cycle_bits
                    self._cycle_bits += 1
        return cell.bit

    def rule_reads(self) -> Iterator[tuple[Any, Any]]:
        """Who has read whom among values and applicabilities, through gates, answers and parts."""
        for cell in [each for each in self._cells.values() if each.aspect in _SEEN_BY_USERS]:
            pending, seen = list(cell.sources), set(cell.sources)
            for source in pending:
                if source.aspect in _SEEN_BY_USERS:
                    yield cell, source
                elif source.aspect is not Aspect.UNIT:
                    pending += source.sources - seen
                    seen |= source.sources

    def cone(self, changed: frozenset[Cell]) -> list[Cell]:
        """The changed cells and all that may depend on them."""
        edges = self._edges
        known = self._cones.get(changed)
        if known and known[0] == edges:
            return known[1]
        found, seen = list(changed), set(changed)
        for cell in found:
            for user in cell.users:
                if user not in seen:
                    seen.add(user)
                    found.append(user)
        if len(self._cones) > 64:
            self._cones.clear()
        self._cones[changed] = edges, found
        return found

    def _spread(self, start: Cell, bits: int) -> None:
        """The opening of a gate has no effect inside a context or a solver, so its bit stops at their boundary."""
        pending = [(start, bits)]
        while pending:
            cell, bits = pending.pop()
            if fresh := bits & ~cell.override_bits & (~self._gate_bits if cell.is_boundary else -1):
                cell.override_bits |= fresh
                pending += [(user, fresh) for user in cell.users]

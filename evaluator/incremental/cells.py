"""Cells are the units of computation, such as a rule's value. This module also records which has read which."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, Protocol

from rulestore.evaluator.graph.schedule import RANKED, Schedule
from rulestore.evaluator.values.payloads import UNKNOWN, FlagTable, Value
from rulestore.importer.nodes import UNDEFINED, Aspect, Node

Log = dict["Cell", Value]  # what a run read, in order
Run = Callable[["Environment", Log], Value]

_SEEN_BY_USERS = (Aspect.VALUE, Aspect.APPLICABILITY)
_MOST_CONES_KEPT = 64
_ROOM, _ROOM_FOR_A_RULE, _FEWEST_USES = 2000, 15, 1000  # a rule takes up to ten cells and flags


class Environment(Protocol):
    """What a compiled formula may ask of the world that it runs in. Read a cell with `get(cell) or compute(cell)`."""

    @property
    def get(self) -> Callable[[Cell], Value | None]: ...

    def compute(self, cell: Cell) -> Value: ...

    def within(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value: ...

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value: ...

    def repeatedly(self, work: Callable[..., Value], /, *arguments: Any) -> Value:
        """Call what will compute the same cells many times."""


class Code:
    """A compiled formula. An edit that changes the formula gives another object."""

    __slots__ = ("__weakref__", "cell", "checked", "node", "run", "top", "traced")

    def __init__(self, node: Node, run: Run, top: float = -1, *, traced: bool = True) -> None:
        self.node, self.run = node, run
        self.top = top  # the highest rank that it may read
        self.traced = traced  # False if it reads other worlds, which a log cannot vouch for
        self.cell: Cell | None = None  # for a question that merely reads one
        self.checked: Code | None = None  # for a parent's: the one that replaying runs


class Given(Code):
    """An answer that is a constant, or the lack of one. Every new situation makes a few, so it is light."""

    __slots__ = ("value",)
    node, top, traced = UNDEFINED, -1, True

    def __init__(self, value: Value) -> None:
        self.value = value

    def run(self, world: Environment, log: Log) -> Value:
        return self.value


UNANSWERED = Given(UNKNOWN)


class Cell:
    """One aspect of a rule, or a part of a formula that is computed on its own."""

    __slots__ = (
        "aspect",
        "bit",
        "closed_mark",
        "code",
        "gate",
        "gated_rule",
        "is_gate",
        "is_plain",
        "loops",
        "mark",
        "parents",
        "rank",
        "rule",
        "signed",
        "sources",
        "users",
    )

    def __init__(self, aspect: Aspect | None, rule: str) -> None:
        self.aspect, self.rule = aspect, rule
        self.code: Code | None = None  # for a part, whose formula is its identity
        self.sources: set[Cell] = set()  # all that it has ever read, in any world
        self.users: list[Cell] = []
        self.rank: float | None = None  # known from when it is first compiled, or read by what is
        self.is_plain = False  # on no cycle, and overridden by nothing: it needs no bookkeeping
        self.mark = 0  # if it can be overridden: the bit of all values that went through it
        self.closed_mark = 0  # for a gate that has a mark: the bit of all values that found it closed
        self.bit = 0  # its own bit among the cells that have met a cycle
        self.is_gate = aspect is Aspect.GATE
        self.loops = False  # whether this gate has been seen to lead back to itself
        self.gate: Cell | None = None  # for a parent's value or applicability: the gate that its children read
        self.gated_rule = ""  # that parent, which a part does not otherwise name
        self.parents: tuple[Cell, ...] = ()  # for a gate, the cells whose `gate` it is
        self.signed: Cell | None = None  # for a part that gives the sign of a cell: that one

    def __repr__(self) -> str:
        return f"<{self.aspect or 'part'} of {self.rule!r}>"


class Cells:
    """Shared by an engine, its copies and its later versions. It only grows, so what it says is always safe.

    The schedule is that of the first version. An edit, or an answer that is a formula, may read against its order:
    any cycle that this closes lies between the two ranks, so the cells there are no longer plain. Values computed
    before a cell got its mark lack it, so each such change starts a new `epoch`, in which they are verified again.
    """

    def __init__(self, plan: Callable[[], Schedule], rules: int) -> None:
        self.flag_table = FlagTable()
        self.has_read_today = False  # in any calculation so far
        self.epoch = 0
        self.gate_marks = 0
        self.replay: Any = None  # what that package keeps for all these engines
        self._plan, self._room, self._uses = plan, _ROOM + _ROOM_FOR_A_RULE * rules, 0
        self._cells: dict[Hashable, Cell] = {}
        self._replaced: dict[Hashable, list[Cell]] = {}
        self._overrides: dict[Cell, frozenset[Cell]] = {}
        self._against_order: list[tuple[float, float]] = []
        self._cycle_bits = self._edges = 0
        self._cones: dict[frozenset[Cell], tuple[int, set[Cell]]] = {}
        self._lock = threading.RLock()

    @cached_property
    def schedule(self) -> Schedule:
        return self._plan()

    def is_spent(self) -> bool:
        """Ask at each use. Ever new contexts, warnings and edits each leave a cell or a flag, which nothing frees."""
        self._uses += 1
        # A base may need more than its room, and must not start afresh at each question.
        return len(self._cells) + len(self.flag_table.meanings) > self._room * (1 if self._uses >= _FEWEST_USES else 10)

    def of(self, aspect: Any, rule: str) -> Cell:
        return self._cells.get((aspect, rule)) or self._add(Cell(Aspect(aspect), rule))

    def _add(self, cell: Cell) -> Cell:
        with self._lock:
            if cell.is_gate and (cell.aspect, cell.rule) not in self._cells:
                cell.parents = tuple(self.of(aspect, cell.rule) for aspect in _SEEN_BY_USERS)
                for parent in cell.parents:
                    parent.gated_rule, parent.gate = cell.rule, cell
            return self._cells.setdefault((cell.aspect, cell.rule), cell)

    def pair(self, part: Cell, rule: str, replacements: Hashable) -> None:
        """A parent that is replaced has a part for its value, and one for its gate. Either may be met first."""
        with self._lock:
            pair = self._replaced.setdefault((rule, replacements), [])
            pair.append(part)
            for gate in (each for each in pair if each.is_gate):
                gate.parents = tuple(each for each in pair if not each.is_gate)
                for parent in gate.parents:
                    parent.gated_rule, parent.gate = rule, gate

    def existing(self, aspects: Iterable[Aspect], rule: str) -> list[Cell]:
        return [cell for aspect in aspects if (cell := self._cells.get((aspect, rule)))]

    def part(self, key: Hashable, rule: str) -> Cell:
        return self._cells.get(key) or self._cells.setdefault(key, Cell(None, rule))

    def variable(self, key: Hashable) -> Cell:
        """A part that only overlays set."""
        cell = self.part(key, "")
        self.mark(cell)
        return cell

    def boundary(self, site: Cell) -> Cell:
        """It stands for all that a context or a solver read on the inside."""
        return self.part(site, "")

    def rank_of(self, cell: Cell) -> float:
        if cell.rank is None:
            with self._lock:
                if cell.rank is None:
                    self._place(cell)
        assert cell.rank is not None
        return cell.rank

    def admit(self, cell: Cell, code: Code) -> None:
        """Hold what a formula reads against the order, before it ever runs."""
        low, high = self.rank_of(cell), code.top
        if high < low or (high == low and low in self.schedule.cyclic) or cell.aspect not in RANKED:
            return
        with self._lock:
            if not any(start <= low and high <= end for start, end in self._against_order):
                for each in list(self._cells.values()):
                    if each.is_plain and each.rank is not None and low <= each.rank <= high:
                        self._entangle(each)
                self.epoch += 1
                self._against_order.append((low, high))  # last, so that it is done again after Ctrl-C

    def mark(self, cell: Cell) -> None:
        with self._lock:
            mark = cell.mark or self.flag_table.mark()
            if cell.is_gate:
                cell.closed_mark = cell.closed_mark or self.flag_table.mark()
                self.gate_marks |= mark | cell.closed_mark
            cell.is_plain, cell.mark = False, mark

    def marked(self) -> list[Cell]:
        return [cell for cell in list(self._cells.values()) if cell.mark]

    def overriding(self, key: Cell) -> frozenset[Cell]:
        """Make ready for overlays that set `key`. Gives the cells that run other code while it holds an answer."""
        if key not in self._overrides:
            with self._lock:
                answered = self.answered_by(key)
                for cell in (key, *answered):
                    self.rank_of(cell)
                if not key.mark:
                    self._mark_answer(key.rule, is_late=True)
                self._overrides[key] = frozenset(answered)
        return self._overrides[key]

    def answered_by(self, key: Cell) -> tuple[Cell, ...]:
        if key.aspect is not Aspect.ANSWER:
            return ()
        return self.of(Aspect.VALUE, key.rule), self.of(Aspect.APPLICABILITY, key.rule)

    def record(self, cell: Cell, reads: Iterable[Cell]) -> None:
        with self._lock:
            fresh = [source for source in reads if source not in cell.sources]
            for source in fresh:
                source.users.append(cell)
            self._edges += len(fresh)
            cell.sources.update(fresh)  # last: other threads take this as the sign that all is in place

    def cycle_bit(self, cell: Cell) -> int:
        if not cell.bit:
            with self._lock:
                if not cell.bit:
                    cell.bit = 1 << self._cycle_bits
                    self._cycle_bits += 1
        return cell.bit

    def rule_reads(self, aspects: Collection[Aspect]) -> Iterator[tuple[Cell, Cell]]:
        """Who has read whom among the cells of these aspects."""
        for cell in [each for each in self._cells.values() if each.aspect in aspects]:
            yield from ((cell, source) for source in rules_behind(cell.sources, aspects))

    def cone(self, changed: frozenset[Cell]) -> set[Cell]:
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
        if len(self._cones) > _MOST_CONES_KEPT:
            self._cones.clear()
        self._cones[changed] = edges, seen
        return seen

    def _place(self, cell: Cell) -> None:
        """A rule that the schedule does not know comes after all that it does."""
        if cell.aspect in RANKED:
            ranks = self.schedule.ranks.get(cell.rule)
            rank = ranks[RANKED.index(cell.aspect)] if ranks else math.inf
            is_crossed = any(start <= rank <= end for start, end in self._against_order)
            if is_crossed or not ranks or rank in self.schedule.cyclic:
                self._entangle(cell)
            else:
                cell.is_plain = not cell.mark
        if cell.aspect in (*_SEEN_BY_USERS, Aspect.ANSWER) and cell.rule in self.schedule.overridden:
            self._mark_answer(cell.rule)
        cell.rank = rank if cell.aspect in RANKED else -1

    def _entangle(self, cell: Cell) -> None:
        """A gate that may lead back to itself may have to count as open, which is to override it."""
        if cell.is_gate:
            self.mark(cell)
        cell.is_plain = False

    def _mark_answer(self, rule: str, *, is_late: bool = False) -> None:
        """No call lies between its changes, so Ctrl-C cannot part them."""
        value, applicability = self.answered_by(key := self.of(Aspect.ANSWER, rule))
        key.mark = value.mark = applicability.mark = key.mark or self.flag_table.mark()
        value.is_plain = applicability.is_plain = False
        self.epoch += is_late


def reading(cell: Cell) -> Run:
    def run(world: Environment, log: Log) -> Value:
        value = log[cell] = world.get(cell) or world.compute(cell)
        return value

    return run


def rules_behind(read: Collection[Cell], aspects: Collection[Aspect]) -> Iterator[Cell]:
    """The cells of these aspects among those read, and among those that gates, answers and parts have read."""
    pending, seen = list(read), set(read)
    for source in pending:
        if source.aspect in aspects:
            yield source
        elif source.aspect is not Aspect.UNIT:
            pending += source.sources - seen
            seen |= source.sources

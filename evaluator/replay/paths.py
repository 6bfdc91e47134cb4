"""The recorded paths of a rule base, and the numbers that they give to cells, kinds and marks.

They hold for any situation, so an engine, its copies and its later versions share them, across threads too. They only
grow, and a new branch is linked last. When there are too many, engines move on to a new, empty set.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable
from datetime import date
from itertools import pairwise
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from rulestore.evaluator.incremental.cells import Cell, Code
from rulestore.evaluator.values.units import Unit
from rulestore.importer import limits

from .interpreter import FIRST_CELL, GUARDS, KIND, PIN
from .layout import EDGE, INSTRUCTION
from .native import native

Instruction = tuple[int, int, int, int, int, float]  # as in INSTRUCTION

NUMBER = float  # the payload of a kind whose number varies

_BYTES_OF_A_KIND = 400
_PATHS_PER_DOUBLING = 256  # of the number of runs between two recordings
_MOST_DOUBLINGS = 10
_COST_OF_A_NARROW_PATH = 16  # one that branches off for a single number or date
_COST_OF_A_FAILURE = 128


class Tree:
    """The paths of one formula. The more it has, the more seldom it records another, so rare ones cost little."""

    __slots__ = ("cost", "is_split", "start", "successor", "wait")

    def __init__(self, wait: int) -> None:
        self.start = self.cost = 0
        self.wait = wait  # runs of its closure, until one is recorded
        self.is_split = False  # whether that has been tried
        self.successor: Code | None = None  # the same formula with its long sums in parts


class Paths:
    def __init__(self) -> None:
        self.code = np.zeros(1024, INSTRUCTION)
        self.cells: list[Any] = [None] * FIRST_CELL
        self.numbers: dict[Cell, int] = {}
        self.kinds: list[tuple[Any, Unit]] = []
        self.marks: dict[int | Cell, int] = {}  # by the ordinary engine's mark, or by a cell that is on a cycle
        self.first_edges, self.edges = np.zeros(256, np.int32), np.zeros(1024, EDGE)
        self.is_spent = False
        self._kinds: dict[tuple[Any, Unit], int] = {}
        self._trees: WeakKeyDictionary[Code, Tree] = WeakKeyDictionary()
        self._ways: dict[tuple[int, int], int] = {}  # to a cell on a cycle, from the one that is cut: the last step
        self._sources: dict[int, set[Cell]] = {}
        self._instructions = self._edge_count = 1
        self._bytes_of_kinds = self._refused = 0
        self.lock = threading.RLock()

    def number_of(self, cell: Cell) -> int:
        if cell not in self.numbers:
            with self.lock:
                if cell not in self.numbers:
                    self.first_edges = _with_room(self.first_edges, len(self.cells) + 1)
                    self.cells.append(cell)
                    self.numbers[cell] = len(self.cells) - 1
        return self.numbers[cell]

    def kind_of(self, payload: Any, unit: Unit) -> int:
        key = NUMBER if payload.__class__ is float else payload, unit
        if (kind := self._kinds.get(key)) is not None:
            return kind
        with self.lock:
            if key not in self._kinds:
                self.kinds.append(key)
                self._kinds[key] = len(self.kinds) - 1
                self._bytes_of_kinds += _BYTES_OF_A_KIND + (
                    len(str(payload)) if isinstance(payload, (str, tuple)) else 0
                )
                self.is_spent |= self._bytes_of_kinds > limits.PATH_BYTES // 2
            return self._kinds[key]

    def bit_of(self, mark: int | Cell) -> int:
        with self.lock:
            return self.marks.setdefault(mark, len(self.marks))

    def note_reads(self, user: int, cells: Iterable[Cell]) -> None:
        with self.lock:
            known = self._sources.setdefault(user, set())
            for cell in cells:
                if cell not in known:
                    source, at = self.number_of(cell), self._edge_count
                    self._edge_count += 1
                    self.edges = _with_room(self.edges, at + 1)
                    self.edges[at] = user, self.first_edges[source]
                    self.first_edges[source] = at
                    known.add(cell)

    def is_only_way(self, cycle: list[int]) -> bool:
        """In a knot, which cycles a warning names depends on the order of the questions."""
        return all(self._ways.setdefault((cycle[0], cell), user) == user for user, cell in pairwise(cycle))

    def tree_of(self, code: Code, wait: int = 0) -> Tree:
        return self._trees.get(code) or self._trees.setdefault(code, Tree(wait))

    def wants(self, tree: Tree) -> bool:
        """Whether to record the run that its closure has just made."""
        if self._instructions * INSTRUCTION.itemsize >= limits.PATH_BYTES // 2:
            # Starting afresh costs about as much as this many runs do.
            self._refused += 1
            self.is_spent |= self._refused > self._instructions
            return False
        tree.wait -= 1
        return tree.wait < 0

    def add(self, tree: Tree, path: list[Instruction] | None) -> None:
        """None is a path that could not be expressed."""
        with self.lock:
            end = self._instructions
            if path:
                self.code = _with_room(self.code, end + len(path))
                self._instructions += len(path)  # in case of Ctrl-C, no branch may lie where the next will go
                added = _graft(self.code, tree.start, end, np.array(path, INSTRUCTION))
                self._instructions, tree.start = end + added, tree.start or end
            if not path or self._instructions == end:
                tree.cost += _COST_OF_A_FAILURE
            else:
                tree.cost += _COST_OF_A_NARROW_PATH if self._is_narrow(path[end - self._instructions]) else 1
            tree.wait = (1 << min(tree.cost // _PATHS_PER_DOUBLING, _MOST_DOUBLINGS)) - 1

    def _is_narrow(self, instruction: Instruction) -> bool:
        code, _, _, kind, _, _ = instruction
        return code == PIN or (code == KIND and isinstance(self.kinds[kind][0], (date, tuple)))


def _with_room(array: Any, size: int) -> Any:
    """Whoever is still reading the old array finds it whole."""
    return array if size <= len(array) else np.concatenate([array, np.zeros(max(size, len(array) // 2), array.dtype)])


def _graft_path(code: Any, start: int, end: int, path: Any, guards: Any) -> int:
    """Put at `end` the part of a path that leaves the tree. Gives its length."""
    at, step = start, 0
    while at and step < len(path):
        old, new = code[at], path[step]
        is_same_test = old.op == new.op and old.a == new.a
        is_same_number = np.float64(old.number).view(np.int64) == np.float64(new.number).view(np.int64)
        if is_same_test and old.b == new.b and old.to == new.to and is_same_number:
            at, step = at + 1, step + 1
        elif not (is_same_test and guards >> old.op & 1):
            return 0
        elif old.other:
            at = old.other
        else:
            break
    for later in range(step, len(path)):
        code[end + later - step] = path[later]
    if at and step < len(path):
        code[at].other = end
    return len(path) - step


_native_graft = native(_graft_path, np.zeros(1, INSTRUCTION), 0, 0, np.zeros(1, INSTRUCTION), 0)


def _graft(code: Any, start: int, end: int, path: Any) -> int:
    return int(_native_graft(code, start, end, path, _GUARD_BITS))


_GUARD_BITS = sum(1 << each for each in GUARDS)

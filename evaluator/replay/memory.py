"""The arrays in which one engine's interpreter works. Values of the root world stay from one question to the next."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rulestore.importer import limits

from . import interpreter
from .interpreter import BLOCK, CLOSED, FIRST_CELL, GATHERED, UNLOADED, WARNINGS
from .layout import CELL, EDGE, ENTRY, FRAME, INSTRUCTION, REGISTER, STATE, WORLD
from .native import native


class Sizes(NamedTuple):
    cells: int = 256
    entries: int = 256  # in overlays
    frames: int = 64
    registers: int = 1024
    flag_words: int = BLOCK
    mark_words: int = BLOCK

    @property
    def bytes(self) -> int:
        entry = ENTRY.itemsize + 8 * (self.flag_words + self.mark_words)
        stack = self.frames * (FRAME.itemsize + 8 * self.mark_words) + self.registers * REGISTER.itemsize
        return self.cells * CELL.itemsize + (self.cells + self.entries) * entry + stack


class Memory:
    def __init__(self, sizes: Sizes) -> None:
        self.sizes, rows, levels = sizes, sizes.cells + sizes.entries, limits.NESTED_CONTEXTS + 1
        self._states, self.cells, self._ran = (
            np.zeros(1, STATE),
            np.zeros(sizes.cells, CELL),
            np.zeros(sizes.cells, np.int32),
        )
        self._entries, self._frames = np.zeros(rows, ENTRY), np.zeros(sizes.frames, FRAME)
        self._flags, self._marks = (np.zeros((rows, each), np.uint64) for each in (sizes.flag_words, sizes.mark_words))
        self._marks_read = np.zeros((sizes.frames, sizes.mark_words), np.uint64)
        self._registers = np.zeros(sizes.registers, REGISTER)
        self.arrays = (
            *(self._states, self.cells, self._entries, self._flags, self._marks, self._frames, self._marks_read),
            *(np.zeros(levels, WORLD), np.zeros((levels, 3, sizes.mark_words), np.uint64)),
            *(self._registers, self._ran),
        )
        # A memoryview takes one item in half the time that an array does.
        self.starts, self.kinds, self.numbers, self.enters = _views(self.cells, "start kind number enters")
        self._computed, self._level, self.overlays_left = _views(self._states, "computed level overlays_left")
        self._change, self._ran_count = _views(self._states, "change ran")
        self._flag_bytes, self._row_bytes = self._flags.data.cast("B"), 8 * sizes.flag_words
        self._states["used"] = sizes.cells
        self.cells["start"], self._change[0], self.changes = UNLOADED, 1, 1

    def resized(self, sizes: Sizes, *, keeps_values: bool = False) -> Memory:
        """Between two questions. Values can be kept only if the sizes are the same."""
        twin, (count, _, _, _, flag_words, mark_words) = Memory(sizes), self.sizes
        rows = count if keeps_values else FIRST_CELL
        for new, old in (
            (twin._states, self._states),
            (twin.cells[:count], self.cells),
            (twin._entries[:rows], self._entries[:rows]),
        ):
            new.view(np.uint8)[:] = old.view(np.uint8)  # NumPy copies records field by field
        twin._flags[:rows, :flag_words], twin._marks[:rows, :mark_words] = self._flags[:rows], self._marks[:rows]
        twin._ran[:count], twin.changes = self._ran, self.changes
        twin._states["used"], twin._states["free"] = sizes.cells, 0
        if not keeps_values:
            twin.forget_all()
        return twin

    @property
    def computed(self) -> int:
        return int(self._computed[0])

    @property
    def level(self) -> int:
        return int(self._level[0])

    def ran(self) -> list[int]:
        return self._ran[: self._ran_count[0]].tolist()  # type: ignore[no-any-return]

    def begin_change(self) -> None:
        self.changes = self.changes % 2**30 + 1
        self._change[0], self._ran_count[0] = self.changes, 0

    def forget_all(self) -> None:
        self.cells["entry"] = 0

    def root_entry(self, cell: int) -> tuple[int, float, int]:
        """Its kind, its number, and its row of flags."""
        entry = self._entries[cell]
        return int(entry["kind"]), float(entry["number"]), cell if entry["has_flags"] else 0

    def flags(self, row: int) -> int:
        return int.from_bytes(self._flag_bytes[row * self._row_bytes : (row + 1) * self._row_bytes], _ORDER)

    def gather(self, flags: int, warnings: int) -> None:
        """For the next instruction. Any of them that are warnings must be known as such."""
        self._write(GATHERED, flags)
        self._states["has_gathered"][0] = 1
        if flags & warnings:
            self._write(WARNINGS, self.flags(WARNINGS) | flags & warnings)

    def _write(self, row: int, flags: int) -> None:
        self._flag_bytes[row * self._row_bytes : (row + 1) * self._row_bytes] = flags.to_bytes(self._row_bytes, _ORDER)

    def note_mark(self, row: int, mark: int) -> None:
        self._marks[row, mark >> 6] |= np.uint64(1 << (mark & 63))

    def has_mark(self, mark: int, depth: int, *, in_last_read: bool) -> bool:
        """As the instruction THROUGH tells it, for the closure at this depth."""
        entry = self._registers[self._frames[depth]["base"]]["entry"]
        words = self._marks[entry] if in_last_read else self._marks_read[depth] & self._marks[CLOSED]
        return mark >> 6 < len(words) and bool(int(words[mark >> 6]) >> (mark & 63) & 1)

    def in_progress(self, depth: int) -> list[int]:
        """The cells of the frames, the innermost last."""
        return self._frames["cell"][1 : depth + 1].tolist()  # type: ignore[no-any-return]


def _views(records: Any, fields: str) -> list[Any]:
    return [records[field].data for field in fields.split()]


def _forget(changed: int, change: int, cells: Any, first_edges: Any, edges: Any) -> None:
    """Drop the value of a cell, and of all that may depend on it."""
    if cells[changed].forgotten_at == change:
        return
    cells[changed].forgotten_at, cells[changed].pending = change, 0
    pending = changed
    while pending:
        edge, cells[pending].entry = first_edges[pending], 0
        pending = int(cells[pending].pending)
        while edge:
            user, edge = int(edges[edge].user), edges[edge].next
            if user < len(cells) and cells[user].forgotten_at != change:
                cells[user].forgotten_at, cells[user].pending = change, pending
                pending = user


_ORDER: Any = "little"
_SAMPLE = Memory(Sizes(FIRST_CELL, 1, 1, 1))
forget = native(_forget, 0, 0, _SAMPLE.cells, np.zeros(1, np.int32), np.zeros(1, EDGE))
run = native(interpreter.run, 0, 0, 0, 0.0, 0, np.zeros(1, INSTRUCTION), *_SAMPLE.arrays)

"""The records that the interpreter works on. Each kind is kept in an array, and refers to others by position."""

from __future__ import annotations

from typing import Any

import numpy as np


def _record(whole: str, **others: Any) -> np.dtype[np.void]:
    """Positions have no sign, which spares the check for an index that counts from the end."""
    return np.dtype([*((name, np.uint32) for name in whole.split()), *others.items()], align=True)


# `to`, `a` and `b` are the operands. A guard that does not hold goes on at `other`.
INSTRUCTION = _record("op to a b other", number=np.float64)

# One for each cell that a formula has ever read: who read it, and the next such edge of the same cell.
EDGE = _record("user next")

CELL = _record(
    "kind "  # with `number`, its value if that is GIVEN; or that of an open gate
    "entry "  # its value in the innermost world that has one, or 0
    "enters "  # what it needs a world of its own for, or 0
    "cycle_mark "
    "active "  # one more than the level of the innermost proper world where it is in progress, or 0
    "ran_at "  # the change after which its formula last ran
    "forgotten_at pending",  # for the walk through all that a change reaches
    start=np.int32,  # its first instruction; or UNLOADED, or GIVEN
    mark=np.int32,  # its bit, if it can be overridden; or -1
    number=np.float64,
    digests=(np.uint64, (4,)),  # of what it last read: in the root world, and in overlays
)

# The value of a cell in a world. Its flags and marks are the rows of the same position in two arrays of words.
ENTRY = _record(
    "kind has_flags cell level "
    "under "  # the same cell's entry in a world further out
    "next",  # of the same world or frame, or among the free ones
    number=np.float64,
    digest=np.uint64,
)

FRAME = _record(
    "cell level "
    "base "  # its first register
    "resume to "  # while it waits for a read: where it goes on, and the register that takes the value
    "held "  # the entries that merely hold flags for it
    "was_active",
    digest=np.uint64,
)

WORLD = _record(
    "entries site "
    "hides "  # whether it sets answers, so that gates are computed anew in it
    "proper"  # its own level; or, if it is merely that of a cell on a cycle, the level of the world that it lies in
)
REGISTER = _record("entry", number=np.float64)

STATE = _record(
    "depth level resume "
    "used free "  # the first entry that was never used, and the last that was released
    "has_gathered "  # whether any flag is in the row GATHERED
    "overlays_left "
    "change ran",  # the changes so far, and how many formulas ran since the last
    computed=np.int64,  # cells, ever
)

"""Replays recorded paths. It knows numbers, bits and worlds, and nothing of the language.

A *kind* stands for all of a value but its number and flags: "a number in €/mois", "oui", "the text 'CDI'". A path reads
cells, guards on their kinds, does arithmetic, guards on comparisons, and returns a kind and a number. The paths of a
cell form a tree. Where a guard has no branch for its outcome, the interpreter stops, and the cell's closure takes over.

Worlds and marks are those of `incremental/worlds.py`, in arrays. Each cell has a stack of entries, the innermost
world's on top, so a read looks at one entry. A gate that has a mark is always computed while it counts as open. A
cell that has been seen on a cycle is computed in a world that overrides nothing, but masks a mark of its own. So what
saw it cut stays in that world, and what went through it whole is computed again there.

Numba's cache watches only the file of the function that it compiles. So all that is built into it stands here.
"""

from __future__ import annotations

from typing import Any, Final, TypeVar

import numpy as np
from numba import njit

# In the comments, `to`, `a` and `b` are registers unless they are named otherwise. As an operand of arithmetic or of a
# comparison, the register 0 is the instruction's own number.
STOP: Final = 0  # the instruction at 0, where a guard with no other branch leads
READ: Final = 1  # to = the value of the cell `a`
KIND: Final = 2  # guard: `a` is of the kind `b`
THROUGH: Final = 3  # guard: whether `a` has the mark `b` is the truth `to`. For 0: any read so far, of a closed gate
ADD: Final = 4
SUBTRACT: Final = 5
MULTIPLY: Final = 6
DIVIDE: Final = 7
POWER: Final = 8
LESS: Final = 9  # guard: whether a < b is the truth `to`
AT_MOST: Final = 10
EQUAL: Final = 11
PIN: Final = 12  # guard: `a` is the instruction's number
NEGATE: Final = 13
ABSOLUTE: Final = 14
FLOOR: Final = 15
SNAP: Final = 16  # to = round(a, 16)
GATHER: Final = 17  # gather the flags of the registers from `a` on whose bits are set in `b`
FLAG: Final = 18  # gather the bit `a`; `b` says whether it is a warning
UNFLAG: Final = 19  # drop the bit `a` from what is gathered
KEEP_WARNINGS: Final = 20  # drop all else from what is gathered
HOLD: Final = 21  # to = the flags that were gathered
MISSES: Final = 22  # guard: whether `a` has a missing input is the truth `to`
ENTER: Final = 23  # an overlay; `a` says what for
SET: Final = 24  # in it, the cell `to` has a value, given as for RETURN
LEAVE: Final = 25
RETURN: Final = 26  # the kind `a`, with what was gathered, and the register `b - 1` or else the number
CUT: Final = 27  # from outside: the cell `to` that closed a cycle reads as the kind `a`, with what was gathered
RESUME: Final = 28  # from outside: go on where it stopped
RESET: Final = 29  # from outside: give up all that is in progress
_DELIVER: Final = 30  # to = the entry `a`
UNWIND: Final = 31  # from outside: give up the frames over the floor, and the worlds within the level `a`
GUARDS: Final = (KIND, LESS, AT_MOST, EQUAL, PIN, MISSES, THROUGH)

# Why it stops.
DONE: Final = 0
NO_PATH: Final = 1
UNKNOWN_CELL: Final = 2
PAUSED: Final = 3  # so that a deadline, Ctrl-C and other threads get their turn
CYCLE: Final = 4
NO_ENTRY_LEFT: Final = 5
NO_FRAME_LEFT: Final = 6
NO_REGISTER_LEFT: Final = 7
NO_BIT_LEFT: Final = 8
TOO_MANY_WORLDS: Final = 9

# A cell's start.
UNLOADED: Final = -1
GIVEN: Final = -2

# What a world is entered for.
SETS_VARIABLES: Final = 0
SETS_ANSWERS: Final = 1
OPENS_GATE: Final = 2
IS_ON_CYCLE: Final = 3

# Rows that belong to no cell. The root world's entry for a cell has that cell's number.
GATHERED: Final = 0  # of flags
WARNINGS: Final = 1  # of flags
CYCLES: Final = 0  # of marks
GATES: Final = 1  # of marks
CLOSED: Final = 2  # of marks: the gates that have ever been. No other can disagree with its parent.
FIRST_CELL: Final = 3

BLOCK: Final = 4  # a row of flags or marks has a multiple of so many words, which are worked on at once

# A world's masks.
_OWN: Final = 0
_ALL: Final = 1  # with those of the worlds around it
_READ_BEFORE: Final = 2  # by the frame that entered it

_CELLS_BETWEEN_PAUSES: Final = 100_000
_ODD: Final = np.uint64(0x9E3779B97F4A7C15)
_ONE: Final = np.uint64(1)
_NO_BITS: Final = np.uint64(0)
_SPLITTER: Final = 2.0**27 + 1

_int: Any = np.int64  # or Numba would make a float of a variable that takes numbers with and without a sign
_Function = TypeVar("_Function")


def _helper(function: _Function) -> _Function:
    inlined = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
    return inlined(function)  # type: ignore[no-any-return]


def run(
    op: int,
    to: int,
    a: int,
    number: float,
    floor: int,
    code: Any,
    states: Any,
    cells: Any,
    entries: Any,
    flags: Any,
    marks: Any,
    frames: Any,
    marks_read: Any,
    worlds: Any,
    masks: Any,
    registers: Any,
    ran: Any,
) -> tuple[int, int, int, float, int]:
    """Carry out one instruction on behalf of the top frame, and go on until the frame at `floor` has its turn again.

    Gives why it stopped and the depth. Then, if done, the kind, number and row of flags of what was read; else a cell.
    """
    state = states[0]
    depth, level, at = _int(state.depth), _int(state.level), _int(state.resume if op == RESUME else 0)
    base, b, other, until_pause = _int(frames[depth].base), 0, 0, _CELLS_BETWEEN_PAUSES
    stop, subject = DONE, 0
    while True:  # a branch that ends in `continue` has chosen the next instruction itself
        if op == READ:
            if a >= len(cells) or cells[a].start == UNLOADED:
                stop, subject = UNKNOWN_CELL, a
                break
            cell = cells[a]
            if cell.entry and (not level or _owner(marks, cell.entry, masks, level) <= entries[cell.entry].level):
                op, a = _DELIVER, _int(cell.entry)
                continue
            until_pause -= 1
            frames[depth].resume, frames[depth].to = at, to
            if cell.active == worlds[level].proper + 1 or not until_pause:
                stop, subject = CYCLE if until_pause else PAUSED, a
                break
            if depth + 1 >= len(frames) or base + to + 1 >= len(registers):
                stop = NO_FRAME_LEFT if depth + 1 >= len(frames) else NO_REGISTER_LEFT
                break
            depth, base = depth + 1, base + to + 1
            frame = frames[depth]
            frame.cell, frame.base, frame.held, frame.was_active, frame.digest = a, base, 0, cell.active, _ONE
            frame.level, cell.active = level + (cell.enters > 0), worlds[level].proper + 1
            _clear(marks_read, depth)
            if cell.start == GIVEN:  # which enters nothing
                op, a, b, number = RETURN, _int(cell.kind), 0, cell.number
                continue
            at = _int(np.uint32(cell.start))
            if cell.enters:
                op, a = ENTER, _int(cell.enters)
                continue
        elif op == _DELIVER:
            entry = entries[a]
            registers[base + to].entry, registers[base + to].number = a, entry.number
            frames[depth].digest = frames[depth].digest * _ODD + entry.digest
            _merge(marks_read, depth, marks, a)
            while at and code[at].b != entry.kind:  # the guards on its kind, which follow every read
                at = _int(code[at].other)
            at += at > 0
        elif op in (ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, ABSOLUTE, FLOOR, SNAP):
            registers[base].number = number
            registers[base + to].number = _calculated(op, registers[base + a].number, registers[base + b].number)
        elif op in (LESS, AT_MOST, EQUAL):
            registers[base].number = number
            left, right = registers[base + a].number, registers[base + b].number
            if (left < right if op == LESS else left <= right if op == AT_MOST else left == right) != to:
                at = other
        elif op == PIN:
            if _bits(registers[base + a].number) != _bits(number):
                at = other
        elif op == GATHER:
            while b:
                if b & 1 and entries[registers[base + a].entry].has_flags:
                    state.has_gathered = 1
                    _merge(flags, GATHERED, flags, registers[base + a].entry)
                a, b = a + 1, b >> 1
        elif op == FLAG:
            if a >> 6 >= flags.shape[1]:
                stop = NO_BIT_LEFT
                break
            state.has_gathered = 1
            flags[GATHERED, a >> 6] |= _bit(a)
            flags[WARNINGS, a >> 6] |= _bit(a) if b else _NO_BITS
        elif op == UNFLAG:
            if a >> 6 < flags.shape[1]:
                flags[GATHERED, a >> 6] &= ~_bit(a)
        elif op == KEEP_WARNINGS:
            for word in range(flags.shape[1] if state.has_gathered else 0):
                flags[GATHERED, word] &= flags[WARNINGS, word]
        elif op == MISSES:
            source, misses = registers[base + a].entry, False
            for word in range(flags.shape[1] if entries[source].has_flags else 0):
                misses |= flags[source, word] & ~flags[WARNINGS, word] != 0
            if misses != to:
                at = other
        elif op == THROUGH:
            bits = _NO_BITS
            if b >> 6 < marks.shape[1]:
                read = marks_read[depth, b >> 6] & marks[CLOSED, b >> 6]
                bits = marks[registers[base + a].entry, b >> 6] if a else read
            if (bits & _bit(b) != 0) != to:
                at = other
        elif op in (HOLD, CUT):
            found = _allocate(state, entries)
            if not found:
                stop = NO_ENTRY_LEFT
                break
            _fill(state, entries, flags, found, a, 0.0)
            entries[found].next, frames[depth].held = frames[depth].held, found
            if op == CUT:
                _clear(marks, found)
                marks[found, cells[to].cycle_mark >> 6] = _bit(cells[to].cycle_mark)
                op, a, to, at = _DELIVER, found, _int(frames[depth].to), _int(frames[depth].resume)
                continue
            registers[base + to].entry = found
        elif op == RETURN:
            frame = frames[depth]
            subject, number = _int(frame.cell), registers[base + b - 1].number if b else number
            cell = cells[subject]
            if cell.enters:
                level = _leave(state, cells, entries, worlds, level)
            if cell.enters == IS_ON_CYCLE:
                marks_read[depth, cell.cycle_mark >> 6] |= _bit(cell.cycle_mark)
            if cell.mark >= 0:
                marks_read[depth, cell.mark >> 6] |= _bit(cell.mark)
            if cell.enters == OPENS_GATE and a != cell.kind:
                marks[CLOSED, cell.mark >> 6] |= _bit(cell.mark)
            owner = _owner(marks_read, depth, masks, level) if level else 0
            owner = max(owner, _int(entries[cell.entry].level))  # the stack stays in the order of the worlds
            found = _allocate(state, entries) if owner else subject
            if not found:
                stop = NO_ENTRY_LEFT
                break
            _fill(state, entries, flags, found, a, number)
            _push(cells, entries, worlds, subject, found, owner)
            _clear(marks, found)
            _merge(marks, found, marks_read, depth)
            _note_run(state, cell, frame, ran, 1 + worlds[owner].site % 3 if owner else 0)
            cell.active = frame.was_active
            while frame.held:
                frame.held = _release(state, entries, frame.held)
            depth = _int(np.uint32(depth - 1))
            frame = frames[depth]
            op, a, to, at, base = _DELIVER, found, _int(frame.to), _int(frame.resume), _int(frame.base)
            continue
        elif op == ENTER:
            if level + 1 >= len(worlds) or not state.overlays_left:
                stop = TOO_MANY_WORLDS
                break
            state.overlays_left -= 1
            level += 1
            world = worlds[level]
            world.entries, world.site, world.hides = 0, frames[depth].cell, a == SETS_ANSWERS
            world.proper = worlds[level - 1].proper if a == IS_ON_CYCLE else level
            for word in range(marks.shape[1]):
                around = masks[level - 1, _ALL, word]
                masks[level, _ALL, word] = around
                anew = marks[CYCLES, word] | marks[GATES, word] if world.hides else marks[CYCLES, word]
                masks[level, _OWN, word] = _NO_BITS if a == IS_ON_CYCLE else around & anew
                masks[level, _READ_BEFORE, word] = marks_read[depth, word]
            if a == IS_ON_CYCLE:
                _mask(masks, level, cells[world.site].cycle_mark)
            elif a == OPENS_GATE:
                op, to, a, b, number = SET, _int(world.site), _int(cells[world.site].kind), 0, 0.0
                continue
        elif op == SET:
            if to >= len(cells) or cells[to].start == UNLOADED or cells[to].mark < 0:
                stop, subject = UNKNOWN_CELL, to
                break
            found = _allocate(state, entries)
            if not found:
                stop = NO_ENTRY_LEFT
                break
            _fill(state, entries, flags, found, a, registers[base + b - 1].number if b else number)
            _push(cells, entries, worlds, to, found, level)
            _clear(marks, found)
            marks[found, cells[to].mark >> 6] = _bit(cells[to].mark)
            _mask(masks, level, cells[to].mark)
        elif op == LEAVE:
            for word in range(marks.shape[1] if worlds[level].hides else 0):
                hidden = masks[level, _OWN, word] | marks[GATES, word]
                marks_read[depth, word] = masks[level, _READ_BEFORE, word] | marks_read[depth, word] & ~hidden
            level = _leave(state, cells, entries, worlds, level)
        elif op == STOP:
            if depth > floor:  # its closure starts from the beginning
                stop, subject, frames[depth].digest = NO_PATH, _int(frames[depth].cell), _ONE
                _clear(marks_read, depth)
                while level > frames[depth].level:
                    level = _leave(state, cells, entries, worlds, level)
            break
        elif op == UNWIND:
            while depth > floor:
                frame = frames[depth]
                cells[frame.cell].active = frame.was_active
                while frame.held:
                    frame.held = _release(state, entries, frame.held)
                _merge(marks_read, depth - 1, marks_read, depth)  # the solver depends on what made its step fail
                depth -= 1
            while level > a:
                level = _leave(state, cells, entries, worlds, level)
            break
        elif op == RESET:
            while level:
                level = _leave(state, cells, entries, worlds, level)
            while depth:
                cells[frames[depth].cell].active = 0
                depth -= 1
            _clear(flags, GATHERED)
            state.used, state.free, state.has_gathered = len(cells), 0, 0
            break
        instruction = code[at]
        op, to, a, b = _int(instruction.op), _int(instruction.to), _int(instruction.a), _int(instruction.b)
        other, number, at = _int(instruction.other), instruction.number, at + 1
        if op != SET and base + to >= len(registers):
            stop = NO_REGISTER_LEFT
            break
    state.depth, state.level, state.resume = depth, level, at - 1
    if stop != DONE:
        return stop, depth, subject, 0.0, 0
    found = _int(registers[base].entry)
    return stop, depth, _int(entries[found].kind), entries[found].number, found if entries[found].has_flags else 0


@_helper
def _calculated(op: int, a: float, b: float) -> Any:
    if op in (ADD, SUBTRACT):
        return a + b if op == ADD else a - b
    if op in (MULTIPLY, DIVIDE):
        return a * b if op == MULTIPLY else a / b
    if op in (NEGATE, ABSOLUTE):
        return -a if op == NEGATE else abs(a)
    return np.floor(a) + 0.0 if op == FLOOR else _snapped(a) if op == SNAP else a**b


@_helper
def _fill(state: Any, entries: Any, flags: Any, row: int, kind: int, number: float) -> None:
    """The entry takes the flags that were gathered."""
    entry = entries[row]
    digest, any_flag = np.uint64(kind), _NO_BITS
    for word in range(flags.shape[1] if state.has_gathered else 0):
        bits = flags[row, word] = flags[GATHERED, word]
        any_flag, flags[GATHERED, word] = any_flag | bits, 0
        digest += (bits ^ bits >> np.uint64(32)) * _mixed(_ONE, np.uint64(word))
    entry.kind, entry.number, entry.has_flags, entry.digest = kind, number, any_flag != 0, _mixed(digest, _bits(number))
    state.has_gathered = 0


@_helper
def _push(cells: Any, entries: Any, worlds: Any, cell: int, row: int, level: int) -> None:
    entry = entries[row]
    if level:
        entry.cell, entry.under, entry.next, worlds[level].entries = cell, cells[cell].entry, worlds[level].entries, row
    entry.level, cells[cell].entry = level, row


@_helper
def _note_run(state: Any, cell: Any, frame: Any, ran: Any, place: int) -> None:
    """A path that reads just what it read last time is a trace that holds, and not a formula that runs."""
    digest = frame.digest | _ONE  # 0 stands for never
    if cell.digests[place] != digest and cell.ran_at != state.change:
        ran[state.ran], cell.ran_at = frame.cell, state.change
        state.ran += 1
    cell.digests[place] = digest
    state.computed += 1


@_helper
def _mask(masks: Any, level: int, mark: int) -> None:
    masks[level, _OWN, mark >> 6] |= _bit(mark)
    masks[level, _ALL, mark >> 6] |= _bit(mark)


@_helper
def _clear(rows: Any, row: int) -> None:
    for start in range(0, rows.shape[1], BLOCK):
        for word in range(BLOCK):
            rows[row, start + word] = 0


@_helper
def _merge(rows: Any, row: int, others: Any, other: int) -> None:
    for start in range(0, rows.shape[1], BLOCK):
        for word in range(BLOCK):
            rows[row, start + word] |= others[other, start + word]


@_helper
def _owner(marks: Any, row: int, masks: Any, level: int) -> int:
    """The innermost world that overrides something with one of these marks."""
    met = _NO_BITS
    for word in range(marks.shape[1]):
        met |= marks[row, word] & masks[level, _ALL, word]
    while met and level:
        for word in range(marks.shape[1]):
            if marks[row, word] & masks[level, _OWN, word]:
                return level
        level -= 1
    return 0


@_helper
def _allocate(state: Any, entries: Any) -> int:
    """0 if there is none left."""
    found: int = _int(state.free)
    if found:
        state.free = entries[found].next
    elif state.used < len(entries):
        found = _int(state.used)
        state.used += 1
    return found


@_helper
def _release(state: Any, entries: Any, entry: int) -> int:
    """Gives the next of its list."""
    following: int = entries[entry].next
    entries[entry].next, state.free = state.free, entry
    return following


@_helper
def _leave(state: Any, cells: Any, entries: Any, worlds: Any, level: int) -> int:
    """Gives the level outside."""
    entry = worlds[level].entries
    while entry:
        cells[entries[entry].cell].entry = entries[entry].under
        entry = _release(state, entries, entry)
    return level - 1


@_helper
def _bit(position: int) -> np.uint64:
    return _ONE << np.uint64(position & 63)


@_helper
def _bits(number: float) -> np.uint64:
    return np.float64(number).view(np.uint64)


@_helper
def _mixed(digest: np.uint64, more: np.uint64) -> np.uint64:
    product = (digest * _ODD + _ODD ^ more) * _ODD
    return product ^ product >> np.uint64(29)


@_helper
def _snapped(number: float) -> float:
    """Python's `round(number, 16)`, below a half. Dekker's exact product settles what looks like a tie."""
    product = number * 1e16
    high, big = number * _SPLITTER - (number * _SPLITTER - number), 1e16 * _SPLITTER - (1e16 * _SPLITTER - 1e16)
    low, small = number - high, 1e16 - big
    lost = high * big - product + high * small + low * big + low * small
    whole = float(np.rint(product))
    if product - whole == 0.5 and lost > 0:
        whole += 1
    elif product - whole == -0.5 and lost < 0:
        whole -= 1
    return whole / 1e16

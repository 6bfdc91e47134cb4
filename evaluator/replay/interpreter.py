"""Replays recorded paths. It knows numbers, bits and worlds, and nothing of the language.

A *kind* stands for all of a value but its number and flags: "a number in €/mois", "oui", "the text 'CDI'". A path reads
cells, guards on their kinds, does arithmetic, guards on comparisons, and returns a kind and a number. The paths of a
cell form a tree. Where a guard has no branch for its outcome, the interpreter stops, and the cell's closure takes over.

Worlds and marks are those of `incremental/worlds.py`, in arrays. Each cell has a stack of entries, the innermost
world's on top, so a read looks at one entry. A gate that has a mark is always computed while it counts as open.

Numba's cache watches only the file of the function that it compiles. So all that is built into it stands here.
"""

from __future__ import annotations

from typing import Any, Final

import numpy as np
from numba import njit

# In the comments, `to`, `a` and `b` are registers unless they are named otherwise.
STOP: Final = 0  # the instruction at 0, where a guard with no other branch leads
READ: Final = 1  # to = the value of the cell `a`
KIND: Final = 2  # guard: `a` is of the kind `b`
LOAD: Final = 3  # to = the instruction's number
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
GATHER: Final = 17  # gather the flags of `a`
FLAG: Final = 18  # gather the bit `a`; `b` says whether it is a warning
UNFLAG: Final = 19  # drop the bit `a` from what is gathered
KEEP_WARNINGS: Final = 20  # drop all else from what is gathered
HOLD: Final = 21  # to = the flags that were gathered
MISSES: Final = 22  # guard: whether `a` has a missing input is the truth `to`
ENTER: Final = 23  # an overlay; `a` says whether it sets answers, and so computes gates anew
SET: Final = 24  # in it, the cell `to` has a value, given as for RETURN
LEAVE: Final = 25
RETURN: Final = 26  # the kind `a`, what was gathered, and the register `b - 1` or else the instruction's number
RESUME: Final = 27  # from outside: go on where it stopped
RESET: Final = 28  # from outside: give up all that is in progress, and allow `a` overlays
_DELIVER: Final = 29  # to = the entry `a`
GUARDS: Final = (KIND, LESS, AT_MOST, EQUAL, PIN, MISSES)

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

# Rows that belong to no cell. The root world's entry for a cell has that cell's number.
GATHERED: Final = 0  # of flags
WARNINGS: Final = 1  # of flags
GATES: Final = 1  # of marks
FIRST_CELL: Final = 2

BLOCK: Final = 4  # a row of flags or marks has a multiple of so many words, which are worked on at once

# A world's masks.
_OWN: Final = 0
_ALL: Final = 1  # with those of the worlds around it
_READ_BEFORE: Final = 2  # by the frame that entered it

_OPENS_GATE: Final = 2  # for ENTER
_CELLS_BETWEEN_PAUSES: Final = 100_000
_ODD: Final = np.uint64(0x9E3779B97F4A7C15)
_ONE: Final = np.uint64(1)
_NO_BITS: Final = np.uint64(0)  # with a plain 0, Numba would make a float of the other choice
_SPLITTER: Final = 2.0**27 + 1

_helper: Any = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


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
    depth, level = np.int64(state.depth), np.int64(state.level)
    base, width = np.int64(frames[depth].base), marks.shape[1]
    at, b, other, until_pause = np.int64(state.resume if op == RESUME else 0), 0, 0, _CELLS_BETWEEN_PAUSES
    stop, subject = DONE, 0
    while True:
        if op == READ:
            if a >= len(cells) or cells[a].start == UNLOADED:
                stop, subject = UNKNOWN_CELL, a
                break
            cell = cells[a]
            found = np.int64(cell.entry)
            if found and (not level or _owner(marks, found, masks, level) <= entries[found].level):
                op, a = _DELIVER, found
                continue
            if cell.active == level + 1:
                stop, subject = CYCLE, a
                break
            until_pause -= 1
            if not until_pause or depth + 1 >= len(frames) or base + to + 2 >= len(registers):
                stop = PAUSED if not until_pause else NO_FRAME_LEFT if depth + 1 >= len(frames) else NO_REGISTER_LEFT
                break
            frames[depth].resume, frames[depth].to = at, to
            depth, base = depth + 1, base + to + 1
            frame = frames[depth]
            frame.cell, frame.base, frame.held, frame.was_active, frame.digest = a, base, 0, cell.active, _ONE
            frame.level, cell.active = level + cell.opens, level + 1
            for word in range(0, width, BLOCK):
                for each in range(BLOCK):
                    marks_read[depth, word + each] = 0
            if cell.start == GIVEN:
                op, a, b, number = RETURN, np.int64(cell.kind), 0, cell.number
                continue
            at = np.int64(np.uint32(cell.start))
            if cell.opens:
                op, a = ENTER, _OPENS_GATE
                continue
        elif op == _DELIVER:
            entry = entries[a]
            registers[base + to].entry, registers[base + to].number = a, entry.number
            frames[depth].digest = _mixed(frames[depth].digest, entry.digest)
            for word in range(0, width, BLOCK):
                for each in range(BLOCK):
                    marks_read[depth, word + each] |= marks[a, word + each]
            if at:  # a read is always followed by a guard on its kind
                while at and code[at].b != entry.kind:
                    at = np.int64(code[at].other)
                at += at > 0
        elif op == LOAD:
            registers[base + to].number = number
        elif op == ADD:
            registers[base + to].number = registers[base + a].number + registers[base + b].number
        elif op == SUBTRACT:
            registers[base + to].number = registers[base + a].number - registers[base + b].number
        elif op == MULTIPLY:
            registers[base + to].number = registers[base + a].number * registers[base + b].number
        elif op == DIVIDE:
            registers[base + to].number = registers[base + a].number / registers[base + b].number
        elif op == POWER:
            registers[base + to].number = registers[base + a].number ** registers[base + b].number
        elif op == LESS:
            if (registers[base + a].number < registers[base + b].number) != to:
                at = other
        elif op == AT_MOST:
            if (registers[base + a].number <= registers[base + b].number) != to:
                at = other
        elif op == EQUAL:
            if (registers[base + a].number == registers[base + b].number) != to:
                at = other
        elif op == PIN:
            if _bits(registers[base + a].number) != _bits(number):
                at = other
        elif op == NEGATE:
            registers[base + to].number = -registers[base + a].number
        elif op == ABSOLUTE:
            registers[base + to].number = abs(registers[base + a].number)
        elif op == FLOOR:
            registers[base + to].number = np.floor(registers[base + a].number) + 0.0
        elif op == SNAP:
            registers[base + to].number = _snapped(registers[base + a].number)
        elif op == GATHER:
            source = registers[base + a].entry
            if entries[source].has_flags:
                state.has_gathered = 1
                for word in range(0, flags.shape[1], BLOCK):
                    for each in range(BLOCK):
                        flags[GATHERED, word + each] |= flags[source, word + each]
        elif op == FLAG:
            if a >> 6 >= flags.shape[1]:
                stop = NO_BIT_LEFT
                break
            state.has_gathered = 1
            flags[GATHERED, a >> 6] |= _bit(a)
            if b:
                flags[WARNINGS, a >> 6] |= _bit(a)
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
        elif op in (RETURN, SET, HOLD):
            frame = frames[depth]
            number = registers[base + b - 1].number if b else number
            subject, owner = np.int64(frame.cell) if op == RETURN else to, level
            if op == SET and (to >= len(cells) or cells[to].start == UNLOADED):
                stop = UNKNOWN_CELL
                break
            if op == RETURN:
                cell = cells[subject]
                if cell.opens:
                    _leave(state, cells, entries, worlds, level)
                    level -= 1
                if cell.mark >= 0:
                    marks_read[depth, cell.mark >> 6] |= _bit(cell.mark)
                owner = _owner(marks_read, depth, masks, level) if level else 0
                if cell.entry:
                    owner = max(owner, np.int64(entries[cell.entry].level))
            found = _allocate(state, entries) if owner or op == HOLD else subject
            if not found:
                stop = NO_ENTRY_LEFT
                break
            entry = entries[found]
            entry.kind, entry.number, entry.has_flags, entry.level = a, number, 0, owner
            entry.digest = _mixed(_mixed(_ONE, np.uint64(a)), _bits(number))
            for word in range(flags.shape[1] if state.has_gathered else 0):
                flags[found, word] = flags[GATHERED, word]
                if flags[GATHERED, word]:
                    entry.has_flags, entry.digest = 1, _mixed(entry.digest + np.uint64(word), flags[GATHERED, word])
                    flags[GATHERED, word] = 0
            state.has_gathered = 0
            if op == HOLD:
                entry.next, frame.held, registers[base + to].entry = frame.held, found, found
            else:
                cell = cells[subject]
                if owner:
                    entry.cell, entry.under, entry.next = subject, cell.entry, worlds[owner].entries
                    worlds[owner].entries = found
                cell.entry = found
                for word in range(0, width, BLOCK):
                    for each in range(BLOCK):
                        marks[found, word + each] = marks_read[depth, word + each] if op == RETURN else _NO_BITS
                if op == SET:
                    word, bit = cell.mark >> 6, _bit(cell.mark)
                    if cell.mark < 0:  # another thread has just made it overridable
                        stop = UNKNOWN_CELL
                        break
                    marks[found, word] = bit
                    masks[level, _OWN, word] |= bit
                    masks[level, _ALL, word] |= bit
                else:
                    place = 1 + worlds[owner].site % 3 if owner else 0
                    if cell.digests[place] != frame.digest and cell.ran_at != state.change:
                        ran[state.ran], cell.ran_at = subject, state.change
                        state.ran += 1
                    cell.digests[place], cell.active = frame.digest, frame.was_active
                    state.computed += 1
                    while frame.held:
                        frame.held = _release(state, entries, frame.held)
                    depth = np.int64(np.uint32(depth - 1))
                    frame = frames[depth]
                    op, a, to = _DELIVER, found, np.int64(frame.to)
                    at, base = np.int64(frame.resume), np.int64(frame.base)
                    continue
        elif op == ENTER:
            state.overlays_left -= 1
            if level + 1 >= len(worlds) or state.overlays_left < 0:
                stop = TOO_MANY_WORLDS
                break
            level += 1
            world = worlds[level]
            world.entries, world.site, world.hides = 0, frames[depth].cell, a == 1
            for word in range(width):
                masks[level, _ALL, word] = masks[level - 1, _ALL, word]
                masks[level, _OWN, word] = masks[level - 1, _ALL, word] & marks[GATES, word] if world.hides else _NO_BITS
                masks[level, _READ_BEFORE, word] = marks_read[depth, word]
            if a == _OPENS_GATE:
                op, to, a, b, number = SET, np.int64(world.site), np.int64(cells[world.site].kind), 0, 0.0
                continue
        elif op == LEAVE:
            for word in range(width if worlds[level].hides else 0):
                hidden = masks[level, _OWN, word] | marks[GATES, word]
                marks_read[depth, word] = masks[level, _READ_BEFORE, word] | marks_read[depth, word] & ~hidden
            _leave(state, cells, entries, worlds, level)
            level -= 1
        elif op == STOP:
            if depth > floor:  # its closure starts from the beginning
                frame = frames[depth]
                stop, subject, frame.digest = NO_PATH, np.int64(frame.cell), _ONE
                for word in range(width):
                    marks_read[depth, word] = 0
                while level > frame.level:
                    _leave(state, cells, entries, worlds, level)
                    level -= 1
            break
        elif op == RESET:
            while level:
                _leave(state, cells, entries, worlds, level)
                level -= 1
            while depth:
                cells[frames[depth].cell].active = 0
                depth -= 1
            for word in range(flags.shape[1]):
                flags[GATHERED, word] = 0
            state.used, state.free, state.has_gathered, state.overlays_left = len(cells), 0, 0, a
            break
        instruction = code[at]
        op, to, a, b = (
            np.int64(instruction.op),
            np.int64(instruction.to),
            np.int64(instruction.a),
            np.int64(instruction.b),
        )
        other, number = np.int64(instruction.other), instruction.number
        at += 1
        if op != SET and base + to >= len(registers):
            stop = NO_REGISTER_LEFT
            break
    state.depth, state.level, state.resume = depth, level, at - 1
    if stop != DONE:
        return stop, depth, subject, 0.0, 0
    found = np.int64(registers[base].entry)
    return stop, depth, np.int64(entries[found].kind), entries[found].number, found if entries[found].has_flags else 0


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
    found = int(state.free)
    if found:
        state.free = entries[found].next
    elif state.used < len(entries):
        found = int(state.used)
        state.used += 1
    return found


@_helper
def _release(state: Any, entries: Any, entry: int) -> int:
    """Gives the next of its list."""
    following: int = entries[entry].next
    entries[entry].next, state.free = state.free, entry
    return following


@_helper
def _leave(state: Any, cells: Any, entries: Any, worlds: Any, level: int) -> None:
    entry = worlds[level].entries
    while entry:
        cells[entries[entry].cell].entry = entries[entry].under
        entry = _release(state, entries, entry)


@_helper
def _bit(position: int) -> np.uint64:
    return _ONE << np.uint64(position & 63)


@_helper
def _bits(number: float) -> np.uint64:
    return np.float64(number).view(np.uint64)


@_helper
def _mixed(digest: np.uint64, more: np.uint64) -> np.uint64:
    product = (digest ^ more) * _ODD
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

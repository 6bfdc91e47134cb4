"""Verifying a trace, and executing a formula when it no longer holds.

Every run leaves a trace: its code, the values that it read, in order, and its result. A trace vouches for itself, so it
is never stale: it holds in any world where the same reads give the same values. An edit is merely a trace whose code is
no longer current.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Final, NamedTuple, Protocol

from rulestore.evaluator.values.payloads import FLAGS, NO, PAYLOAD, UNIT, FlagTable, Value
from rulestore.importer.errors import RulestoreError

from .cells import Cell, Cells, Code, Environment, Log

Trace = tuple[Code, Log, Value]  # a plain tuple, as a Value is
CODE: Final = 0
READS: Final = 1
RESULT: Final = 2


class Summary(NamedTuple):
    """The trace of a gate that was computed while it counted as open, as it is seen from outside that overlay."""

    inside: dict[Cell, Code]  # the cells that went through the gate, itself included
    reads: Log  # what they read of the others, in order
    value: Value


class MemoTable:
    """The traces of a world, and of the overlays entered from it."""

    __slots__ = ("inner", "summaries", "traces")

    def __init__(self) -> None:
        self.traces: dict[Cell, Trace] = {}
        self.summaries: dict[Cell, Summary] = {}
        self.inner: dict[Cell, MemoTable] = {}

    def copy(self) -> MemoTable:
        twin = MemoTable()
        twin.traces, twin.summaries = self.traces.copy(), self.summaries.copy()
        twin.inner = {site: memos.copy() for site, memos in self.inner.copy().items()}
        return twin

    def inside(self, cell: Cell) -> Iterator[Value]:
        """What contexts, solvers and gates last made of a cell, where that is not what the situation does."""
        tables = list(self.inner.values()) if cell.sources or cell.mark else []
        for table in tables:
            tables += table.inner.values()
            if trace := table.traces.get(cell):
                yield trace[RESULT]


class Tracing(Environment, Protocol):
    cells: Cells
    ran: list[Cell]


def verify(world: Tracing, cell: Cell, trace: Trace) -> Trace | None:
    """Each read is brought up to date, dependencies first. None as soon as one differs."""
    get, reads, reflagged = world.get, trace[READS], None
    try:
        for source, seen in reads.items():
            if (now := get(source) or world.compute(source)) is not seen and now != seen:
                payload, unit, flags = now
                old_payload, old_unit, old_flags = seen
                if payload != old_payload or unit is not old_unit or (flags ^ old_flags) & world.cells.flag_table.shown:
                    return None
                reflagged = reflagged or reads.copy()  # the same value, come by another way
                reflagged[source] = now
    except RulestoreError as fault:
        note_failure(world, cell, reads, fault)
        raise
    if reflagged is None:
        return trace
    return trace[CODE], reflagged, _marked(trace[RESULT], reflagged, world.cells.flag_table)


def execute(world: Tracing, cell: Cell, code: Code) -> Trace:
    log: Log = {}
    try:
        value = code.run(world, log)
    except RulestoreError as fault:
        note_failure(world, cell, log, fault)
        raise
    world.ran.append(cell)
    if not cell.sources.issuperset(log):
        world.cells.record(cell, log)
    flags = own = value[FLAGS]
    for _, _, more in log.values():
        flags |= more
    if flags != own and (lost := (flags ^ own) & world.cells.flag_table.marks):
        value = value[PAYLOAD], value[UNIT], own | lost
    return code, log, value


def summarise(gate: Cell, trace: Trace, values: Mapping[Cell, Value], memos: MemoTable) -> Summary | None:
    """`values` and `memos` are the overlay's. None if a context or a cut went through the gate."""
    inside, reads, mark = {gate: trace[CODE]}, {}, gate.mark
    pending, followed = list(reversed(trace[READS].items())), {gate}
    while pending:
        source, seen = pending.pop()
        if source in followed:
            continue
        if values.get(source) is not seen and values.get(source) != seen:
            return None
        followed.add(source)
        if not seen[FLAGS] & mark:
            reads[source] = seen
        elif source.loops and (nested := memos.summaries.get(source)) and nested.value == seen:
            inside |= nested.inside
            pending += reversed(nested.reads.items())
        elif not source.loops and (own := memos.traces.get(source)):
            inside[source] = own[CODE]
            pending += reversed(own[READS].items())
        else:
            return None
    return Summary(inside, reads, with_own_marks(gate, trace[RESULT]))


def with_own_marks(cell: Cell, value: Value) -> Value:
    payload, unit, flags = value
    return payload, unit, flags | cell.mark | cell.closed_mark if payload is NO else flags | cell.mark


def _marked(value: Value, log: Log, flag_table: FlagTable) -> Value:
    return value[PAYLOAD], value[UNIT], value[FLAGS] & flag_table.shown | marks_of(log.values(), flag_table)


def marks_of(values: Iterable[Value], flag_table: FlagTable) -> int:
    flags = 0
    for value in values:
        flags |= value[FLAGS]
    return flags & flag_table.marks


def note_failure(world: Tracing, cell: Cell, log: Log, fault: RulestoreError) -> None:
    """A solver goes on after a failed step, so it depends on what made that step fail."""
    reads = log | failed_read(fault)
    world.cells.record(cell, reads)
    world.ran.append(cell)
    vars(fault)["read"] = {cell: (None, None, marks_of(reads.values(), world.cells.flag_table))}
    if cell.rule and not all(problem.rule for problem in fault.problems):
        fault.problems = tuple(replace(problem, rule=problem.rule or cell.rule) for problem in fault.problems)


def has_read(fault: Exception, cell: Cell) -> bool:
    """Whether a cell that has failed went through itself on the way."""
    read: Log = vars(fault).get("read", {})
    return cell in read and bool(read[cell][FLAGS] & cell.mark)


def failed_read(fault: RulestoreError) -> Log:
    """Takes from an error the read that it came out of, with the marks that it had met and those of that cell."""
    read: Log = vars(fault).pop("read", {})
    return {cell: (payload, unit, flags | cell.mark) for cell, (payload, unit, flags) in read.items()}

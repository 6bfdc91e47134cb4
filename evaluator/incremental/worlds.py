"""Looks up the value of a cell, computes it if need be, and keeps it. This is the core of incremental evaluation.

A *world* is a set of answers, with the values that have been computed from them.

**The root world** holds an engine's own situation. When an answer or a rule changes, it forgets the value of every cell
that may depend on it, but keeps their traces. A forgotten cell that is asked for again first verifies its trace: if all
its reads give what they gave last time, the old result stands and the formula is not run. So an unchanged result stops
a change from spreading. `traces.py` has that step.

**An overlay** is a world laid over another, in which a few cells have other values. `contexte` enters one, and so does
each step of a solver. Most values are the same inside as outside, and should be computed only once. So each cell that
can be overridden has a bit, its *mark*, and a value carries the marks of all the cells that it went through. An
overlay's `mask` holds the marks of what it overrides. A value that has none of them is the same in the outer world. It
is taken from there if it is known, and stored there if it is new.

For example, `contexte: {gross: 2000}` gives an overlay whose mask is the mark of `gross`. Inside it, `net` carries that
mark and stays in the overlay. `rate` does not, so the root world keeps it for later questions.

**A gate may read its own children**, as when a parent applies only if one of them does. Each child first reads the
gate, so this is a cycle. The gate is then computed in an overlay where it counts as open. That is costly, so it is
first tried without one, until it has once led back to itself. The overlay leaves a `Summary` of what it read outside,
and is not entered again while that holds. `own_gates.py` says what becomes of the parent if the gate closes. Other
cycles are cut, in `cycle_cuts.py`.

**Epochs.** Marks come from the schedule, before anything runs. An edit, or an answer that is a formula, can make a new
cell overridable, or put one on a cycle. Values computed earlier lack that mark, so `NewEpoch` is raised: all values are
forgotten, and the question starts again from the traces.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.deep_recursion import Descent, Postponed, with_room
from rulestore.evaluator.values.payloads import FLAGS, PAYLOAD, TRUE, UNIT, YES, Value
from rulestore.evaluator.values.units import BARE
from rulestore.importer import limits
from rulestore.importer.errors import Phrase, RulestoreError, error
from rulestore.importer.nodes import Aspect

from .cells import Cell, Cells, Code, Given, Log, Run
from .cycle_cuts import Cuts, GateLoop
from .own_gates import disagrees, is_off, reread
from .program import Program
from .traces import (
    CODE,
    RESULT,
    MemoTable,
    Summary,
    Trace,
    execute,
    failed_read,
    has_read,
    marks_of,
    summarise,
    verify,
    with_own_marks,
)

_ANSWER = Aspect.ANSWER
_NONE: frozenset[Cell] = frozenset()


class NewEpoch(Exception):
    """What is known of cycles or of marks has changed while a question was being answered: it starts again."""


class World:
    """Read a cell with `world.get(cell) or world.compute(cell)`."""

    __slots__ = (
        "_descent",
        "cells",
        "code",
        "cuts",
        "depth",
        "get",
        "mask",
        "memos",
        "outer",
        "ran",
        "recoded",
        "root",
        "traces",
        "values",
    )

    root: RootWorld
    outer: World
    cells: Cells
    code: dict[Cell, Code]
    ran: list[Cell]
    repeatedly = staticmethod(with_room)

    def __init__(self, values: dict[Cell, Value], memos: MemoTable) -> None:
        self.values, self.get = values, values.get
        self.memos, self.traces = memos, memos.traces
        self.cuts: Cuts[Value] = Cuts()
        self.depth = self.mask = 0  # the marks of what it overrides
        self.recoded = _NONE  # the rules that it answers, or that the worlds around it do
        self._descent: Descent[Cell, Value] | None = None

    def compute(self, cell: Cell) -> Value:
        if depth := self.depth:
            world, crossed = self.outer, self.mask
            while not (value := world.get(cell)) and world.depth:
                world, crossed = world.outer, crossed | world.mask
            if value and not value[FLAGS] & crossed:
                self.values[cell] = value
                return value
        cuts, is_watched = self.cuts, not cell.is_plain
        if is_watched and (cell in cuts.active or cell in cuts.provisional) and (value := self._revisit(cell)):
            return value
        start = len(cuts.trail)
        if cell.loops:
            return self._reopen(cell, start)
        try:
            is_recoded = depth and cell in self.recoded
            code = self.formula_of(cell) if is_recoded else self.code.get(cell) or self.root.load(cell)
            if is_watched:
                cuts.active[cell] = None
            try:
                old = self.traces.get(cell) or (self._outer_trace(cell) if depth else None)
                trace = (old and old[CODE] is code and verify(self, cell, old)) or execute(self, cell, code)
            finally:
                if is_watched:
                    del cuts.active[cell]
        except (RecursionError, Postponed, RulestoreError, GateLoop) as fault:
            return self._recover(cell, fault, start)
        value = trace[RESULT]
        if (is_watched and (cell.mark or len(cuts.trail) > start or not code.traced)) or (
            cell.gate and value[FLAGS] & cell.gate.closed_mark
        ):
            return self._settle(cell, trace, start)
        owner = self
        while owner.depth and not value[FLAGS] & owner.mask:
            owner.values[cell] = value
            owner.traces.pop(cell, None)
            owner = owner.outer
        owner.traces[cell], owner.values[cell] = trace, value
        return value

    def is_overridden(self, cell: Cell) -> bool:
        return bool(self.depth and (cell.mark & self.mask or self.outer.is_overridden(cell)))

    def within(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        """Compute with other variables. They are no answers, so gates that count as open stay so."""
        return run(self.overlay(site, overrides), log)

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        """Compute with other answers. Gates are computed anew there, whichever count as open here."""
        cells, world = self.cells, self.overlay(site, overrides)
        own = world.mask | cells.gate_marks
        while world.outer.depth and world.outer.mask and not world.outer.mask & ~cells.gate_marks:
            world.outer = world.outer.outer
        around = world.outer
        while around.depth:
            world.mask |= around.mask & cells.gate_marks
            around = around.outer
        reads: Log = {}
        try:
            payload, unit, flags = run(world, reads)
        except RulestoreError as fault:
            reads |= failed_read(fault)
            raise
        finally:
            boundary, hidden = cells.boundary(site), own | cells.gate_marks
            log[boundary] = (
                YES,
                BARE,
                log.get(boundary, TRUE)[FLAGS] | marks_of(reads.values(), cells.flag_table) & ~hidden,
            )
            if not boundary.sources.issuperset(reads):
                cells.record(boundary, reads)
        return payload, unit, flags & ~hidden

    def overlay(self, site: Cell, overrides: dict[Cell, Value]) -> World:
        """A world with other values for some cells, and nothing in progress. `site` is who enters it."""
        root, cells, inner = self.root, self.cells, self.memos.inner
        root.entries += 1
        if self.depth >= limits.NESTED_CONTEXTS:
            raise _over_limit(
                Phrase("contexts and solvers are nested over the limit of {count}", count=limits.NESTED_CONTEXTS), site
            )
        if root.entries > limits.CONTEXT_ENTRIES:
            raise _over_limit(
                Phrase("contexts and solver steps are over the limit of {count}", count=f"{limits.CONTEXT_ENTRIES:,}"),
                site,
            )
        world = World({}, inner.get(site) or inner.setdefault(site, MemoTable()))
        world.root, world.outer, world.depth, world.recoded = root, self, self.depth + 1, self.recoded
        world.cells, world.code, world.ran = cells, self.code, self.ran
        for key, (payload, unit, flags) in overrides.items():
            if key.aspect is Aspect.ANSWER:
                world.recoded |= cells.overriding(key)
            world.mask |= key.mark
            world.values[key] = payload, unit, flags & cells.flag_table.shown | key.mark
        root.check(site)
        return world

    def _revisit(self, cell: Cell) -> Value | None:
        self.root.count_cycle_step(cell)
        cuts = self.cuts
        return cuts.cut(cuts.cycle(cell), self.cells) if cell in cuts.active else cuts.recall(cell)

    def _settle(self, cell: Cell, trace: Trace, start: int) -> Value:
        """For a cell that can be overridden, has met a cut, enters overlays, or has found its own gate closed."""
        code, _, value = trace
        if cell.is_gate and (len(self.cuts.trail) > start or value[FLAGS] & cell.mark):
            return self._reopen(cell, start)
        is_traced = code.traced
        if cell.gate and value[FLAGS] & cell.gate.closed_mark and (again := self._reread(cell, cell.gate, code, value)):
            self.traces.pop(cell, None)  # it does not vouch for what was read inside
            value, is_traced = again, False
        value = with_own_marks(cell, value)
        if len(self.cuts.trail) == start:
            return self._keep(cell, trace if is_traced else None, value)
        if is_traced:
            self.traces[cell] = trace
        self.cuts.keep(cell, value, start, self.cells)
        return value

    def _reread(self, parent: Cell, gate: Cell, code: Code, value: Value) -> Value | None:
        """None for a parent that agrees with its gate."""
        self.cuts.active[parent] = None
        try:
            if not disagrees(parent, value, state := self.get(gate) or self.compute(gate), self.cells, self):
                return None
            again = Code(code.node, lambda _, log: reread(parent, code, state[UNIT], self.cells, self, log))
            payload, unit, flags = execute(self, parent, again)[RESULT]
        finally:
            del self.cuts.active[parent]
        return payload, unit, flags | marks_of((value, state), self.cells.flag_table)

    def went_through(self, gate: Cell, cell: Cell) -> bool:
        return bool((self.get(cell) or self.compute(cell))[FLAGS] & gate.mark)

    def formula_of(self, cell: Cell) -> Code:
        code = self.root.program.code(cell, True)
        self.root.check(cell)
        return code

    def where_explained(self, cell: Cell) -> World:
        """This world. But a parent that a child has switched off is explained where that child applies."""
        payload, _, flags = self.get(cell) or self.compute(cell)
        if not (cell.gate and flags & cell.gate.closed_mark and is_off(cell, payload)):
            return self
        is_overruled = self.formula_of(cell).run(self, {})[PAYLOAD] is not payload
        return self.overlay(cell, {cell.gate: TRUE}) if is_overruled else self

    def _recover(self, cell: Cell, fault: Exception, start: int) -> Value:
        if isinstance(fault, RecursionError):
            self._descent = self._descent or Descent(self.compute)
            return self._descent.resume(cell, is_acyclic=cell.is_plain)
        if isinstance(fault, Postponed):
            fault.items += [cell] if cell.is_plain else []
        elif isinstance(fault, GateLoop):
            if fault.gate is cell:
                return self._reopen(cell, start)
        elif cell.is_gate and cell.mark and (len(self.cuts.trail) > start or has_read(fault, cell)):
            return self._reopen(cell, start)  # it may not fail once it counts as open
        raise fault

    def _reopen(self, gate: Cell, start: int) -> Value:
        """Compute a gate while it counts as open."""
        gate.loops, code = True, self.code.get(gate) or self.root.load(gate)
        del self.cuts.trail[start:]
        summaries = self.memos.summaries
        if (summary := summaries.get(gate)) and self._holds(gate, summary):
            return self._keep(gate, None, summary.value)
        summaries.pop(gate, None)
        world = self.overlay(gate, {gate: TRUE})
        trace = execute(world, gate, code)
        # One that has just failed would likely fail again, so it is not worth making this time.
        if not summary and (summary := summarise(gate, trace, world.values, world.memos)):
            summaries[gate] = summary
        return self._keep(gate, None, with_own_marks(gate, trace[RESULT]))

    def _holds(self, gate: Cell, summary: Summary) -> bool:
        """Whether the overlay would go just as it did. At the least doubt, it is entered."""
        for cell, code in summary.inside.items():
            if self.code.get(cell) is not code or (cell.mark and cell in self.recoded):
                return False
        active, trail, get = self.cuts.active, self.cuts.trail, self.get
        active[gate], start = None, len(trail)
        try:
            for source, seen in summary.reads.items():
                if (now := get(source) or self.compute(source)) is not seen and now != seen:
                    return False
            return len(trail) == start
        except (GateLoop, RulestoreError):
            return False
        finally:
            del active[gate], trail[start:]

    def _outer_trace(self, cell: Cell) -> Trace | None:
        world = self.outer
        while world.depth and cell not in world.traces:
            world = world.outer
        return world.traces.get(cell)

    def _keep(self, cell: Cell, trace: Trace | None, value: Value) -> Value:
        """In the outermost world where the cell has this same value."""
        owner = self
        while owner.depth and not value[FLAGS] & owner.mask:
            owner.values[cell] = value
            owner.traces.pop(cell, None)
            owner = owner.outer
        owner.values[cell] = value
        if trace:
            owner.traces[cell] = trace
        return value


class RootWorld(World):
    """The world of an engine's own situation. Its results last from one question to the next."""

    __slots__ = ("answered", "cycle_steps", "deadline", "entries", "epoch", "program", "unheeded")

    def __init__(self, program: Program, deadline: Deadline) -> None:
        super().__init__({}, MemoTable())
        self.root = self.outer = self
        self.program, self.cells, self.epoch = program, program.cells, program.cells.epoch
        self.code, self.ran = {}, []
        self.answered: set[str] = set()
        self.entries = self.cycle_steps = 0
        self.deadline = deadline
        self.unheeded: set[Cell] | None = None  # changes made while it was idle: its values are stale until it is used

    def copy(self) -> RootWorld:
        twin = RootWorld(self.program, self.deadline)
        twin.epoch, twin.unheeded = self.epoch, None if self.unheeded is None else self.unheeded.copy()
        twin.values.update(self.values)
        twin.memos = self.memos.copy()
        twin.traces = twin.memos.traces
        twin.code.update(self.code)
        twin.answered.update(self.answered)
        return twin

    def learn_from(self, other: RootWorld) -> None:
        """Take another world's traces. Those of code that this one does not share are simply never matched."""
        self.traces.update(other.traces)

    def is_given(self, cell: Cell) -> bool:
        """Whether it is an answer that needs no computing."""
        return cell.rule in self.answered and type(self.code.get(cell)) is Given

    def load(self, cell: Cell) -> Code:
        code = self.code[cell] = self.program.code(cell, cell.rule in self.answered)
        self.check(cell)
        return code

    def begin_question(self) -> None:
        self.catch_up()
        self.entries = self.cycle_steps = 0
        self.cuts.trail.clear()
        self.cuts.active.clear()  # Ctrl-C may have left one
        self._descent = None
        if self.epoch != (epoch := self.cells.epoch):
            self.values.clear()
            self.cuts.provisional.clear()
            self.epoch = epoch
        self.deadline.check()

    def check(self, cell: Cell) -> None:
        if self.epoch != self.cells.epoch:
            raise NewEpoch
        self.deadline.check(cell.rule)

    def count_cycle_step(self, cell: Cell) -> None:
        self.cycle_steps += 1
        if self.cycle_steps > limits.CYCLE_STEPS:
            raise _over_limit(f"unsolved cycles take over the limit of {limits.CYCLE_STEPS:,} steps", cell)
        self.check(cell)

    def change(
        self, answers: Mapping[str, Code | None], recoded: Iterable[Cell] = (), *, is_idle: bool = False
    ) -> list[Cell]:
        """Take new answers (None withdraws one), and cells whose formulas have changed. Gives all that have other code.

        While others answer its questions it `is_idle`, and puts off forgetting what the change reaches.
        """
        cells, code, answered, changed = self.cells, self.code, self.answered, list(recoded)
        for cell in changed:
            code.pop(cell, None)
        for rule, answer in answers.items():
            changed.append(key := cells.of(_ANSWER, rule))
            if (answer is None) == (rule in answered):
                answered ^= {rule}
                for cell in cells.answered_by(key):
                    changed.append(cell)
                    code.pop(cell, None)
            if answer is None:
                code.pop(key, None)
                continue
            code[key] = answer
            for cell in () if type(answer) is Given else cells.answered_by(key):
                cells.admit(cell, answer)
        if self.unheeded is None:
            self.unheeded = set()
        self.unheeded.update(changed)
        if not is_idle:
            self.catch_up()
        self.ran.clear()
        return changed

    def catch_up(self) -> None:
        if self.unheeded is None:
            return
        values, cone = self.values, self.cells.cone(frozenset(self.unheeded))
        for cell in values.keys() & cone:
            del values[cell]
        for cell in cone if self.cuts.provisional else ():
            self.cuts.provisional.pop(cell, None)
        for key in self.unheeded:
            if type(given := self.code.get(key)) is Given and key.rank is not None:
                values[key] = given.value[PAYLOAD], given.value[UNIT], key.mark
        self.unheeded = None


def _over_limit(message: str, cell: Cell) -> RulestoreError:
    return error(message, rule=cell.rule or None, code="limit")

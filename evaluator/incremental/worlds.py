"""The incremental core: computing cells, and knowing when an earlier result still holds.

**Reuse.** Every run leaves a trace: its code, the values it read, in order, and its result. A change forgets the
results of its cone and keeps the traces. When a forgotten cell is asked for, its trace is replayed: each read is
brought up to date, dependencies first, and the formula runs only if one differs. So work follows a topological order
of the condensed graph, an equal result stops the wave, and an edit is merely a trace whose code is no longer current.

**Overlays.** `contexte` and each step of a solver compute in an overlay: a world where a few cells have other values.
A cell whose dependencies miss those cells belongs to an outer world, and is taken from it, or given back to it.

**Purity.** A cell that is asked for while it is being computed is cut: it reads as undefined. Whatever saw a cut is
provisional, which means valid only while the same cells are, and are not, in progress. So no result depends on what
was asked before. A gate is computed in an overlay where it counts as open, since a parent may read its own children;
that overlay is spared until the gate has once been seen to lead back to itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from time import monotonic

from rulestore.evaluator.values.payloads import TRUE, UNDEFINED, Site, Value
from rulestore.evaluator.values.units import BARE
from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError, error
from rulestore.importer.nodes import Aspect

from .cells import Cell, Code, Log, Run
from .program import Program

Trace = tuple[Code, Log, Value]
CycleHeads = tuple[int, int]  # the provisional cells that a result went through, and those of them that were cut

_LONGEST_PATH_SHOWN = 20


class _GateLoop(Exception):
    """Unwinds to a gate that has led back to itself, to compute it again while it counts as open."""

    def __init__(self, gate: Cell) -> None:
        self.gate = gate


class MemoTable:
    """The traces of a world, and of the overlays entered from it. A trace vouches for itself: it is never stale."""

    __slots__ = ("inner", "traces")

    def __init__(self) -> None:
        self.traces: dict[Cell, Trace] = {}
        self.inner: dict[Cell, MemoTable] = {}

    def copy(self) -> MemoTable:
        twin = MemoTable()
        twin.traces = self.traces.copy()
        twin.inner = {site: memos.copy() for site, memos in self.inner.copy().items()}
        return twin


class World:
    """Read a cell with `world.get(cell) or world.compute(cell)`."""

    __slots__ = (
        "active",
        "code",
        "depth",
        "get",
        "mask",
        "memos",
        "outer",
        "overrides",
        "provisional",
        "ran",
        "recoded",
        "root",
        "traces",
        "trail",
        "values",
    )

    root: RootWorld
    outer: World
    code: dict[Cell, Code]
    ran: list[Cell]

    def __init__(self, values: dict[Cell, Value], memos: MemoTable) -> None:
        self.values, self.get = values, values.get
        self.memos, self.traces = memos, memos.traces
        self.active: dict[Cell, None] = {}
        self.trail: list[CycleHeads] = []
        self.provisional: dict[Cell, dict[int, dict[int, Value]]] = {}  # by the two halves of the cycle heads
        self.depth = self.mask = 0
        self.overrides: dict[Cell, Value] = {}  # its own, and those of the worlds around it
        self.recoded: frozenset[Cell] = frozenset()  # the rules that these answer

    def compute(self, cell: Cell) -> Value:
        owner = self
        if self.mask and not cell.override_bits & self.mask:
            owner = self._owner(cell)
            if value := owner.get(cell):
                self.values[cell] = value
                return value
        active = self.active
        if (cell in active or cell in self.provisional) and (value := self._revisit(cell)):
            return value

        if cell in self.recoded:
            code = self.root.program.code(cell, True)
        else:
            code = self.code.get(cell) or self.root.load(cell)
        if cell.loops:
            return self._compute_open_gate(cell, code)
        trace = owner.traces.get(cell) or owner.outer.traces.get(cell)
        trail = self.trail
        mark = len(trail)
        log: Log | None = None  # stays so if the trace holds
        active[cell] = None
        try:
            if trace is not None and trace[0] is code:
                get, value = self.get, trace[2]
                for source, seen in trace[1].items():
                    if (get(source) or self.compute(source)) != seen:
                        value = code.run(self, log := {})
                        break
            else:
                value = code.run(self, log := {})
        except RulestoreError as fault:
            self._note_failure(cell, [*(log or ()), *(trace[1] if trace else ())], fault)
            if not (cell.is_gate and (len(trail) > mark or self._has_looped(cell))):
                raise
            return self._keep_provisional(cell, code, TRUE, mark)  # it may not fail once it counts as open
        except _GateLoop as loop:
            if loop.gate is not cell:
                raise
            return self._keep_provisional(cell, code, TRUE, mark)
        finally:
            del active[cell]

        if log is not None:
            self.ran.append(cell)
            if not cell.sources.issuperset(log):
                self.root.cells.record(cell, log)
        if owner is not self:
            owner = self._owner(cell)  # it may have gained dependencies meanwhile
        if log is not None and code.traced:
            owner.traces[cell] = code, log, value
        if len(trail) > mark or (cell.is_gate and self._has_looped(cell)):
            return self._keep_provisional(cell, code, value, mark)
        self.values[cell] = owner.values[cell] = value
        return value

    def _has_looped(self, gate: Cell) -> bool:
        """A gate can also lead back to itself through the overlay of another, where it is not seen in progress."""
        if gate.loops or not (self.mask or gate.is_watched):
            return gate.loops
        bit, gate.is_watched = self.root.cells.overriding(gate)[0], True
        return any([source.override_bits & bit for source in gate.sources])  # noqa: C419 (a generator is slower)

    def _owner(self, cell: Cell) -> World:
        """The outermost world in which the cell has the same value as here."""
        owner = self
        while owner.mask and not cell.override_bits & owner.mask:
            owner = owner.outer
        return owner

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        """Compute with other answers. Gates are computed anew there, whichever count as open here."""
        cells, world = self.root.cells, self.overlay(site, overrides)
        for gate in [cell for cell in world.overrides if cell.is_gate]:
            del world.overrides[gate], world.values[gate]
            world.mask |= cells.overriding(gate)[0]
        reads: Log = {}
        try:
            return run(world, reads)
        except RulestoreError as fault:
            if failed := vars(fault).pop("cell", None):
                reads[failed] = TRUE
            raise
        finally:
            boundary = cells.boundary(site)
            log[boundary] = TRUE
            if not boundary.sources.issuperset(reads):
                cells.record(boundary, reads)

    def overlay(self, site: Cell, overrides: dict[Cell, Value]) -> World:
        """A world with other values for some cells, and nothing in progress. `site` is who enters it."""
        root = self.root
        root.entries += 1
        if self.depth >= limits.NESTED_CONTEXTS:
            raise _over_limit(f"contexts and solvers are nested over the limit of {limits.NESTED_CONTEXTS}", site)
        if root.entries > limits.CONTEXT_ENTRIES:
            raise _over_limit(f"contexts and solver steps are over the limit of {limits.CONTEXT_ENTRIES:,}", site)
        root.check_time(site)
        inner = self.memos.inner
        world = World(self.overrides | overrides, inner.get(site) or inner.setdefault(site, MemoTable()))
        world.root, world.outer, world.code, world.ran, world.depth = root, self, self.code, self.ran, self.depth + 1
        world.overrides, world.recoded = world.values.copy(), self.recoded
        for key in overrides:
            bit, recoded = root.cells.overriding(key)
            world.mask |= bit
            world.recoded |= recoded
        return world

    def _compute_open_gate(self, gate: Cell, code: Code) -> Value:
        log: Log = {}
        try:
            value = self.values[gate] = code.run(self.overlay(gate, {gate: TRUE}), log)
        except RulestoreError as fault:
            self._note_failure(gate, log, fault)
            raise
        if not gate.sources.issuperset(log):
            self.root.cells.record(gate, log)
        return value

    def _revisit(self, cell: Cell) -> Value | None:
        root = self.root
        root.cycle_steps += 1
        if root.cycle_steps > limits.CYCLE_STEPS:
            raise _over_limit(f"unsolved cycles take over the limit of {limits.CYCLE_STEPS:,} steps", cell)
        root.check_time(cell)
        if cell in self.active:
            stack = list(self.active)
            cycle = stack[stack.index(cell) :]
            if gate := next((each for each in cycle if each.is_gate), None):
                raise _GateLoop(gate)
            bit = root.cells.cycle_bit(cell)
            self.trail.append((bit, bit))
            return UNDEFINED, BARE, self._cycle_warning(cycle)
        in_progress = 0
        for each in self.active:
            in_progress |= each.bit
        for through, by_cut in self.provisional[cell].items():
            if value := by_cut.get(through & in_progress):
                self.trail.append((through, through & in_progress))
                return value
        return None

    def _cycle_warning(self, cycle: list[Cell]) -> int:
        rules = list(dict.fromkeys(each.rule for each in cycle if each.rule)) or [""]
        path = rules if len(rules) <= _LONGEST_PATH_SHOWN else [*rules[:_LONGEST_PATH_SHOWN], "…"]
        hint = "Answer one of these rules, or add 'résoudre la référence circulaire: oui'."
        return Site(rules[0], self.root.cells.remarks).warning("cycle", f"cycle: {' -> '.join(path + rules[:1])}", hint)

    def _keep_provisional(self, cell: Cell, code: Code, value: Value, mark: int) -> Value:
        met, self.trail[mark:] = self.trail[mark:], []
        if cell.is_gate:
            cell.loops = True
            return self._compute_open_gate(cell, code)
        bit = self.root.cells.cycle_bit(cell)
        through, cut = bit, 0
        for more_through, more_cut in met:
            through, cut = through | more_through, cut | more_cut
        self.provisional.setdefault(cell, {}).setdefault(through, {})[cut & ~bit] = value
        self.trail.append((through, cut & ~bit))
        return value

    def _note_failure(self, cell: Cell, reads: Iterable[Cell], fault: RulestoreError) -> None:
        """A solver goes on after a failed step, so it depends on what made that step fail."""
        failed: Cell | None = getattr(fault, "cell", None)
        self.root.cells.record(cell, dict.fromkeys([*reads, failed] if failed else reads))
        self.ran.append(cell)
        fault.cell = cell  # type: ignore[attr-defined]
        if cell.rule and not all(problem.rule for problem in fault.problems):
            fault.problems = tuple(replace(problem, rule=problem.rule or cell.rule) for problem in fault.problems)


class RootWorld(World):
    """The world of an engine's own situation. Its results last from one question to the next."""

    __slots__ = ("answered", "cells", "cycle_steps", "deadline", "entries", "program")

    def __init__(self, program: Program) -> None:
        super().__init__({}, MemoTable())
        self.root = self.outer = self
        self.program, self.cells = program, program.cells
        self.code, self.ran = {}, []
        self.answered: set[str] = set()
        self.entries = self.cycle_steps = 0
        self.deadline: float | None = None

    def copy(self) -> RootWorld:
        twin = RootWorld(self.program)
        twin.values.update(self.values)
        twin.memos = self.memos.copy()
        twin.traces = twin.memos.traces
        twin.code.update(self.code)
        twin.answered.update(self.answered)
        return twin

    def learn_from(self, other: RootWorld) -> None:
        """Take another world's traces. Those of code that this one does not share are simply never matched."""
        self.traces.update(other.traces)

    def load(self, cell: Cell) -> Code:
        self.check_time(cell)
        code = self.code[cell] = self.program.code(cell, cell.rule in self.answered)
        return code

    def begin_question(self) -> None:
        self.entries = self.cycle_steps = 0
        self.trail.clear()
        if self.deadline is not None and monotonic() > self.deadline:
            raise error("the evaluation is over its time limit", code="limit")

    def check_time(self, cell: Cell) -> None:
        if self.deadline is not None and monotonic() > self.deadline:
            raise _over_limit("the evaluation is over its time limit", cell)

    def change(self, answers: Mapping[str, Code | Value | None], recoded: Iterable[Cell] = ()) -> None:
        """Take new answers (None withdraws one), and cells whose formulas have changed."""
        changed = set(recoded)
        keys = {self.cells.of(Aspect.ANSWER, rule): answer for rule, answer in answers.items()}
        for key, answer in keys.items():
            changed.add(key)
            if (answer is None) == (key.rule in self.answered):
                self.answered ^= {key.rule}
                changed.update(self.cells.answered_by(key))
        for cell in changed:
            self.code.pop(cell, None)
        cone = self.cells.cone(frozenset(changed))
        forget = self.values.pop
        for cell in cone:
            forget(cell, None)
        for cell in cone if self.provisional else ():
            self.provisional.pop(cell, None)
        for key, answer in keys.items():
            if isinstance(answer, Code):
                self.code[key] = answer
            elif answer is not None:
                self.code[key] = self.program.constant(answer)
                self.values[key] = answer
        self.ran.clear()


def _over_limit(message: str, cell: Cell) -> RulestoreError:
    return error(message, rule=cell.rule or None, code="limit")

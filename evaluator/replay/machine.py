"""Answers one engine's questions with the interpreter, and runs the closure of a cell wherever that has no path.

The closure reads its cells from the interpreter, so only that one cell is slow. It is then recorded, if it can be.
Solvers always run so. A question that fails, or that meets a knot of cycles, is declined, and the ordinary engine
answers it whole: so errors have one home.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rulestore.evaluator.deadlines import NEVER, Deadline
from rulestore.evaluator.incremental.cells import UNANSWERED, Cell, Code, Given, Log, Run
from rulestore.evaluator.incremental.cycle_cuts import cut_value
from rulestore.evaluator.incremental.worlds import RootWorld
from rulestore.evaluator.values.payloads import FALSE, TRUE, UNKNOWN, Value
from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Aspect

from . import interpreter as op
from .long_sums import in_parts
from .memory import Memory, Sizes, forget, run
from .parents import checked, is_checked
from .paths import NUMBER, Paths
from .symbols import FAILED_READ, record

_ANSWER = Aspect.ANSWER
_MOST_CLOSURES_IN_PROGRESS = 25  # on Python's stack, in one world
_LONGEST_CYCLE = 20
_SHARE_OF_TIME_TO_LEARN = 0.1
_MANY_PATHS = 16
_WORK_OF_RECORDING = 5  # times that of the run
_OUTGROWN = {
    op.NO_ENTRY_LEFT: "entries",
    op.NO_FRAME_LEFT: "frames",
    op.NO_REGISTER_LEFT: "registers",
    op.NO_BIT_LEFT: "flag_words",
}


class _Declined(Exception):
    """It is no RulestoreError, which a solver would take for a failed step."""


class _Restart(Exception):
    def __init__(self, **sizes: int) -> None:
        self.sizes = sizes  # that it needs


class _TooDeep(Exception):
    """Gives up the closures in progress. Their frames stay, so each runs again once its read is done."""


class Machine:
    """`world` has the program, the answers and the deadline. Its values play no part."""

    def __init__(self, world: RootWorld, paths: Paths) -> None:
        self.world, self.paths, self.memory = world, paths, Memory(Sizes())
        self.codes: dict[int, Code] = {}  # of the cells that are loaded
        self.closure_work = 0  # of closures that run although they have had time to be recorded: runs and reads
        self._counted = 0  # of the cells that it has computed
        self._answerable = set(world.answered)  # a formula that looks for an answer suits a rule that has none, too
        self._epoch = world.cells.epoch
        self._time_to_learn = NEVER

    def copy(self, world: RootWorld | None) -> Machine:
        """With no world, it serves only to make `blank` ones."""
        twin, memory = object.__new__(Machine), self.memory.resized(self.memory.sizes, keeps_values=True)
        vars(twin).update(vars(self), world=world, memory=memory, codes=self.codes.copy())
        twin._answerable = self._answerable.copy()
        twin.take_work()
        memory.begin_change()  # no formula has run in the copy
        return twin

    def blank(self, world: RootWorld) -> Machine:
        """For another situation of the same program. It has the cells loaded, and nothing computed."""
        twin = self.copy(world)
        twin.memory.forget_all()
        twin.memory.cells["digests"] = 0
        twin.change([world.cells.of(_ANSWER, rule) for rule in world.answered | self._answerable], ())
        return twin

    def change(self, changed: Sequence[Cell], edited: Sequence[Cell]) -> None:
        """After the world has taken the change. Of the cells that have other code there, some were `edited`."""
        paths, memory, code, numbers = self.paths, self.memory, self.world.code, self.paths.numbers
        memory.begin_change()
        recoded = list(edited)
        with paths.lock:
            for key in changed:
                if key.aspect is not _ANSWER:
                    continue
                if key.rule not in self._answerable:
                    self._answerable.add(key.rule)
                    recoded += self.world.cells.answered_by(key)
                if (number := numbers.get(key, 0)) in self.codes:
                    self._take(number, code.get(key) or UNANSWERED)
                    forget(number, memory.changes, memory.cells, paths.first_edges, paths.edges)
            for cell in recoded:
                if (number := numbers.get(cell, 0)) in self.codes:
                    self._unload(number)
                    forget(number, memory.changes, memory.cells, paths.first_edges, paths.edges)

    def take_work(self) -> tuple[int, int]:
        """The cells that it has computed, and its `closure_work`, since it was last asked."""
        work = self.memory.computed - self._counted, self.closure_work
        self._counted, self.closure_work = self.memory.computed, 0
        return work

    def ran(self) -> list[Cell]:
        return [self.paths.cells[number] for number in self.memory.ran()]

    def known(self, cell: Cell) -> Value | None:
        """Its value, if it has been computed in this situation."""
        number = self.paths.numbers.get(cell, 0)
        if number in self.codes and self.memory.cells[number]["entry"]:
            return self.value(*self.memory.root_entry(number))
        return None

    def value(self, kind: int, number: float, row: int) -> Value:
        payload, unit = self.paths.kinds[kind]
        return number if payload is NUMBER else payload, unit, self.memory.flags(row) if row else 0

    def answer(self, question: Code) -> Value | None:
        """None if the ordinary engine must. After an exception, such as Ctrl-C, this machine is of no more use."""
        deadline, is_current = self.world.deadline, self._epoch == self.world.cells.epoch
        cell = question.cell if is_current and (deadline is NEVER or not deadline.has_passed) else None
        if cell and (value := self._replayed(self.paths.numbers.get(cell, 0))):
            return value
        self._time_to_learn = Deadline(deadline.seconds_left * _SHARE_OF_TIME_TO_LEARN) if deadline.is_set else NEVER
        while True:
            if self._epoch != self.world.cells.epoch:
                self._follow_epoch()
            try:
                deadline.check()
                self.memory.overlays_left[0] = limits.CONTEXT_ENTRIES
                value = question.run(_Closure(self, 0, 0), {})
                self.check_epoch()
                return value
            except _Restart as restart:
                sizes = self.memory.sizes._replace(**restart.sizes)
            except (_Declined, RulestoreError, RecursionError, MemoryError):
                sizes = None
            self.order(op.RESET)
            if sizes is None or sizes.bytes > limits.REPLAY_BYTES:
                return None
            if sizes != self.memory.sizes:
                self.memory = self.memory.resized(sizes)

    def with_amounts(self, keys: Sequence[Cell], rows: Iterable[Sequence[float]], asked: Sequence[Cell]) -> list[Value]:
        """What is asked, for each row of other numbers in these answers. It stops before a row that needs a closure."""
        memory, paths, found = self.memory, self.paths, list[Value]()
        given, wanted = ([paths.numbers.get(cell, 0) for cell in cells] for cells in (keys, asked))
        for amounts in rows if self._epoch == self.world.cells.epoch else ():
            memory.begin_change()
            for number, amount in zip(given, amounts, strict=True):
                if number in self.codes:
                    memory.numbers[number] = amount
                    forget(number, memory.changes, memory.cells, paths.first_edges, paths.edges)
            if not all(values := [self._replayed(number) for number in wanted]):
                break
            found += filter(None, values)
        self.change(keys, ())
        return found

    def _replayed(self, number: int) -> Value | None:
        """The value of a cell, if the interpreter needs no help with it."""
        memory = self.memory
        memory.overlays_left[0] = limits.CONTEXT_ENTRIES
        stop, _, kind, amount, row = run(op.READ, 0, number, 0.0, 0, self.paths.code, *memory.arrays)
        if stop:
            self.order(op.RESET)
        return None if stop else self.value(kind, amount, row)

    def _check_time_to_learn(self) -> None:
        """Most of a time limit is left to the ordinary engine, which may have little to compute again."""
        if self._time_to_learn.has_passed:
            raise _Declined

    def check_epoch(self) -> None:
        if self._epoch != self.world.cells.epoch:
            raise _Restart

    def order(
        self, code: int, to: int = 0, a: int = 0, number: float = 0.0, floor: int = 0
    ) -> tuple[int, int, int, float, int]:
        return run(code, to, a, number, floor, self.paths.code, *self.memory.arrays)  # type: ignore[no-any-return]

    def give(self, code: int, to: int, value: Value, floor: int) -> tuple[int, int, int, float, int]:
        payload, unit, flags = value
        if flags:
            if flags.bit_length() > 64 * self.memory.sizes.flag_words:
                raise _Restart(flag_words=_grown(flags.bit_length() // 64))
            self.memory.gather(flags, self.world.cells.flag_table.warnings)
        return self.order(
            code, to, self.paths.kind_of(payload, unit), payload if type(payload) is float else 0.0, floor
        )

    def loaded(self, cell: Cell) -> int:
        if (number := self.paths.numbers.get(cell, 0)) in self.codes:
            return number
        world, paths, memory, number = self.world, self.paths, self.memory, self.paths.number_of(cell)
        if cell.aspect:
            world.cells.rank_of(cell)  # which settles its mark
        own_mark = cell.mark  # read once, since another thread may be giving it one
        code = self._code_of(cell, own_mark)
        mark, cycle_mark = paths.bit_of(own_mark) if own_mark else -1, paths.marks.get(cell, -1)
        if number >= memory.sizes.cells:
            raise _Restart(cells=_grown(len(paths.cells)))
        if max(mark, cycle_mark) >= 64 * memory.sizes.mark_words:
            raise _Restart(mark_words=_grown(memory.sizes.mark_words))
        self.check_epoch()
        self._check_time_to_learn()
        record = memory.cells[number]
        record["mark"], record["enters"] = mark, 0
        if cell.is_gate and mark >= 0:
            memory.note_mark(op.GATES, mark)
            record["enters"], record["kind"] = op.OPENS_GATE, paths.kind_of(*TRUE[:2])
        elif cycle_mark >= 0:
            memory.note_mark(op.CYCLES, cycle_mark)
            record["enters"], record["cycle_mark"] = op.IS_ON_CYCLE, cycle_mark
        self._take(number, code)
        loaded = {paths.numbers.get(each, 0): each for each in cell.parents if own_mark}
        if unchecked := [at for at in loaded if at in self.codes and not is_checked(self.codes[at], cell)]:
            for at in unchecked:
                self._take(at, self._code_of(loaded[at], loaded[at].mark))
            raise _Restart  # they may be in progress
        return number

    def _code_of(self, cell: Cell, mark: int) -> Code:
        if cell.aspect is _ANSWER:
            return self.world.code.get(cell) or UNANSWERED
        code = self.world.program.code(cell, bool(mark) or cell.rule in self._answerable)
        return checked(cell, code, self.world.cells)

    def _take(self, number: int, code: Code) -> None:
        memory = self.memory
        if type(code) is Given:
            payload, unit, _ = code.value
            memory.starts[number], memory.kinds[number] = op.GIVEN, self.paths.kind_of(payload, unit)
            memory.numbers[number], memory.enters[number] = payload if type(payload) is float else 0.0, 0
        else:
            # An answer that is a formula often serves only once.
            tree = self.paths.tree_of(code, wait=self.paths.cells[number].aspect is _ANSWER)
            code = tree.successor or code
            memory.starts[number] = self.paths.tree_of(code).start
        self.codes[number] = code

    def _unload(self, number: int) -> None:
        del self.codes[number]
        self.memory.starts[number], self.memory.cells["digests"][number] = op.UNLOADED, 0

    def _follow_epoch(self) -> None:
        """Some cells may have got a mark, which the values that went through them lack."""
        self._epoch, marks = self.world.cells.epoch, self.memory.cells["mark"].tolist()
        for number in [each for each in self.codes if self.paths.cells[each].mark and marks[each] < 0]:
            self._unload(number)
        self.memory.forget_all()

    def cut(self, number: int, depth: int) -> Value:
        """What a cell reads as when it is asked for while in progress."""
        paths, stack = self.paths, self.memory.in_progress(depth)[-_LONGEST_CYCLE:]
        if number not in stack:
            raise _Declined
        cycle = stack[len(stack) - 1 - stack[::-1].index(number) :]
        cells = [paths.cells[each] for each in cycle]
        if any(cell.is_gate for cell in cells) or not paths.is_only_way(cycle):
            raise _Declined
        if unmarked := [each for each in cycle if self.memory.enters[each] != op.IS_ON_CYCLE]:
            self.order(op.RESET)
            for each in unmarked:
                paths.bit_of(paths.cells[each])
                self._unload(each)
            self.memory.forget_all()
            raise _Restart
        return cut_value(cells, self.world.cells)

    def run_closure(self, number: int, depth: int, nesting: int) -> Value:
        code, paths, closure = self.codes[number], self.paths, _Closure(self, depth, nesting, self.paths.cells[number])
        try:
            value = code.run(closure, {})
        finally:  # a solver goes on after a failed step, and depends on what made it fail
            paths.note_reads(number, [cell for cell, _ in closure.reads if cell])
        tree, work = paths.tree_of(code), 3 + len(closure.reads)
        if is_recorded := paths.wants(tree):
            paths.add(tree, record(code, closure.reads, value, paths, self.world.cells.flag_table))
            self.closure_work += _WORK_OF_RECORDING * work if tree.cost > _MANY_PATHS else 0
        else:
            self.closure_work += work
        if tree.cost > _MANY_PATHS and not tree.is_split:
            tree.is_split, tree.successor = True, in_parts(self.world.program, paths.cells[number], code)
            paths.tree_of(tree.successor or code).is_split = True
        self._take(number, code)
        if is_recorded:
            self._check_time_to_learn()
        return value


class _Closure:
    """The world that a closure sees, while it runs in place of the frame at `depth`."""

    __slots__ = ("_cell", "_depth", "_machine", "_nesting", "reads")

    def __init__(self, machine: Machine, depth: int, nesting: int, cell: Cell | None = None) -> None:
        self._machine, self._depth, self._cell = machine, depth, cell
        self._nesting = nesting  # the closures in progress since the last world that one of them entered
        self.reads: list[tuple[Cell | None, Value]] = []

    def compute(self, cell: Cell) -> Value:
        machine = self._machine
        if cell is self._cell and not cell.is_gate:
            # However it is reached, a cell that reads itself is cut just there. So this is a constant.
            self.reads.append((None, value := cut_value([cell], machine.world.cells)))
            return value
        outcome = machine.order(op.READ, 0, machine.loaded(cell), 0.0, self._depth)
        try:
            _, _, kind, number, row = self._carry_on(*outcome[:3]) if outcome[0] else outcome
        except RulestoreError:
            self.reads.append((cell, UNKNOWN))
            raise
        self.reads.append((cell, value := machine.value(kind, number, row)))
        return value

    get = compute

    def went_through(self, gate: Cell, cell: Cell | None) -> bool:
        machine = self._machine
        holds = machine.memory.has_mark(machine.paths.bit_of(gate.mark), self._depth, in_last_read=bool(cell))
        self.reads.append((None, TRUE if holds else FALSE))
        return holds

    def formula_of(self, cell: Cell) -> Code:
        return self._machine.world.program.code(cell, True)

    def _carry_on(self, stop: int, depth: int, subject: int) -> tuple[int, int, int, float, int]:
        machine = self._machine
        while True:
            if stop == op.NO_PATH:
                if self._nesting >= _MOST_CLOSURES_IN_PROGRESS:
                    raise _TooDeep
                try:
                    value = machine.run_closure(subject, depth, self._nesting + 1)
                    outcome = machine.give(op.RETURN, 0, value, self._depth)
                except _TooDeep:
                    if self._nesting:
                        raise
                    outcome = machine.order(op.STOP, floor=self._depth)
            elif stop == op.CYCLE:
                outcome = machine.give(op.CUT, subject, machine.cut(subject, depth), self._depth)
            elif stop == op.PAUSED or (stop == op.UNKNOWN_CELL and subject not in machine.codes):
                machine.world.deadline.check()
                if stop == op.UNKNOWN_CELL:
                    machine.loaded(machine.paths.cells[subject])
                outcome = machine.order(op.RESUME, floor=self._depth)
            else:
                raise self._refusal(stop)
            stop, depth, subject, _, _ = outcome
            if stop == op.DONE:
                return outcome

    def _refusal(self, stop: int) -> Exception:
        if size := _OUTGROWN.get(stop):
            return _Restart(**{size: _grown(getattr(self._machine.memory.sizes, size))})
        return _Declined()

    def repeatedly(self, work: Callable[..., Value], /, *arguments: Any) -> Value:
        return work(*arguments)

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        return self._inside(op.SETS_ANSWERS, overrides, run, log)

    def within(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        return self._inside(op.SETS_VARIABLES, overrides, run, log)

    def _inside(self, purpose: int, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        machine = self._machine
        machine.world.deadline.check()
        for key in overrides:
            if key.aspect is _ANSWER:
                machine.world.cells.overriding(key)
        machine.check_epoch()
        stops = [machine.order(op.ENTER, 0, purpose, 0.0, self._depth)[0]]
        for key, value in overrides.items():
            stops.append(stops[-1] or machine.give(op.SET, machine.loaded(key), value, self._depth)[0])
        if stops[-1]:
            raise self._refusal(stops[-1])
        inner = _Closure(machine, self._depth, 0)
        inner.reads, level = self.reads, machine.memory.level
        try:
            value = run(inner, log)
        except RulestoreError:
            machine.order(op.UNWIND, 0, level, 0.0, self._depth)
            machine.order(op.LEAVE, floor=self._depth)
            self.reads.append(FAILED_READ)
            raise
        machine.order(op.LEAVE, floor=self._depth)
        return value


def _grown(size: int) -> int:
    return (size + size // 2) // op.BLOCK * op.BLOCK + op.BLOCK

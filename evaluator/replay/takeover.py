"""Decides when questions go to the interpreter. It does not itself load Numba, which takes time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from rulestore.evaluator.deadlines import Deadline
from rulestore.evaluator.incremental.cells import Cell, Code
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.incremental.worlds import RootWorld
from rulestore.evaluator.values.payloads import Value

from .loading import is_forced, is_loaded, is_refused, load, obstacle

if TYPE_CHECKING:
    from .machine import Machine
    from .paths import Paths

# Work is counted in formulas that the ordinary engine ran, of some 5 µs each.
_WORK_OF_LOADING = 80_000
_WORK_OF_RECORDING_A_CELL = 25
_LEAST_WORK = 10_000
_WORK_OF_A_REPLAY = 10  # what a question costs the interpreter, however little there is to compute
_FEWEST_CHANGES = 40  # one long computation says nothing of what will follow
_WORK_BETWEEN_REVIEWS = 50_000
_SHORTEST_REST = 256
_LONGEST_WAIT = 1024


@dataclass(frozen=True)
class FastStatus:
    """Whether the extra `fast` answers an engine's questions."""

    in_use: bool
    why_not: str | None

    def __str__(self) -> str:
        return "The extra 'fast' is in use." if self.in_use else f"The extra 'fast' is not in use: {self.why_not}."

    def to_json(self) -> dict[str, object]:
        return {"in_use": self.in_use, "why_not": self.why_not}


def takeover_for(world: RootWorld) -> Takeover | None:
    return None if is_refused() else Takeover(world)


class _Shared:
    """By an engine, its copies and its later versions, whose work all counts together."""

    def __init__(self) -> None:
        self.work = self.changes = 0  # of the ordinary engine
        self.paths: Paths | None = None
        self.models: WeakKeyDictionary[Program, Machine] = WeakKeyDictionary()  # they spare a new one its loading
        self.rest = 0  # the changes for which the ordinary engine answers again
        self._next_rest = _SHORTEST_REST
        self._closure_work = self._computed = 0

    def is_repaid(self, cells: int, deadline: Deadline) -> bool:
        recording = max(_LEAST_WORK, cells * _WORK_OF_RECORDING_A_CELL)
        if self.changes < _FEWEST_CHANGES or self.work < recording:
            return False
        if is_loaded():
            return True
        if self.work < recording + _WORK_OF_LOADING or deadline.is_set:
            return False
        if not (has_loaded := load()):
            self.work = 0  # so that it is not tried at every change
        return has_loaded

    def review(self, computed: int, closure_work: int) -> None:
        """A closure is slower here than in the ordinary engine. Where most cells need theirs, that one is better."""
        self._computed += computed
        self._closure_work += closure_work
        if self._closure_work > _WORK_BETWEEN_REVIEWS:
            if self._closure_work > self._computed:
                self.rest, self._next_rest = self._next_rest, 2 * self._next_rest
            self._closure_work = self._computed = 0


class Takeover:
    """For one engine. It follows every change, and answers the questions that it can answer faster."""

    def __init__(self, world: RootWorld) -> None:
        world.cells.replay = world.cells.replay or _Shared()
        self._world = world
        self._shared: _Shared = world.cells.replay
        self._is_forced = is_forced() and load()
        self._machine: Machine | None = None
        self._is_due = self.is_answering = self._is_forced
        self._has_declined = False
        self._declined: dict[Code, tuple[int, int]] = {}  # how often to pass a question by, and how often next time
        self._modelled = 0  # how many cells the machine had loaded, when it last served as a model

    def copy(self, world: RootWorld) -> Takeover:
        twin = object.__new__(Takeover)
        vars(twin).update(vars(self), _world=world, _declined={}, _machine=self._machine and self._machine.copy(world))
        return twin

    def change(self, changed: Sequence[Cell], edited: Sequence[Cell]) -> None:
        shared = self._shared
        machine, self._machine = self._machine, None  # it is put back only if nothing interrupts it
        if machine and not machine.paths.is_spent:
            machine.change(changed, edited)
            self._machine = machine
        elif not self._is_due:
            shared.changes += 1
            self._is_due = shared.is_repaid(len(self._world.traces), self._world.deadline)
        shared.rest = rest = max(shared.rest - 1, 0)
        self.is_answering = self._is_due and not rest

    @property
    def why_not(self) -> str | None:
        if self.is_answering:
            return "the last question failed, met several cycles or ran short of time" if self._has_declined else None
        if self._is_due:
            return "most of these formulas cannot be replayed, so it is tried again later"
        if reason := obstacle():
            return reason
        if self._world.deadline.is_set and not is_loaded():
            return "it is not loaded within a time limit"
        return "it starts once there has been enough work to repay it"

    def count(self, work: int) -> None:
        """What the ordinary engine did for a question."""
        if work > _WORK_OF_A_REPLAY:
            self._shared.work += work - _WORK_OF_A_REPLAY

    def ran(self) -> list[Cell]:
        return self._machine.ran() if self._machine else []

    def known(self, cell: Cell) -> Value | None:
        return self._machine.known(cell) if self._machine else None

    def cells_read(self, questions: Sequence[Code]) -> list[Cell] | None:
        """All that these need, with nothing remembered. None if the ordinary engine must tell."""
        if not (self.is_answering and self._machine):
            return None
        blank = self._machine.blank(self._world)
        return None if None in map(blank.answer, questions) else blank.ran()

    def with_amounts(self, keys: Sequence[Cell], rows: Iterable[Sequence[float]], asked: Sequence[Cell]) -> list[Value]:
        machine, self._machine = self._machine, None
        found = machine.with_amounts(keys, rows, asked) if machine and self.is_answering else []
        self._machine = machine
        return found

    def answer(self, question: Code) -> Value | None:
        """None if the ordinary engine must. Ask only while it `is_answering`."""
        self._has_declined = True
        wait, next_wait = self._declined.pop(question, (0, 0)) if self._declined else (0, 0)
        if wait:
            self._declined[question] = wait - 1, next_wait
            return None
        machine, self._machine = self._machine or self._start(), None
        loaded, value = len(machine.codes), machine.answer(question)
        self._machine, self._has_declined = machine, value is None
        if not self._is_forced:
            if machine.closure_work:
                self._shared.review(*machine.take_work())
            if value is None and len(machine.codes) == loaded:  # and so not merely for want of time to learn
                if len(self._declined) > _LONGEST_WAIT:
                    self._declined.clear()
                self._declined[question] = next_wait, min(2 * next_wait + 1, _LONGEST_WAIT)
        if len(machine.codes) > self._modelled:
            self._modelled = len(machine.codes) + len(machine.codes) // 16
            self._shared.models[self._world.program] = machine.copy(None)
        return value

    def _start(self) -> Machine:
        from .machine import Machine
        from .paths import Paths

        shared = self._shared
        paths = shared.paths = shared.paths if shared.paths and not shared.paths.is_spent else Paths()
        model = shared.models.get(self._world.program)
        machine = model.blank(self._world) if model and model.paths is paths else Machine(self._world, paths)
        self._modelled = len(machine.codes)
        return machine

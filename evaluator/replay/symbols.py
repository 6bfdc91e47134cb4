"""Records the path that a closure takes, by running it on symbols. So the language is not written a second time.

A symbol knows its value in the run that is recorded, and emits an instruction for whatever is done to it. It is no
`float` or `int`, so nothing can take its value unseen: what has no instruction either pins the value with a guard, or
fails, and then the path is not recorded.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

from rulestore.evaluator.incremental.cells import Cell, Code, Log, Run
from rulestore.evaluator.values.payloads import FLAGS, PAYLOAD, YES, FlagTable, Value
from rulestore.evaluator.values.units import Unit

from . import interpreter as op
from .paths import Instruction, Paths

Reads = Sequence[tuple[Cell | None, Value]]  # in order; None for a cell that reads itself, and for `went_through`


class Inexpressible(Exception):
    """No instructions do what the closure does."""


def record(code: Code, reads: Reads, result: Value, paths: Paths, flag_table: FlagTable) -> list[Instruction] | None:
    """The path of a run that read these values and gave this result, if it can be expressed."""
    recorder = _Recorder(reads, paths, flag_table)
    flags: Any
    try:
        payload, unit, flags = code.run(recorder, {})
        recorder.give(op.RETURN, 0, (payload, unit, flags))
    except (Inexpressible, TypeError, AttributeError):  # the last two come from what takes only a true float
        return None
    again = (
        payload.value if type(payload) is _Number else payload,
        unit,
        flags.value if type(flags) is _Flags else flags,
    )
    return recorder.path if again == result and next(recorder.reads, None) is None else None


class _Recorder:
    """The world that a closure sees while it is recorded."""

    def __init__(self, reads: Reads, paths: Paths, flag_table: FlagTable) -> None:
        self.path: list[Instruction] = []
        self.reads, self.flag_table, self._paths = iter(reads), flag_table, paths
        self._registers = 1
        self._known: dict[Cell, Value] = {}  # in the world where the closure is now
        self._guards: set[tuple[int, int, int, float]] = set()

    def compute(self, cell: Cell) -> Value:
        read, (payload, unit, flags) = next(self.reads, FAILED_READ)
        if read is None:
            return payload, unit, flags
        if read is not cell:
            raise Inexpressible
        if cell not in self._known:
            register = self.emit(op.READ, self._paths.number_of(cell))
            self.path.append((op.KIND, 0, register, self._paths.kind_of(payload, unit), 0, 0.0))
            payload = _Number(self, register, payload) if type(payload) is float else payload
            self._known[cell] = payload, unit, _Flags(self, (register,), 0, flags)  # type: ignore[assignment]
        return self._known[cell]

    get = compute

    def went_through(self, gate: Cell, cell: Cell | None) -> bool:
        holds = next(self.reads, FAILED_READ)[1][PAYLOAD] is YES
        flags: Any = self._known[cell][FLAGS] if cell else None
        self.path.append((op.THROUGH, holds, flags.registers[0] if cell else 0, self._paths.bit_of(gate.mark), 0, 0.0))
        return holds

    def formula_of(self, cell: Cell) -> Code:
        """A path cannot hold another rule's formula, which may be edited."""
        return cell.code or _inexpressible()

    def repeatedly(self, *_: Any) -> Value:
        """A solver's path would hold for one amount alone."""
        raise Inexpressible

    def visit(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        return self._inside(op.SETS_ANSWERS, overrides, run, log)

    def within(self, site: Cell, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        return self._inside(op.SETS_VARIABLES, overrides, run, log)

    def _inside(self, purpose: int, overrides: dict[Cell, Value], run: Run, log: Log) -> Value:
        self.path.append((op.ENTER, 0, purpose, 0, 0, 0.0))
        for cell, value in overrides.items():
            self.give(op.SET, self._paths.number_of(cell), value)
        outside, self._known = self._known, {}
        flags: Any
        payload, unit, flags = run(self, log)
        if type(flags) is _Flags:  # the entries that they lie in go with the world
            flags = flags.held(flags.value)
        self.path.append((op.LEAVE, 0, 0, 0, 0, 0.0))
        self._known = outside
        return payload, unit, flags

    def emit(self, code: int, a: int = 0, b: int = 0, number: float = 0.0) -> int:
        """Gives the register of its result."""
        self.path.append((code, self._registers, a, b, 0, number))
        self._registers += 1
        return self._registers - 1

    def guard(self, code: int, a: int, b: int, number: float, holds: bool) -> bool:
        if (code, a, b, number) not in self._guards:
            self._guards.add((code, a, b, number))
            self.path.append((code, holds, a, b, 0, number))
        return holds

    def give(self, code: int, to: int, value: Value) -> None:
        payload, unit, flags = value
        self.gather(flags)
        register, number = (
            payload.register + 1 if type(payload) is _Number else 0,
            payload if type(payload) is float else 0.0,
        )
        self.path.append((code, to, self._paths.kind_of(payload, unit), register, 0, number))

    def gather(self, flags: Any) -> None:
        registers, constant = (flags.registers, flags.constant) if type(flags) is _Flags else ((), flags)
        left = sum(1 << each for each in set(registers))
        while left:
            first = (left & -left).bit_length() - 1
            self.path.append((op.GATHER, 0, first, left >> first & _NEAR_REGISTERS, 0, 0.0))
            left &= ~(_NEAR_REGISTERS << first)
        self.path += [(op.FLAG, 0, at, self.flag_table.warnings >> at & 1, 0, 0.0) for at in _positions(constant)]


def _arithmetic(code: int, apply: Callable[[float, float], float], *, reflected: bool = False) -> Any:
    def method(self: _Number, other: Any) -> Any:
        if type(other) not in _OPERANDS:
            return NotImplemented
        left, right = (other, self) if reflected else (self, other)
        if code == op.DIVIDE and not right:  # a guard, since Python raises an error where the interpreter would not
            raise Inexpressible
        recorder = self.recorder
        register = recorder.emit(code, *_operands(left, right))
        return _Number(recorder, register, apply(_value(left), _value(right)))

    return method


def _comparison(code: int, holds: Callable[[float, float], bool], *, reflected: bool = False) -> Any:
    def method(self: _Number, other: Any) -> Any:
        if type(other) not in _OPERANDS:
            return NotImplemented
        left, right = (other, self) if reflected else (self, other)
        return self.recorder.guard(code, *_operands(left, right), holds(_value(left), _value(right)))

    return method


def _operands(left: Any, right: Any) -> tuple[int, int, float]:
    """Their registers, and the number that the register 0 stands for. One at least is a symbol."""
    if type(left) is type(right):
        return left.register, right.register, 0.0
    a, b, constant = (left.register, 0, right) if type(left) is _Number else (0, right.register, left)
    if float(constant) != constant and constant == constant:
        raise Inexpressible  # an integer that is too long
    return a, b, float(constant)


def _inexpressible(*_: Any) -> NoReturn:
    raise Inexpressible


class _Number:
    __slots__ = ("recorder", "register", "value")

    def __init__(self, recorder: _Recorder, register: int, value: float) -> None:
        self.recorder, self.register, self.value = recorder, register, value

    __class__ = float  # type: ignore[assignment]

    __add__, __radd__ = (_arithmetic(op.ADD, operator.add, reflected=each) for each in (False, True))
    __sub__, __rsub__ = (_arithmetic(op.SUBTRACT, operator.sub, reflected=each) for each in (False, True))
    __mul__, __rmul__ = (_arithmetic(op.MULTIPLY, operator.mul, reflected=each) for each in (False, True))
    __truediv__, __rtruediv__ = (_arithmetic(op.DIVIDE, operator.truediv, reflected=each) for each in (False, True))
    __lt__, __gt__ = (_comparison(op.LESS, operator.lt, reflected=each) for each in (False, True))
    __le__, __ge__ = (_comparison(op.AT_MOST, operator.le, reflected=each) for each in (False, True))
    __eq__ = _comparison(op.EQUAL, operator.eq)
    __hash__ = __repr__ = __str__ = __format__ = _inexpressible

    def __bool__(self) -> bool:
        return not self.__eq__(0.0)

    def __neg__(self) -> _Number:
        return self._derived(op.NEGATE, -self.value)

    def __abs__(self) -> _Number:
        return self._derived(op.ABSOLUTE, abs(self.value))

    def __floor__(self) -> _Number:
        if not abs(self) < math.inf:
            raise Inexpressible
        return self._derived(op.FLOOR, float(math.floor(self.value)))

    def __round__(self, digits: int | None = None) -> Any:
        if digits == 16 and -0.5 < self < 0.5:
            return self._derived(op.SNAP, round(self.value, 16))
        return round(float(self), digits)

    def __float__(self) -> float:
        """The path then holds for this very number. That suits one that is in fact a constant."""
        self.recorder.path.append((op.PIN, 0, self.register, 0, 0, self.value))
        return self.value

    def __pow__(self, exponent: Any) -> Any:
        return _power(self, exponent)

    def __rpow__(self, base: float) -> Any:
        return _power(base, self)

    def _derived(self, code: int, value: float) -> _Number:
        return _Number(self.recorder, self.recorder.emit(code, self.register), value)


class _Flags:
    """Those of some registers, and some that are constant."""

    __slots__ = ("constant", "recorder", "registers", "value")

    def __init__(self, recorder: _Recorder, registers: tuple[int, ...], constant: int, value: int) -> None:
        self.recorder, self.registers, self.constant, self.value = recorder, registers, constant, value

    def __or__(self, other: Any) -> _Flags:
        if type(other) is not _Flags:
            return _Flags(self.recorder, self.registers, self.constant | other, self.value | other) if other else self
        registers = self.registers + other.registers
        registers = tuple(dict.fromkeys(registers)) if len(registers) > 2 * len(self.recorder.path) else registers
        return _Flags(self.recorder, registers, self.constant | other.constant, self.value | other.value)

    __ror__ = __or__

    def __and__(self, mask: int) -> _Flags:
        if mask >= 0:
            raise Inexpressible
        return self.held(self.value & mask, *((op.UNFLAG, 0, at, 0, 0, 0.0) for at in _positions(~mask)))

    def __bool__(self) -> bool:
        """Formulas ask only so as to spare the work of passing no flags on. Doing that work is always right."""
        return True

    __eq__ = __hash__ = _inexpressible

    def warnings(self) -> _Flags:
        return self.held(self.recorder.flag_table.warnings_in(self.value), (op.KEEP_WARNINGS, 0, 0, 0, 0, 0.0))

    def has_missing(self) -> bool:
        holds = self.recorder.flag_table.has_missing(self.value)
        return self.recorder.guard(op.MISSES, self.held(self.value).registers[0], 0, 0.0, holds)

    def held(self, value: int, *steps: Instruction) -> _Flags:
        """In a register of their own, once these steps have worked on them."""
        self.recorder.gather(self)
        self.recorder.path += steps
        return _Flags(self.recorder, (self.recorder.emit(op.HOLD),), 0, value)


def _power(base: Any, exponent: Any) -> Any:
    """Guarded against all that makes Python raise an error, or give a complex number."""
    if base > 0:
        result = _raised(base, exponent) if type(base) is _Number else _raising(exponent, base)
        if result < math.inf:
            return result
    raise Inexpressible


def _value(number: Any) -> float:
    return number.value if type(number) is _Number else number


def _positions(bits: int) -> Iterator[int]:
    while bits:
        yield (at := bits.bit_length() - 1)
        bits ^= 1 << at


_raised, _raising = (_arithmetic(op.POWER, operator.pow, reflected=each) for each in (False, True))
_NEAR_REGISTERS = 2**16 - 1
_OPERANDS = (_Number, float, int, bool)
FAILED_READ: tuple[Cell, Value] = Cell(None, ""), (None, Unit((), ()), 0)  # no run that has one is recorded

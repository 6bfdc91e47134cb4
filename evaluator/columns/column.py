"""`Column`, which holds a value for each row of a batch.

Rows fall into a few kinds: "a number in €/mois", `oui`, not applicable, the text 'CDD'... Only numbers need an array.
So most of the language's case analysis is done once for each kind, by the scalar engine's own functions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rulestore.evaluator.values.payloads import PAYLOAD
from rulestore.evaluator.values.timelines import Timeline
from rulestore.evaluator.values.units import BARE, Unit

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Mask = NDArray[np.bool_] | bool  # a bool speaks for all rows


class Special(Enum):
    VARYING = "varying"  # the row's number is in the array
    DEFERRED = "deferred"  # only the scalar engine can tell: the row failed, met a cycle, or varies over time


VARYING, DEFERRED = Special.VARYING, Special.DEFERRED
ValueKind = tuple[Any, Unit]
Warned = tuple[int, Mask]  # the bits of some warnings, and the rows that met them


class Column:
    __slots__ = ("codes", "kinds", "numbers", "warned")

    def __init__(self, kinds: Sequence[ValueKind], codes: Codes | None = None, numbers: Floats | None = None) -> None:
        self.kinds = kinds
        self.codes = codes if len(kinds) > 1 else None  # each row's position among the kinds
        self.numbers = numbers
        self.warned: Sequence[Warned] = ()  # only that of a cell's result counts

    def with_warnings(self, met: Iterable[Warned]) -> Column:
        rows: dict[int, Mask] = {}
        for bits, these in met:
            rows[bits] = either(rows[bits], these) if bits in rows else these
        if not (rows or self.warned):
            return self
        twin = Column(self.kinds, self.codes, self.numbers)
        twin.warned = [each for each in rows.items() if some(each[1])]
        return twin

    def where(self, test: Callable[[Any], bool]) -> Mask:
        """The rows whose payload passes."""
        passes = [test(payload) for payload, _ in self.kinds]
        return passes[0] if self.codes is None or len(set(passes)) == 1 else np.array(passes)[self.codes]

    def numbers_in(self, unit: Unit) -> Mask:
        passes = [(payload is VARYING or type(payload) is float) and own is unit for payload, own in self.kinds]
        return passes[0] if self.codes is None else np.array(passes)[self.codes]

    def of_kind(self, payload: Any, unit: Unit) -> Mask:
        passes = [kind == (payload, unit) for kind in self.kinds]
        return passes[0] if self.codes is None else np.array(passes)[self.codes]

    def having(self, *payloads: Any) -> Mask:
        return self.where(lambda payload: payload in payloads)

    def taken(self, rows: Codes) -> Column:
        if self.codes is None:
            return Column(self.kinds, None, None if self.numbers is None else self.numbers[rows])
        return _compact(list(self.kinds), self.codes[rows], None if self.numbers is None else self.numbers[rows])

    def relabelled(self, change: Callable[[Any, Unit], ValueKind]) -> Column:
        return Column(
            [kind if kind[PAYLOAD] is DEFERRED else change(*kind) for kind in self.kinds], self.codes, self.numbers
        )

    def lent(self, unit: Unit) -> Column:
        return self if unit is BARE else self.relabelled(lambda payload, own: (payload, unit if own is BARE else own))

    def with_zeros_apart(self) -> Column:
        """Zero behaves unlike other numbers in a product, so it becomes a kind of its own."""
        if self.numbers is None or not some(zeros := both(self.numbers == 0.0, self.having(VARYING))):
            return self
        twins = [(0.0 if payload is VARYING else payload, unit) for payload, unit in self.kinds]
        codes = np.asarray(zeros, dtype=np.intp) * len(twins)
        return Column([*self.kinds, *twins], codes if self.codes is None else codes + self.codes, self.numbers)

    def as_floats(self) -> Floats | float:
        """Each row's number, where it has one."""
        fixed = [payload if type(payload) is float else np.nan for payload, _ in self.kinds]
        constants = fixed[0] if self.codes is None else np.array(fixed)[self.codes]
        return constants if self.numbers is None else np.where(self.having(VARYING), self.numbers, constants)


def uniform(payload: Any, unit: Unit = BARE) -> Column:
    return Column([(DEFERRED, BARE) if type(payload) is Timeline else (payload, unit)])


def numeric(numbers: Floats | float, unit: Unit) -> Column:
    return (
        Column([(VARYING, unit)], None, numbers) if isinstance(numbers, np.ndarray) else uniform(float(numbers), unit)
    )


DEFERRED_COLUMN = uniform(DEFERRED)


def both(first: Mask, second: Mask) -> Mask:
    if isinstance(first, bool):
        return second if first else False
    return both(second, first) if isinstance(second, bool) else first & second


def either(first: Mask, second: Mask) -> Mask:
    return without(True, without(without(True, first), second))


def without(first: Mask, second: Mask) -> Mask:
    return both(first, not second if isinstance(second, bool) else ~second)


def some(mask: Mask) -> bool:
    return mask if isinstance(mask, bool) else bool(mask.any())


class Builder:
    """Gathers a column from parts. Numbers of one unit become one kind."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.codes: Codes = np.zeros(size, dtype=np.intp)
        self._numbers: Floats | None = None
        self._kinds: dict[ValueKind, int] = {}

    @property
    def numbers(self) -> Floats:
        if self._numbers is None:
            self._numbers = np.ones(self.size)
        return self._numbers

    def code(self, payload: Any, unit: Unit) -> int:
        kind = (
            (VARYING, unit)
            if type(payload) is float
            else (DEFERRED, BARE)
            if type(payload) is Timeline
            else (payload, unit)
        )
        return self._kinds.setdefault(kind, len(self._kinds))

    def put(self, rows: Mask, column: Column) -> None:
        codes = [self.code(*kind) for kind in column.kinds]
        np.copyto(self.codes, codes[0] if column.codes is None else np.array(codes)[column.codes], where=rows)
        if any(type(payload) is float for payload, _ in column.kinds):
            np.copyto(self.numbers, column.as_floats(), where=rows)
        elif column.numbers is not None:
            np.copyto(self.numbers, column.numbers, where=rows)

    def put_at(self, rows: Codes, column: Column) -> None:
        """Give some rows a column that is just that long."""
        codes = np.array([self.code(*kind) for kind in column.kinds])
        self.codes[rows] = codes[0 if column.codes is None else column.codes]
        self.numbers[rows] = column.as_floats()

    def put_each(self, rows: Any, results: Sequence[ValueKind], which: Codes) -> None:
        """Give the rows, picked by any index, the results at these positions."""
        self.codes[rows] = np.array([self.code(*result) for result in results], dtype=np.intp)[which]
        if any(type(payload) is float for payload, _ in results):
            self.numbers[rows] = np.array([payload if type(payload) is float else 1.0 for payload, _ in results])[which]

    def finish(self) -> Column:
        return _compact(list(self._kinds) or [(DEFERRED, BARE)], self.codes, self._numbers)


def _compact(every: list[ValueKind], codes: Codes, numbers: Floats | None) -> Column:
    """Without the kinds that no row has."""
    kinds = every
    if len(every) > 1:
        is_used = np.zeros(len(every), dtype=bool)
        is_used[codes] = True
        kinds = [kind for kind, used in zip(every, is_used.tolist(), strict=True) if used] or every[:1]
        codes = (np.cumsum(is_used) - 1)[codes] if 1 < len(kinds) < len(every) else codes
    return Column(kinds, codes, numbers if any(payload is VARYING for payload, _ in kinds) else None)


def merged(parts: Iterable[tuple[Mask, Column]], otherwise: Column) -> Column:
    """Each part on its rows. Later parts cover earlier ones."""
    builder: Builder | None = None
    for rows, column in parts:
        if some(rows) and (isinstance(rows, bool) or rows.all()):
            builder, otherwise = None, column
        elif some(rows):
            if builder is None:
                builder = Builder(np.size(rows))
                builder.put(True, otherwise)
            builder.put(rows, column)
    return builder.finish() if builder else otherwise

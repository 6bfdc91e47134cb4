"""Applying a scalar function to columns, as seldom as possible."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np

from rulestore.evaluator.values.payloads import UNIT, Site, Value
from rulestore.evaluator.values.units import BARE, Unit
from rulestore.importer.errors import RulestoreError

from .column import DEFERRED, DEFERRED_COLUMN, VARYING, Builder, Codes, Column, Floats, Mask, ValueKind, uniform

_MOST_DENSE_COMBINATIONS = 1 << 16
_MOST_KERNEL_GROUPS = 64  # each costs a pass over all rows


class Operand(NamedTuple):
    """One kind of a column: its payload is an array for numbers that vary."""

    payload: Any
    unit: Unit


Scalar = Callable[..., Value]
# The result for all rows, supposing that all have these kinds. None leaves it to the scalar function.
Kernel = Callable[..., Column | None]


class Mapper:
    def __init__(self, site: Site, strict: bool, warn: Callable[[int, Mask], None]) -> None:
        self.site, self.strict, self._warn = site, strict, warn
        self.warnings = 0  # met since they were last reported

    def _report(self, rows: Callable[[], Mask]) -> None:
        if self.warnings:
            self._warn(self.warnings, rows())
            self.warnings = 0

    def call(self, scalar: Scalar, kinds: Sequence[ValueKind]) -> ValueKind:
        try:
            payload, unit, flags = scalar(*[(payload, unit, 0) for payload, unit in kinds])
        except RulestoreError:
            return DEFERRED, BARE
        self.warnings |= (warnings := flags & self.site.flag_table.warnings)
        return (DEFERRED, BARE) if self.strict and warnings else (payload, unit)

    def by_kind(self, scalar: Scalar, *operands: Operand) -> Column:
        """The kernel of a function that looks at no number, though it may hand one on."""
        stand_ins = [
            float(at + 2) if isinstance(each.payload, np.ndarray) else each.payload for at, each in enumerate(operands)
        ]
        payload, unit = self.call(
            scalar, [(stand_in, each.unit) for stand_in, each in zip(stand_ins, operands, strict=True)]
        )
        for stand_in, each in zip(stand_ins, operands, strict=True):
            if payload is stand_in and isinstance(each.payload, np.ndarray):
                return Column([(VARYING, unit)], None, each.payload)
        return uniform(payload, unit)

    def apply(self, scalar: Scalar, kernel: Kernel | None, columns: Sequence[Column]) -> Column:
        mixed = [(column.codes, len(column.kinds)) for column in columns if column.codes is not None]
        if not mixed:
            kinds = [column.kinds[0] for column in columns]
            if (result := self._whole(scalar, kernel, columns, kinds)) is not None:
                self._report(lambda: True)
                return result
            groups, samples = (
                np.zeros(next(len(c.numbers) for c in columns if c.numbers is not None), dtype=np.intp),
                [0],
            )
        else:
            groups, samples = combinations(mixed)
        builder = Builder(len(groups))
        fixed: list[ValueKind] = []
        others: list[tuple[int, list[ValueKind], Column | None]] = []
        for group, row in enumerate(samples):
            kinds = [column.kinds[0 if column.codes is None else column.codes[row]] for column in columns]
            result = self._whole(scalar, kernel if len(others) < _MOST_KERNEL_GROUPS else None, columns, kinds)
            self._report(partial(np.equal, groups, group))
            is_fixed = result is not None and result.codes is None and result.numbers is None
            fixed.append(result.kinds[0] if result and is_fixed else (DEFERRED, BARE))
            if not is_fixed:
                others.append((group, kinds, result))
        builder.put_each(slice(None), fixed, groups)
        for group, kinds, result in others:
            if result is None:
                self._row_by_row(scalar, columns, kinds, np.flatnonzero(groups == group), builder)
            else:
                builder.put(groups == group, result)
        return builder.finish()

    def _whole(
        self, scalar: Scalar, kernel: Kernel | None, columns: Sequence[Column], kinds: list[ValueKind]
    ) -> Column | None:
        if any(payload is DEFERRED for payload, _ in kinds):
            return DEFERRED_COLUMN
        if not any(payload is VARYING for payload, _ in kinds):
            return uniform(*self.call(scalar, kinds))
        if kernel is None:
            return None
        operands = [
            Operand(c.numbers if payload is VARYING else payload, unit)
            for c, (payload, unit) in zip(columns, kinds, strict=True)
        ]
        try:
            return kernel(*operands)
        except RulestoreError:
            self.warnings = 0
            return None

    def _row_by_row(
        self, scalar: Scalar, columns: Sequence[Column], kinds: list[ValueKind], rows: Codes, builder: Builder
    ) -> None:
        """Once for each distinct set of numbers."""
        varying = [at for at, (payload, _) in enumerate(kinds) if payload is VARYING]
        arrays: list[Floats] = [numbers[rows] for at in varying if (numbers := columns[at].numbers) is not None]
        distinct, which = np.unique(np.column_stack(arrays), axis=0, return_inverse=True)
        results, met = [], []
        for numbers in distinct.tolist():
            for at, number in zip(varying, numbers, strict=True):
                kinds[at] = number, kinds[at][UNIT]
            results.append(self.call(scalar, kinds))
            met.append(self.warnings)
            self.warnings = 0
        builder.put_each(rows, results, which.ravel())
        for bits in set(met) - {0}:
            these = np.zeros(builder.size, dtype=bool)
            these[rows] = np.array([each == bits for each in met])[which.ravel()]
            self._warn(bits, these)


def combinations(mixed: list[tuple[Codes, int]]) -> tuple[Codes, list[int]]:
    """Number the combinations of kinds that occur: each row's number, and a row of each."""
    if prod(count for _, count in mixed) > _MOST_DENSE_COMBINATIONS:
        _, first, groups = np.unique(
            np.column_stack([codes for codes, _ in mixed]), axis=0, return_index=True, return_inverse=True
        )
        return groups.ravel(), first.tolist()
    combined, size = mixed[0]
    for codes, count in mixed[1:]:
        combined, size = combined * count + codes, size * count
    sample = np.full(size, -1)
    sample[combined] = np.arange(len(combined))
    occurs = sample >= 0
    return (np.cumsum(occurs) - 1)[combined], sample[occurs].tolist()

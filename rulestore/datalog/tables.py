"""Sets of rows as arrays of small integers, with a line for each column. Sorting is all that they need."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .relations import Row
from .syntax import Value

Codes = NDArray[np.int32]
Keys = NDArray[Any]

_ROWS_AT_ONCE = 100_000


class Symbols:
    """Numbers each text and each number that a query meets."""

    def __init__(self) -> None:
        self.values: list[Value] = []
        self._codes: dict[Value, int] = {}
        self._numbers = array("d")

    def encode(self, values: Sequence[Value]) -> Codes:
        codes = self._codes
        new = [each if isinstance(each, str) else each + 0.0 for each in dict.fromkeys(values) if each not in codes]
        codes.update(zip(new, range(len(codes), len(codes) + len(new)), strict=True))
        self.values += new
        self._numbers.extend([math.nan if isinstance(each, str) else each for each in new])
        return np.fromiter(map(codes.__getitem__, values), np.int32, len(values))

    def encode_rows(self, rows: Iterable[Row], width: int) -> Codes:
        pending, parts = iter(rows), [np.empty((width, 0), np.int32)]
        while some := list(islice(pending, _ROWS_AT_ONCE)):
            first, *others = zip(*some, strict=True)
            codes = np.array([*map(self.encode, others)], np.int32).reshape(width - 1, len(some))
            if isinstance(first[0], range):
                spans = {each: self.encode(each) for each in set(first)}
                codes = codes.repeat([*map(len, first)], axis=1)
                parts.append(np.vstack([np.concatenate([spans[each] for each in first]), codes]))
            else:
                parts.append(np.vstack([self.encode(first), codes]))
        return np.hstack(parts)

    def decode(self, codes: Codes) -> list[Value]:
        return [*map(self.values.__getitem__, codes.tolist())]

    def decode_rows(self, rows: Codes) -> list[Row]:
        return list(zip(*map(self.decode, rows), strict=True)) if len(rows) else [()] * rows.shape[1]

    def numbers(self, codes: Codes) -> NDArray[np.float64]:
        return np.frombuffer(self._numbers)[codes]

    @property
    def bits(self) -> int:
        return len(self.values).bit_length()

    def pack(self, rows: Codes) -> Keys:
        """A key for each row, in the order of the rows' codes. It holds until `bits` grows."""
        if (size := len(rows) * self.bits) > 63:
            return np.ascontiguousarray(rows.T, ">u4").view(f"S{4 * len(rows)}").ravel()
        keys: Keys = np.zeros(rows.shape[1], np.int32 if size < 32 else np.int64)
        for column in rows:
            keys <<= self.bits
            keys |= column
        return keys

    def unpack(self, keys: Keys, width: int) -> Codes:
        if keys.dtype.kind == "S":
            return np.ascontiguousarray(keys.view(">u4").reshape(-1, width).T, np.int32)
        shifts = np.arange(width, dtype=keys.dtype)[::-1, None] * self.bits
        return np.asarray((keys >> shifts) & ((1 << self.bits) - 1), np.int32)

    def distinct(self, rows: Codes) -> Codes:
        """Sorted."""
        return self.unpack(unique(self.pack(rows)), len(rows))


def starts_of_runs(keys: Keys) -> NDArray[np.bool_]:
    is_first = np.ones(len(keys), np.bool_)
    is_first[1:] = keys[1:] != keys[:-1]
    return is_first


def unique(keys: Keys) -> Keys:
    """NumPy's own hashes the keys, which is several times slower."""
    ordered = np.sort(keys)
    return ordered[starts_of_runs(ordered)]


class GrowingSet:
    """Its keys lie in a few sorted runs of falling size, so that a round costs what it adds, not all that is there."""

    def __init__(self, symbols: Symbols, width: int) -> None:
        self._symbols, self._bits = symbols, symbols.bits
        self._runs: list[Keys] = []
        self._parts = [np.empty((width, 0), np.int32)]
        self.size = 0

    def add(self, rows: Codes) -> int:
        """Gives how many are new."""
        if self._bits != self._symbols.bits:
            self._bits, self._runs = self._symbols.bits, [np.sort(self._symbols.pack(self.rows()))] * bool(self.size)
        keys = unique(self._symbols.pack(rows))
        for run in self._runs:
            keys = keys[run.take(run.searchsorted(keys), mode="clip") != keys]
        if added := len(keys):
            self._parts.append(self._symbols.unpack(keys, len(rows)))
            while self._runs and len(self._runs[-1]) <= 2 * len(keys):
                keys = np.sort(np.concatenate([self._runs.pop(), keys]), kind="stable")
            self._runs.append(keys)
            self.size += added
        return added

    def rows(self, start: int = 0) -> Codes:
        """From that one on, in the order in which they came."""
        wanted, count = self.size - start, 0
        while wanted > 0:
            count += 1
            wanted -= self._parts[-count].shape[1]
        if count > 1:
            self._parts[-count:] = [np.hstack(self._parts[-count:])]
        return self._parts[-1][:, -wanted:] if count else self._parts[0][:, :0]

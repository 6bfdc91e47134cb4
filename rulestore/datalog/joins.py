"""Finds the bindings that satisfy a clause's body.

Tests come as soon as their variables are bound. Of the relations, the next is the one that gives the fewest rows, which
is counted and not guessed. A large join is taken a piece at a time, so it takes little memory and can be stopped.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rulestore.importer.text import SEPARATOR

from .checking import is_ready
from .dates import sort_key
from .syntax import OPERATIONS, Atom, Term, Variable
from .tables import Codes, Keys, Symbols, unique

_ROWS_AT_ONCE = 250_000
_ARITHMETIC = dict(zip(OPERATIONS, (np.add, np.subtract, np.multiply, np.divide), strict=True))
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ON_TEXTS: dict[str, Callable[[Any, Any], bool]] = {
    "contains": operator.contains,
    "starts_with": str.startswith,
    "ends_with": str.endswith,
    "within": lambda name, namespace: (name + SEPARATOR).startswith(namespace + SEPARATOR),
}


class Bindings(NamedTuple):
    names: tuple[str, ...] = ()
    rows: Codes = np.empty((0, 1), np.int32)

    def of(self, names: Sequence[str]) -> Codes:
        return self.rows if tuple(names) == self.names else self.rows[[*map(self.names.index, names)]]

    def where(self, holds: NDArray[np.bool_]) -> Bindings:
        return Bindings(self.names, self.rows.compress(holds, axis=1))

    def column(self, term: Term, symbols: Symbols) -> Codes:
        if isinstance(term, Variable):
            return self.rows[self.names.index(term.name), :]
        assert isinstance(term, (str, float))
        return symbols.encode([term]).repeat(self.rows.shape[1])

    def terms(self, terms: Sequence[Term], symbols: Symbols) -> Codes:
        return np.array([self.column(term, symbols) for term in terms], np.int32).reshape(
            len(terms), self.rows.shape[1]
        )


class Table:
    """Rows that no longer change, with the indexes that joins have needed."""

    def __init__(self, symbols: Symbols, rows: Codes) -> None:
        self._symbols, self.rows = symbols, rows
        self._indexes: dict[object, tuple[Keys, Codes]] = {}

    def matching(self, atom: Atom) -> Bindings:
        firsts = {name: atom.terms.index(Variable(name)) for name in atom.variables()}
        tests = [self.rows[at] == self._symbols.encode([value]) for at, value in atom.constants().items()]
        tests += [
            self.rows[at] == self.rows[firsts[term.name]]
            for at, term in enumerate(atom.terms)
            if isinstance(term, Variable) and firsts.get(term.name, at) != at
        ]
        found = Bindings(tuple(firsts), self.rows[[*firsts.values()]])
        return found.where(np.logical_and.reduce(tests)) if tests else found

    def index(self, atom: Atom, bound: tuple[str, ...], new: tuple[str, ...]) -> tuple[Keys, Codes]:
        """The sorted keys of the `bound` variables, each beside its values of the `new` ones."""
        symbols = self._symbols
        if (atom.terms, bound, new, symbols.bits) not in self._indexes:
            rows = symbols.distinct(self.matching(atom).of((*bound, *new)))
            self._indexes[atom.terms, bound, new, symbols.bits] = symbols.pack(rows[: len(bound)]), rows[len(bound) :]
        return self._indexes[atom.terms, bound, new, symbols.bits]


Goal = tuple[Atom, Table | None]


class _Matches(NamedTuple):
    """For each binding, a stretch of an index."""

    new: Bindings
    starts: NDArray[np.intp]
    counts: NDArray[np.intp]


class Solver:
    def __init__(self, symbols: Symbols, check_time: Callable[[], None]) -> None:
        self._symbols, self._check_time = symbols, check_time

    def solve(
        self, goals: Sequence[Goal], wanted: Collection[str], found: Bindings | None = None
    ) -> Iterator[Bindings]:
        """A binding of the wanted variables may come more than once. Raises OverflowError."""
        found = found or Bindings()
        self._check_time()
        if not (goals and found.rows.shape[1]):
            yield from [found] * bool(found.rows.shape[1])
            return
        others = [[*goals[:at], *goals[at + 1 :]] for at in range(len(goals))]
        live = [{*wanted, *(name for atom, _ in rest for name in atom.variables())} for rest in others]
        chosen = next((at for at, (atom, _) in enumerate(goals) if is_ready(atom, found.names)), None)
        if chosen is None:
            options = {at: self._matches(found, *goal, live[at]) for at, goal in enumerate(goals) if goal[0].is_joined}
            chosen = min(options, key=lambda at: int(options[at].counts.sum()))
            pieces = _joined(found, options[chosen], live[chosen])
        else:
            tested = self._tested(found, *goals[chosen])
            kept = tuple(name for name in tested.names if name in live[chosen])
            pieces = iter([Bindings(kept, tested.of(kept))])
        for names, rows in pieces:
            may_repeat = not {*found.names} <= {*names} and any(atom.is_joined for atom, _ in others[chosen])
            piece = Bindings(names, self._symbols.distinct(rows) if may_repeat else rows)
            yield from self.solve(others[chosen], wanted, piece)

    def _matches(self, found: Bindings, atom: Atom, table: Table | None, live: Collection[str]) -> _Matches:
        assert table
        own = dict.fromkeys(atom.variables())
        bound = tuple(name for name in own if name in found.names)
        new = tuple(name for name in own if name not in bound and name in live)
        keys, rows = table.index(atom, bound, new)
        asked = self._symbols.pack(found.of(bound))
        starts = keys.searchsorted(asked)
        return _Matches(Bindings(new, rows), starts, keys.searchsorted(asked, "right") - starts)

    def _tested(self, found: Bindings, atom: Atom, table: Table | None) -> Bindings:
        symbols, name = self._symbols, atom.name
        if atom.is_relation:
            return found.where(self._matches(found, atom, table, ()).counts == 0)
        if name in OPERATIONS:
            found, results = self._computed(found, atom)
            return self._equal(found, atom.terms[2], results)
        if name == "=":
            known, other = sorted(atom.terms, key=lambda term: self._is_free(term, found))
            return self._equal(found, other, found.column(known, symbols))
        sides = found.terms(atom.terms, symbols)
        if name == "!=":
            return found.where(sides[0] != sides[1])
        if name in _ORDERS:
            return found.where(_ORDERS[name](*self._ranks(sides)))
        pairs = unique(keys := symbols.pack(sides))
        holds = np.fromiter(map(_ON_TEXTS[name], *map(symbols.decode, symbols.unpack(pairs, 2))), np.bool_, len(pairs))
        return found.where(holds[pairs.searchsorted(keys)] != atom.is_negated)

    def _is_free(self, term: Term, found: Bindings) -> bool:
        return isinstance(term, Variable) and term.name not in found.names

    def _equal(self, found: Bindings, term: Term, codes: Codes) -> Bindings:
        if isinstance(term, Variable) and self._is_free(term, found):
            return Bindings((*found.names, term.name), np.vstack([found.rows, codes]))
        return found.where(found.column(term, self._symbols) == codes)

    def _computed(self, found: Bindings, atom: Atom) -> tuple[Bindings, Codes]:
        """Without the bindings that divide by zero."""
        left, right = self._symbols.numbers(found.terms(atom.terms[:2], self._symbols))
        has_value = (right != 0) | (atom.name != "/")
        with np.errstate(all="ignore"):
            results = _ARITHMETIC[atom.name](left, right)[has_value]
        if not np.isfinite(results).all():
            raise OverflowError
        distinct = unique(results)
        return found.where(has_value), self._symbols.encode(distinct.tolist())[distinct.searchsorted(results)]

    def _ranks(self, sides: Codes) -> NDArray[Any]:
        """Numbers that are in the order of the values."""
        if not isinstance(self._symbols.values[sides[0, 0]], str):
            return self._symbols.numbers(sides)
        codes = unique(sides.ravel())
        keys = [*map(sort_key, self._symbols.decode(codes))]
        rank = {key: at for at, key in enumerate(sorted(keys))}
        return np.array([rank[key] for key in keys])[codes.searchsorted(sides)]


def _joined(found: Bindings, matches: _Matches, live: Collection[str]) -> Iterator[Bindings]:
    kept, ends = tuple(name for name in found.names if name in live), matches.counts.cumsum()
    cuts = ends.searchsorted(np.arange(_ROWS_AT_ONCE, ends[-1], _ROWS_AT_ONCE), "right")
    old = found.of(kept)
    for first, last in pairwise(dict.fromkeys([0, *cuts.tolist(), len(ends)])):
        counts = matches.counts[first:last]
        before = counts.cumsum() - counts
        positions = (matches.starts[first:last] - before).repeat(counts) + np.arange(before[-1] + counts[-1])
        rows = np.vstack([old[:, first:last].repeat(counts, axis=1), matches.new.rows.take(positions, axis=1)])
        yield Bindings((*kept, *matches.new.names), rows)

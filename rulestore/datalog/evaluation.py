"""Computes a program's relations, stratum by stratum, in semi-naive rounds."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from rulestore.importer.errors import error
from rulestore.importer.limits import DATALOG_ROWS, DATALOG_SECONDS

from .aggregates import aggregated, variables_of
from .checking import strata
from .joins import Bindings, Goal, Solver, Table
from .syntax import QUESTION, Atom, Clause
from .tables import Codes, GrowingSet, Symbols

_AGGREGATED_PER_ROW = 10


class Limits(NamedTuple):
    rows: int = DATALOG_ROWS
    seconds: float = DATALOG_SECONDS


class Rounds(NamedTuple):
    """A relation's rows in the order in which they were found, and how many there were after each round."""

    rows: Codes
    sizes: list[int]


class Evaluation:
    def __init__(self, symbols: Symbols, facts_for: Callable[[Atom], Table], limits: Limits) -> None:
        self.symbols, self._facts_for, self._limits = symbols, facts_for, limits
        self.solver = Solver(symbols, self._check_time)
        self._tables: dict[str, Table] = {}
        self._deadline, self.derived = time.monotonic() + limits.seconds, 0

    def run(self, clauses: Sequence[Clause]) -> Codes:
        """Gives the question's rows."""
        for stratum in strata(clauses):
            self._tables |= {name: Table(self.symbols, each.rows) for name, each in self.in_rounds(stratum).items()}
        return self._tables[QUESTION].rows

    def table(self, atom: Atom) -> Table:
        """Of a relation that is complete. Reading facts is not the program's doing, so it is not timed."""
        began, table = time.monotonic(), self._tables.get(atom.name) or self._facts_for(atom)
        self._deadline += time.monotonic() - began
        return table

    def goals(self, atoms: Sequence[Atom]) -> list[Goal]:
        return [(atom, self.table(atom) if atom.is_relation else None) for atom in atoms]

    def in_rounds(self, clauses: Sequence[Clause]) -> dict[str, Rounds]:
        """After the first round, a clause runs once for each recursive atom, on the rows that the last round added.

        Negations and aggregates read only what is complete.
        """
        sets = {each.head.name: GrowingSet(self.symbols, len(each.head.terms)) for each in clauses}
        sizes, whole, fresh = {name: [0] for name in sets}, dict[str, Table](), dict[str, Table]()
        recursive = [
            [at for at, atom in enumerate(each.body) if atom.name in sets and atom.is_joined and not each.aggregates]
            for each in clauses
        ]
        read_whole = {each.body[at].name for each, own in zip(clauses, recursive, strict=True) if own[1:] for at in own}
        for clause in (each for each, own in zip(clauses, recursive, strict=True) if not own):
            self._derive(clause, self.goals(clause.body), sets[clause.head.name])
        while grown := [name for name, each in sets.items() if each.size > sizes[name][-1]]:
            fresh = {name: Table(self.symbols, sets[name].rows(sizes[name][-1])) for name in grown}
            whole |= {name: Table(self.symbols, sets[name].rows()) for name in read_whole.intersection(grown)}
            for name, each in sets.items():
                sizes[name].append(each.size)
            for clause, own in zip(clauses, recursive, strict=True):
                for new in own:
                    tables = {at: (fresh if at == new else whole).get(clause.body[at].name) for at in own}
                    if all(tables.values()):
                        rest = self.goals([atom for at, atom in enumerate(clause.body) if at not in own])
                        goals = [*((clause.body[at], table) for at, table in tables.items()), *rest]
                        self._derive(clause, goals, sets[clause.head.name])
        return {name: Rounds(each.rows(), sizes[name]) for name, each in sets.items()}

    def _derive(self, clause: Clause, goals: Sequence[Goal], into: GrowingSet) -> None:
        with _finite(clause):
            for rows in self._aggregated(clause, goals) if clause.aggregates else self._heads(clause, goals):
                added = into.add(rows)
                self.derived += added * (clause.head.name != QUESTION)
                self._check_rows(max(self.derived, into.size))

    def _heads(self, clause: Clause, goals: Sequence[Goal]) -> Iterator[Codes]:
        for found in self.solver.solve(goals, clause.head.variables()):
            yield found.terms(clause.head.terms, self.symbols)

    def _aggregated(self, clause: Clause, goals: Sequence[Goal]) -> Iterator[Codes]:
        names = tuple(variables_of(clause))
        bindings = GrowingSet(self.symbols, len(names))
        for found in self.solver.solve(goals, names):
            bindings.add(found.of(names))
            self._check_rows(bindings.size // _AGGREGATED_PER_ROW)
        yield aggregated(clause, Bindings(names, bindings.rows()), self.symbols)

    def _check_rows(self, count: int) -> None:
        if count > self._limits.rows:
            hint = "Start from a constant, keep fewer variables, or raise --max-rows."
            raise error(f"the query is over the limit of {self._limits.rows:,} rows", hint=hint, code="query-limit")

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            hint = "Start from a constant, join on more variables, or raise --seconds."
            message = f"the query is over the limit of {self._limits.seconds:g} seconds"
            raise error(message, hint=hint, code="query-limit")


@contextmanager
def _finite(clause: Clause) -> Iterator[None]:
    try:
        yield
    except (OverflowError, ValueError):  # the second is that of a sum of two opposite infinities
        raise clause.fault("a number grows too large", hint="In a recursion, set it a bound.") from None

"""The shortest proof of a row: the one with the fewest levels, as in Soufflé (Zhao, Subotić and Scholz, 2020).

The whole program runs again as one recursion. A row's round is then the height of its shortest proof, and the rows
that prove it are among those of earlier rounds.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .evaluation import Evaluation
from .joins import Table
from .relations import Row
from .rewriting import own_name
from .syntax import ANY, QUESTION, Atom, Clause, Term, Variable


class ProofStep(NamedTuple):
    """What holds. The steps that follow it, one level deeper, are why."""

    depth: int
    fact: str  # as a program would write it
    file: str | None = None  # of the clause that gives it, if one does
    line: int | None = None
    is_repeated: bool = False  # its proof stands earlier

    def to_json(self) -> dict[str, Any]:
        return self._asdict()


class Prover:
    def __init__(self, evaluation: Evaluation, clauses: Sequence[Clause]) -> None:
        """The evaluation has run these clauses."""
        self._evaluation, self._symbols, self._clauses = evaluation, evaluation.symbols, clauses
        evaluation.derived = 0
        self._rounds = evaluation.in_rounds(clauses)

    def prove(self, row: Row) -> list[ProofStep]:
        steps, seen = list[ProofStep](), set[str]()
        pending = [(0, atom) for atom in self._reasons(Atom(QUESTION, row))[1][::-1]]
        while pending:
            depth, atom = pending.pop()
            fact = str(replace(atom, name=own_name(atom.name)))
            if atom.is_joined and atom.name in self._rounds:
                clause, reasons = self._reasons(atom)
                steps.append(ProofStep(depth, fact, clause.file, clause.head.line, bool(reasons) and fact in seen))
                pending += [(depth + 1, each) for each in reasons[::-1] if fact not in seen]
                seen.add(fact)
            else:
                steps.append(ProofStep(depth, fact))
        return steps

    def _reasons(self, fact: Atom) -> tuple[Clause, list[Atom]]:
        rows, sizes = self._rounds[fact.name]
        position = np.flatnonzero((rows == self._symbols.encode([*fact.constants().values()])[:, None]).all(axis=0))[0]
        before = bisect_right(sizes, position) - 1
        own = (each for each in self._clauses if each.head.name == fact.name)
        return next((clause, body) for clause in own for body in self._bodies(clause, fact, before))

    def _bodies(self, clause: Clause, fact: Atom, rounds: int) -> Iterator[list[Atom]]:
        """The first in the order of the values, if so many rounds give any. An aggregate is not gone into."""
        if clause.aggregates:
            own = self._evaluation.in_rounds([clause])[fact.name].rows
            yield from [[]] * bool(Table(self._symbols, own).matching(fact).rows.shape[1])
            return
        body = [_with_names(atom, at) if atom.is_joined else atom for at, atom in enumerate(clause.body)]
        goals = self._evaluation.goals([*(Atom("=", pair) for pair in zip(clause.head.terms, fact.terms, strict=True))])
        for atom, table in self._evaluation.goals(body):
            if atom.is_joined and (known := self._rounds.get(atom.name)):
                table = Table(self._symbols, known.rows[:, : known.sizes[rounds]])
            goals.append((atom, table))
        names = list(dict.fromkeys(name for atom in body for name in atom.variables()))
        if found := next(self._evaluation.solver.solve(goals, names), None):
            first = min(self._symbols.decode_rows(found.of(names)))
            values: dict[Term, Term] = dict(zip(map(Variable, names), first, strict=True))
            yield [atom.mapped(lambda term: values.get(term, term)) for atom in body if atom.name != "="]


def _with_names(atom: Atom, number: int) -> Atom:
    terms = (Variable(f"#any {number} {at}") if term == ANY else term for at, term in enumerate(atom.terms))
    return replace(atom, terms=tuple(terms))

"""Finds the sums that mix units, with a second program in which each amount is followed by its unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from .syntax import ANY, OPERATIONS, QUESTION, Atom, Clause, Term, Variable

_MIXED = "#mixed"
_ONE, _OTHER = Variable("#one"), Variable("#other")


def mixtures(clauses: Sequence[Clause], amounts: Mapping[str, Sequence[int]]) -> list[Clause]:
    """`amounts` has their columns, for the facts. Each row of the answer is a clause's position, and two units."""
    columns = {each.head.name: set[int]() for each in clauses} | {name: {*own} for name, own in amounts.items()}
    reads_units = any(atom.name.endswith(("_unit", "_unit_in")) for each in clauses for atom in each.body)
    heads = Counter(each.head.name for each in clauses)

    def traced_in(clause: Clause) -> _Traced:
        """A product may be a conversion: if the program looks at units, or if other clauses give the same relation."""
        return _Traced(clause, columns, reads_units, heads[clause.head.name] > 1)

    while new := {
        (clause.head.name, at)
        for clause in clauses
        for at in traced_in(clause).amounts()
        if at not in columns[clause.head.name]
    }:
        for name, at in new:
            columns[name].add(at)
    traced = [*map(traced_in, clauses)]
    checks = [check for at, each in enumerate(traced) for check in each.checks(float(at))]
    found = Atom(_MIXED, (Variable("#clause"), _ONE, _OTHER))
    own = [each.with_units() for each in traced if each.clause.head.name != QUESTION]
    return [*own, *checks, Clause(replace(found, name=QUESTION), (found,))] if checks else []


class _Traced:
    def __init__(self, clause: Clause, columns: Mapping[str, set[int]], reads_units: bool, has_rivals: bool) -> None:
        self.clause, self._columns, self._body, self._has_rivals = clause, columns, list[Atom](), has_rivals
        self._units: dict[Term, Term] = {}
        self._scaled: set[Term] = set()
        for number, atom in enumerate(clause.body):
            own = sorted(columns.get(atom.name, ()))
            units = [Variable(f"#unit {number} {at}") if atom.is_joined else ANY for at in own]
            self._body.append(replace(atom, terms=(*atom.terms, *units)))
            for at, unit in zip(own, units, strict=True):
                if atom.is_joined and isinstance(atom.terms[at], Variable):
                    self._units.setdefault(atom.terms[at], unit)
        for atom in (each for each in clause.body * len(clause.body) if each.name in ("=", *OPERATIONS)):
            left, right, *result = atom.terms
            is_factor = right not in self._units and not (reads_units and isinstance(right, Variable))
            if atom.name not in "*/" or is_factor:
                self._pass_on(left, atom.terms[-1], atom.name)
            if atom.name not in "*/" or (atom.name == "*" and not (reads_units and isinstance(left, Variable))):
                self._pass_on(right, result[0] if result else left, atom.name)

    def _pass_on(self, source: Term, target: Term, how: str) -> None:
        if source in self._units and target not in self._units and isinstance(target, Variable):
            self._units[target] = self._units[source]
            self._scaled |= {target} if how in "*/" or source in self._scaled else set()

    def _unit(self, term: Term, *, may_be_scaled: bool = False) -> Term | None:
        return None if term in self._scaled and (self._has_rivals or not may_be_scaled) else self._units.get(term)

    def amounts(self) -> list[int]:
        terms, aggregates = self.clause.head.terms, self.clause.aggregates
        return [
            at
            for at, term in enumerate(terms)
            if self._unit(term, may_be_scaled=True) and aggregates.get(at) != "count"
        ]

    def with_units(self) -> Clause:
        head, own, aggregates = self.clause.head, self.amounts(), dict(self.clause.aggregates)
        for at in sorted(self._columns[head.name]):
            aggregates |= {len(head.terms): "max"} if at in aggregates and at in own else {}
            head = replace(head, terms=(*head.terms, self._units[head.terms[at]] if at in own else ""))
        return Clause(head, tuple(self._body), aggregates, self.clause.file)

    def checks(self, number: float) -> Iterator[Clause]:
        def mixed(one: Term, other: Term, *body: Atom) -> Clause:
            tests = (Atom("!=", pair) for pair in ((one, other), (one, ""), (other, "")))
            return Clause(Atom(_MIXED, (number, one, other)), (*body, *tests), file=self.clause.file)

        for atom in self.clause.body:
            if atom.name in "+-" and (one := self._unit(atom.terms[0])) and (other := self._unit(atom.terms[1])):
                yield mixed(one, other, *self._body)
        terms, aggregates = self.clause.head.terms, self.clause.aggregates
        group = [term for at, term in enumerate(terms) if at not in aggregates]
        for at in (at for at, name in aggregates.items() if name != "count" and terms[at] in self._units):
            seen = [Atom(f"#units {number} {at}", (*group, each)) for each in (self._units[terms[at]], _ONE, _OTHER)]
            yield Clause(seen[0], tuple(self._body), file=self.clause.file)
            yield mixed(_ONE, _OTHER, *seen[1:])

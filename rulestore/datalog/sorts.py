"""Tells what each term of a program stands for, from the columns that it meets: a number, a rule's name, a kind…"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import networkx as nx

from .aggregates import ADDING
from .relations import NUMBERS, SORTS
from .syntax import ANY, COMPARISONS, OPERATIONS, ORDERINGS, Atom, Clause, Parameter, Term, Value, Variable, spelt


@dataclass
class Domain:
    """Of the terms that meet, and so must hold the same kind of value."""

    sorts: list[str] = field(default_factory=list)
    stated: list[Value] = field(default_factory=list)  # the constants that heads put in it
    is_number: bool | None = None
    is_open: bool = False  # a parameter or a table of the user's may bring any value
    is_ordered: bool = False
    dates: dict[date, str] = field(default_factory=dict)  # each in the first spelling that was met


class Domains:
    def __init__(self, clauses: Sequence[Clause], tables: Mapping[str, Sized]) -> None:
        """`tables` has the columns of each that the user gave."""
        self._clauses, self._domains = clauses, dict[Hashable, Domain]()
        self._own = {*(each.head.name for each in clauses), *tables}
        self._classes: Any = nx.utils.UnionFind()
        for number, atom, at in self._places():
            self._unite(number, atom, at)
        for number, atom, at in self._places():
            self._settle(number, atom, at)
        for name, columns in tables.items():
            for at in range(len(columns)):
                self.of((name, at)).is_open = True

    def of(self, key: Hashable) -> Domain:
        """For a parameter, or a relation's name and a position."""
        return self._domains.setdefault(self._classes[key], Domain())

    def at(self, number: int, atom: Atom, at: int) -> Domain:
        return self.of(self._place(number, atom, at))

    def _places(self) -> Iterator[tuple[int, Atom, int]]:
        for number, clause in enumerate(self._clauses):
            yield from ((number, atom, at) for atom in (*clause.body, clause.head) for at in range(len(atom.terms)))

    def _place(self, number: int, atom: Atom, at: int) -> Hashable:
        if atom.name in self._own:
            return atom.name, at
        return number, atom, None if atom.name in COMPARISONS else at

    def _aggregate(self, number: int, atom: Atom, at: int) -> str | None:
        return self._clauses[number].aggregates.get(at) if atom is self._clauses[number].head else None

    def _key(self, number: int, term: Term) -> Hashable:
        return term if isinstance(term, Parameter) else (number, term)

    def _unite(self, number: int, atom: Atom, at: int) -> None:
        term = atom.terms[at]
        is_passed_on = self._aggregate(number, atom, at) in (None, "min", "max")
        if isinstance(term, (Variable, Parameter)) and term != ANY and is_passed_on:
            self._classes.union(self._place(number, atom, at), self._key(number, term))

    def _settle(self, number: int, atom: Atom, at: int) -> None:
        clause, term, aggregate = self._clauses[number], atom.terms[at], self._aggregate(number, atom, at)
        domain, types = self.at(number, atom, at), list[tuple[Domain, bool]]()
        if sort := self._sort(atom, at) or (aggregate in ("count", *ADDING) and "number"):
            domain.sorts.append(sort)
            types.append((domain, sort in NUMBERS))
        if aggregate in ADDING:
            types.append((self.of(self._key(number, term)), True))
        if isinstance(term, (str, float)):
            types.append((domain, isinstance(term, float)))
            domain.stated += [term] * (atom is clause.head or (atom.name == "=" and _binds(clause, atom)))
        domain.is_ordered |= atom.name in ORDERINGS or aggregate in ("min", "max")
        domain.is_open |= isinstance(term, Parameter) and atom is clause.head
        for each, is_number in types:
            if each.is_number not in (None, is_number):
                what = (
                    "the result"
                    if spelt(term)[0] == "#"
                    else "the variable " * isinstance(term, Variable) + spelt(term)
                )
                hint = (
                    'A period or a name is a text, in quotes: "2026-03".'
                    if {"period", "person"} & {*each.sorts}
                    else None
                )
                raise clause.fault(f"{what} would be both a text and a number in '{atom.name}'", atom, hint=hint)
            each.is_number = is_number

    def _sort(self, atom: Atom, at: int) -> str | None:
        if atom.name in self._own or atom.name in COMPARISONS:
            return None
        if atom.is_relation:
            return SORTS[atom.name][at]
        return "number" if atom.name in OPERATIONS else "namespace" if atom.name == "within" else "any text"


def _binds(clause: Clause, equality: Atom) -> bool:
    """Whether it gives a variable its value, rather than tests one."""
    return not any({*equality.variables()} & {*atom.variables()} for atom in clause.body if atom.is_joined)

"""Rewrites a program so that it gives the same answer from fewer rows.

`pushed` carries constants from an atom into the clauses of its relation, and so down to the facts that are read. It is
the part of magic sets that pays. In a recursion, a constant survives only in a column that the recursion leaves alone.
So a transitive closure is first `turned`, to extend its paths at the end that is not given.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import permutations

from .checking import needed
from .syntax import ANY, QUESTION, Atom, Clause, Term, Value, Variable

Constants = tuple[tuple[int, Value], ...]

_MOST_COPIES = 200
_FAR_END = Variable("#far end")


def own_name(name: str) -> str:
    """That of the relation of which this may be a copy."""
    return name.partition("@")[0]


def pushed(clauses: Sequence[Clause], *, turns_closures: bool = True) -> list[Clause]:
    """A relation that is needed whole anyway gets no copies."""
    whole: set[str] = set()
    while True:
        pusher = _Pusher(clauses, whole, turns_closures)
        copied = {name for name, given in pusher.copies if given}
        if not (both := {name for name, given in pusher.copies if not given} & copied):
            return needed(pusher.clauses)
        whole |= both


class _Pusher:
    def __init__(self, clauses: Sequence[Clause], whole: Collection[str], turns_closures: bool) -> None:
        self._whole, self._defined = whole, defaultdict[str, list[Clause]](list)
        for each in clauses:
            self._defined[each.head.name].append(each)
        self.copies: list[tuple[str, Constants]] = [(QUESTION, ())]
        self.clauses: list[Clause] = []
        for name, given in self.copies:
            own = turned(self._defined[name], dict(given)) if turns_closures else self._defined[name]
            self.clauses += [self._copy(each, given) for each in own]

    def _copy(self, clause: Clause, given: Constants) -> Clause:
        """Its variables all stay, with an equality for each that is known, since `sum` runs over them."""
        known = [(clause.head.terms[at], value) for at, value in given]
        for atom in clause.body:
            facts = self._defined.get(atom.name, ()) if atom.is_joined else ()
            if len(facts) == 1 and not facts[0].body:
                known += [(atom.terms[at], value) for at, value in facts[0].head.constants().items()]
        added = [Atom("=", pair, clause.head.line) for pair in known if pair[0] != ANY]
        sides = (pair for atom in (*clause.body, *added) if atom.name == "=" for pair in permutations(atom.terms))
        values: dict[Term, Term] = {
            term: value for term, value in sides if isinstance(term, Variable) and not isinstance(value, Variable)
        }
        body = (
            self._called(atom.mapped(lambda term: values.get(term, term))) if atom.is_relation else atom
            for atom in clause.body
        )
        return replace(
            clause, head=replace(clause.head, name=self._name(clause.head.name, given)), body=(*added, *body)
        )

    def _called(self, atom: Atom) -> Atom:
        if not (own := self._defined.get(atom.name)):
            return atom
        given = tuple(each for each in atom.constants().items() if not any(each[0] in one.aggregates for one in own))
        if atom.name in self._whole or len(self.copies) > _MOST_COPIES or not any(each.body for each in own):
            given = given if (atom.name, given) in self.copies else ()
        if (atom.name, given) not in self.copies:
            self.copies.append((atom.name, given))
        return replace(atom, name=self._name(atom.name, given))

    def _name(self, name: str, given: Constants) -> str:
        return f"{name}@{self.copies.index((name, given))}" if given else name


def turned(clauses: list[Clause], given: Collection[int]) -> list[Clause]:
    """The clauses of one relation. If it is the closure of its plain ones, they take one step at a time."""
    name = clauses[0].head.name
    steps = [each for each in clauses if all(atom.name != name for atom in each.body)]
    written = {_shape(each) for each in clauses if each not in steps}
    if not (steps and written) or any(each.aggregates for each in clauses):
        return clauses
    head = Atom(name, tuple(Variable(f"#{at}") for at in range(len(clauses[0].head.terms))))
    for start, end in sorted(permutations(range(len(head.terms)), 2), key=lambda ends: ends[0] not in given):
        if all(_has_ends(each.head, start, end) for each in steps):
            forwards, backwards = ([_extended(each, *ends) for each in steps] for ends in ((start, end), (end, start)))
            doubling = (_extended(Clause(head, (head,)), *ends) for ends in ((start, end), (end, start)))
            if written in ({*map(_shape, form)} for form in (forwards, backwards, *zip(doubling, strict=True))):
                return steps + forwards
    return clauses


def _has_ends(head: Atom, *ends: int) -> bool:
    return all(isinstance(head.terms[at], Variable) and head.terms.count(head.terms[at]) == 1 for at in ends)


def _extended(step: Clause, start: int, end: int) -> Clause:
    """From `t(A, B) :- body` it makes `t(Z, B) :- t(Z, A), body`."""

    def from_afar(last: Term) -> Atom:
        ends = {start: _FAR_END, end: last}
        return replace(step.head, terms=tuple(ends.get(at, term) for at, term in enumerate(step.head.terms)))

    return replace(step, head=from_afar(step.head.terms[end]), body=(from_afar(step.head.terms[start]), *step.body))


def _shape(clause: Clause) -> tuple[Atom, ...]:
    """The same for clauses that differ only in the names of their variables, or the place of their recursion."""
    atoms = (clause.head, *sorted(clause.body, key=lambda atom: atom.name != clause.head.name))
    written = dict.fromkeys(name for atom in atoms for name in atom.variables())
    numbered: dict[Term, Term] = {Variable(name): Variable(str(at)) for at, name in enumerate(written)}
    return tuple(atom.mapped(lambda term: numbered.get(term, term)) for atom in atoms)

"""Checking a program before it runs: its names, safety, types and strata."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import networkx as nx

from rulestore.importer.errors import did_you_mean, error

from .relations import COMPARISONS, RELATIONS, TEXT_PREDICATES, column_types
from .syntax import QUESTION, Atom, Clause, Term, Variable

MOST_CLAUSES = 500
MOST_TERMS = 30  # in an atom, and atoms in a clause


@dataclass(frozen=True)
class Plan:
    types: dict[str, list[str]]  # of the relations that the question needs: "text" or "number"
    strata: list[list[Clause]]  # each needs only those before it to be complete
    columns: list[str]


def is_test(atom: Atom) -> bool:
    return atom.name in COMPARISONS or atom.name in TEXT_PREDICATES


def plan(clauses: list[Clause]) -> Plan:
    if len(clauses) > MOST_CLAUSES:
        raise error(f"the program is over the limit of {MOST_CLAUSES} clauses")
    arities = _arities(clauses)
    for clause in clauses:
        _check_safety(clause)
    types = _types(clauses, arities)
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(clause.head.name for clause in clauses)
    graph.add_edges_from(
        (clause.head.name, atom.name) for clause in clauses for atom in clause.body if not is_test(atom)
    )
    _check_strata(clauses, graph)
    needed = {QUESTION, *nx.descendants(graph, QUESTION)}
    knots = nx.condensation(nx.DiGraph(graph.subgraph(needed)))
    groups = [knots.nodes[knot]["members"] for knot in reversed(list(nx.topological_sort(knots)))]
    strata = [stratum for group in groups if (stratum := [clause for clause in clauses if clause.head.name in group])]
    return Plan({name: types[name] for name in sorted(needed)}, strata, list(clauses[-1].head.variables()))


def _arities(clauses: list[Clause]) -> dict[str, int]:
    arities = {name: len(column_types(name)) for name in RELATIONS} | dict.fromkeys((*TEXT_PREDICATES, *COMPARISONS), 2)
    built_in = set(arities)
    for clause in clauses:
        if clause.head.name in built_in:
            raise error(
                f"'{clause.head.name}' is built in, and cannot be defined",
                line=clause.head.line,
                hint="Choose another name.",
            )
        if max(len(clause.head.terms), len(clause.body)) > MOST_TERMS:
            raise error(f"the clause is over the limit of {MOST_TERMS} terms or atoms", line=clause.head.line)
        arities.setdefault(clause.head.name, len(clause.head.terms))
    for clause in clauses:
        for atom in (clause.head, *clause.body):
            if atom.name not in arities:
                hint = did_you_mean(atom.name, arities) or f"Built in are {', '.join((*RELATIONS, *TEXT_PREDICATES))}."
                hint = "It belongs in a head: n(count(X)) :- rule(X)." if atom.name == "count" else hint
                raise error(f"there is no relation '{atom.name}'", line=atom.line, hint=hint)
            if len(atom.terms) != arities[atom.name]:
                raise error(f"'{atom.name}' takes {arities[atom.name]} terms, not {len(atom.terms)}", line=atom.line)
    return arities


def equalities(clause: Clause, bound: set[str]) -> list[tuple[str, Term]]:
    """The variables that `=` gives a value to, in order. They are added to `bound`."""
    found = []
    sides = [pair for atom in clause.body if atom.name == "=" for pair in (atom.terms, atom.terms[::-1])]
    for _ in sides:
        for left, right in sides:
            is_free = isinstance(left, Variable) and left.name not in bound and left.name != "_"
            if isinstance(left, Variable) and is_free and (not isinstance(right, Variable) or right.name in bound):
                bound.add(left.name)
                found.append((left.name, right))
    return found


def _check_safety(clause: Clause) -> None:
    bound = {name for atom in clause.body if not (atom.is_negated or is_test(atom)) for name in atom.variables()} - {
        "_"
    }
    equalities(clause, bound)
    for atom in (*clause.body, clause.head):
        for name in atom.variables():
            if name not in bound and (name != "_" or atom is clause.head or is_test(atom)):
                hint = f"It must also stand in a relation that is not negated, such as rule({name})."
                raise error(f"the variable {name} is unsafe: nothing limits its values", line=atom.line, hint=hint)


def _check_strata(clauses: list[Clause], graph: nx.DiGraph[str]) -> None:
    for clause in clauses:
        for atom in clause.body:
            if (
                (atom.is_negated or clause.counts)
                and not is_test(atom)
                and nx.has_path(graph, atom.name, clause.head.name)
            ):
                cycle = " -> ".join([clause.head.name, *nx.shortest_path(graph, atom.name, clause.head.name)])
                how = "its own negation" if atom.is_negated else "its own count"
                raise error(
                    f"the program is not stratified: '{clause.head.name}' depends on {how}, by the cycle {cycle}",
                    line=atom.line,
                )


def _types(clauses: list[Clause], arities: dict[str, int]) -> dict[str, list[str]]:
    """Terms that meet have one type. PostgreSQL insists, and SQLite would silently find no match."""
    classes: Any = nx.utils.UnionFind()

    def unite(first: object, second: object, atom: Atom, term: Term) -> None:
        classes.union(first, second)
        if classes["text"] == classes["number"]:
            what = f"the variable {term.name}" if isinstance(term, Variable) else repr(term)
            raise error(f"{what} would be both a text and a number in '{atom.name}'", line=atom.line)

    for name in RELATIONS:
        for position, kind in enumerate(column_types(name)):
            classes.union((name, position), kind)
    for number, clause in enumerate(clauses):
        for at, atom in enumerate((*clause.body, clause.head)):
            for position, term in enumerate(atom.terms):
                place = (
                    "text" if atom.name in TEXT_PREDICATES else (number, at) if is_test(atom) else (atom.name, position)
                )
                if not isinstance(term, Variable) or term.is_counted:
                    unite(place, "text" if isinstance(term, str) else "number", atom, term)
                elif term.name != "_":
                    unite(place, (number, term.name), atom, term)
    return {
        name: ["number" if classes[name, at] == classes["number"] else "text" for at in range(size)]
        for name, size in arities.items()
    }

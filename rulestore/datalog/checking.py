"""Checks that a program has a meaning: its relations exist, its variables are safe, and it is stratified."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import networkx as nx

from rulestore.importer.errors import did_you_mean

from .relations import RESERVED, SORTS
from .syntax import AGGREGATES, ANY, OPERATIONS, QUESTION, TEXT_PREDICATES, Atom, Clause, Variable

MOST_CLAUSES = 500


def check_program(clauses: Sequence[Clause], tables: Mapping[str, int]) -> None:
    """`tables` has the number of columns of each that the user gave."""
    if len(clauses) > MOST_CLAUSES:
        raise clauses[MOST_CLAUSES].fault(f"the program is over the limit of {MOST_CLAUSES} clauses")
    _check_names(clauses, tables)
    graph = _graph(clauses)
    for clause in clauses:
        _check_safety(clause)
        _check_stratum(clause, graph)


def strata(clauses: Sequence[Clause]) -> list[list[Clause]]:
    """The clauses that the question needs, in groups that each need only those before."""
    graph = _graph(clauses)
    knots = nx.condensation(nx.DiGraph(graph.subgraph({QUESTION, *nx.descendants(graph, QUESTION)})))
    groups = (knots.nodes[knot]["members"] for knot in reversed(list(nx.topological_sort(knots))))
    return [stratum for group in groups if (stratum := [each for each in clauses if each.head.name in group])]


def needed(clauses: Sequence[Clause]) -> list[Clause]:
    return [clause for stratum in strata(clauses) for clause in stratum]


def is_ready(atom: Atom, bound: Collection[str]) -> bool:
    """Whether an atom that is not joined can be computed from these variables. It then binds all of its own."""
    free = [at for at, term in enumerate(atom.terms) if isinstance(term, Variable) and term.name not in bound]
    if atom.is_relation:
        return atom.is_negated and all(atom.terms[at] == ANY for at in free)
    may_bind = [[0], [1]] if atom.name == "=" else [[2]] if atom.name in OPERATIONS else []
    return ANY not in atom.terms and (not free or free in may_bind)


def _graph(clauses: Sequence[Clause]) -> nx.DiGraph[str]:
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(clause.head.name for clause in clauses)
    graph.add_edges_from(
        (clause.head.name, atom.name) for clause in clauses for atom in clause.body if atom.is_relation
    )
    return graph


def _check_names(clauses: Sequence[Clause], tables: Mapping[str, int]) -> None:
    own = dict(tables)
    for clause in clauses:
        if (name := clause.head.name) in (*RESERVED, *TEXT_PREDICATES, *tables):
            what = "given as facts" if name in tables else "built in"
            raise clause.fault(f"'{name}' is {what}, and cannot be defined", hint="Choose another name.")
        own.setdefault(name, len(clause.head.terms))
    arities = {name: len(sorts) for name, sorts in SORTS.items()} | dict.fromkeys(TEXT_PREDICATES, 2) | own
    for clause in clauses:
        for atom in (clause.head, *clause.body):
            if atom.name not in arities and atom.is_relation:
                hint = did_you_mean(atom.name, arities) or "The manual's page on Datalog lists those that are built in."
                hint = f"It belongs in a head: n({atom.name}(X)) :- p(X)." if atom.name in AGGREGATES else hint
                raise clause.fault(f"there is no relation '{atom.name}'", atom, hint=hint)
            if len(atom.terms) != arities.get(atom.name, len(atom.terms)):
                raise clause.fault(f"'{atom.name}' takes {arities[atom.name]} terms, not {len(atom.terms)}", atom)


def _check_safety(clause: Clause) -> None:
    bound = {name for atom in clause.body if atom.is_joined for name in atom.variables()}
    waiting = [atom for atom in clause.body if not atom.is_joined]
    while ready := next((atom for atom in waiting if is_ready(atom, bound)), None):
        bound.update(ready.variables())
        waiting.remove(ready)
    for atom in (*waiting, clause.head):
        free = [name for name in atom.variables() if name not in bound and name[0] != "#"]
        for name in free or ["_"] * (ANY in atom.terms and not (atom.is_relation and atom.is_negated)):
            hint = f"It must also stand in a relation that is not negated, such as rule({name})."
            raise clause.fault(f"the variable {name} is unsafe: nothing limits its values", atom, hint=hint)


def _check_stratum(clause: Clause, graph: nx.DiGraph[str]) -> None:
    head = clause.head.name
    for atom in clause.body:
        if (atom.is_negated or clause.aggregates) and atom.is_relation and nx.has_path(graph, atom.name, head):
            cycle = " -> ".join([head, *nx.shortest_path(graph, atom.name, head)])
            how = "negation" if atom.is_negated else min(clause.aggregates.values())
            message = f"the program is not stratified: '{head}' depends on its own {how}, by the cycle {cycle}"
            raise clause.fault(message, atom)

"""Once a program has run, finds what may make its answer mislead: near misses, merged rows, mixed units."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from rulestore.importer.errors import Problem, RulestoreError, one_of_these, some_of
from rulestore.importer.text import fold

from .aggregates import ADDING
from .constants import NO_MATCH
from .evaluation import Evaluation
from .relations import SORTS
from .rewriting import own_name
from .syntax import OPERATIONS, Clause, Term, Variable, spelt
from .tables import unique
from .units import mixtures

_VERDICTS = dict.fromkeys(("true", "yes", "vrai"), "oui") | dict.fromkeys(("false", "no", "faux"), "non")


def near_misses(clauses: Sequence[Clause], evaluation: Evaluation, tables: Collection[str]) -> Iterator[Problem]:
    """That nobody gave an answer is no fault. That some gave nearly the same one is."""
    own = {each.head.name for each in clauses}
    for clause, atom in ((each, atom) for each in clauses for atom in each.body if atom.is_relation):
        for at, value in atom.constants().items() if atom.name not in own else ():
            if isinstance(value, str) and (atom.name in tables or SORTS[atom.name][at] == "value"):
                present = [*map(str, evaluation.symbols.decode(unique(evaluation.table(atom).rows[at])))]
                alike = _squeezed(value), _VERDICTS.get(_squeezed(value))
                if value not in present and (meant := [each for each in present if _squeezed(each) in alike]):
                    hint = one_of_these(meant)
                    yield clause.problem(f"there is no value {spelt(value)}", atom, hint=hint, code=NO_MATCH)


def _squeezed(text: str) -> str:
    return fold(text).strip("'").replace(" ", "")


def merged_rows(clauses: Sequence[Clause], evaluation: Evaluation) -> Iterator[Problem]:
    """On the way to a sum."""
    summed, known = set[tuple[str, int]](), -1
    while len(summed) > known:
        known, pairs = len(summed), [(each, _added_up(each, summed)) for each in clauses]
        adding = [(each, atom, added) for each, added in pairs for atom in each.body if atom.is_joined]
        summed |= {(atom.name, at) for _, atom, added in adding for at, term in enumerate(atom.terms) if term in added}
    for clause, atom, added in adding:
        if not added.isdisjoint(atom.terms):
            rows = evaluation.table(atom).matching(atom).rows
            if evaluation.symbols.distinct(rows).shape[1] < rows.shape[1]:
                message = f"rows of '{own_name(atom.name)}' that have the same amount count only once"
                hint = "To count each, put a variable for the '_' that tells them apart."
                yield clause.problem(message, atom, hint=hint, code="merged-rows")


def _added_up(clause: Clause, summed: Collection[tuple[str, int]]) -> set[Term]:
    """The variables that go into a sum: its own, or one that reads these columns."""
    head, aggregates = clause.head, clause.aggregates
    passed_on = (at for at in range(len(head.terms)) if (head.name, at) in summed and at not in aggregates)
    added = {head.terms[at] for at in (*passed_on, *(at for at in aggregates if aggregates[at] in ADDING))}
    for atom in clause.body * len(clause.body) if added else ():
        if atom.name in ("=", *OPERATIONS) and not added.isdisjoint(atom.terms[2:] or atom.terms):
            added.update(atom.terms)
    return {each for each in added if isinstance(each, Variable) and each.name != "_"}


def mixed_units(
    clauses: Sequence[Clause], amounts: Mapping[str, Sequence[int]], fresh: Evaluation
) -> Iterator[Problem]:
    try:
        found = fresh.symbols.decode_rows(fresh.run(program)) if (program := mixtures(clauses, amounts)) else []
    except RulestoreError as fault:
        yield replace(fault.problems[0], message=f"its units are not checked: {fault.problems[0].message}")
        return
    for number in sorted({row[0] for row in found}):
        mixed = some_of(sorted({unit for row in found if row[0] == number for unit in row[1:]}), 5)
        hint = "Nothing is converted. Keep to one unit, or group by it, with a relation that ends in '_unit'."
        message = f"it puts together amounts in different units: {mixed}"
        yield clauses[int(number)].problem(message, hint=hint, code="unit-mismatch")

"""A program, from its text to its answer."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error, some_of

from .aggregates import ADDING
from .checking import check_program, needed
from .constants import NO_MATCH, Speller, near_misses
from .evaluation import Evaluation, Limits
from .joins import Table
from .proofs import ProofStep, Prover
from .relations import SORTS, Facts, Row
from .rewriting import own_name, pushed
from .sorts import Domains
from .syntax import ANY, OPERATIONS, QUESTION, SHAPE, Atom, Clause, Parameter, Value, Variable, normal_text, parse
from .tables import Symbols, unique
from .units import mixtures

Rewriting = Callable[[list[Clause]], list[Clause]]

_NUMBER = re.compile(r"\s*[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")


class Text(NamedTuple):
    content: str
    file: str


class Column(NamedTuple):
    """Of a table that the user gives. The program decides whether it holds texts or numbers."""

    header: str
    file: str
    texts: Sequence[str]
    numbers: Sequence[float] | Problem  # or why it cannot hold them
    looks_like_numbers: bool


class Answer(NamedTuple):
    columns: list[str]
    rows: list[Row]  # sorted
    warnings: list[Problem]
    proofs: list[list[ProofStep]]  # of the first rows
    derived: int  # how many rows it took


class Query:
    """Making one finds all that is wrong with the program itself."""

    def __init__(
        self,
        program: Text,
        included: Sequence[Text] = (),
        parameters: Mapping[str, Any] | None = None,
        tables: Mapping[str, Sequence[Column]] | None = None,
    ) -> None:
        self.tables, (every, self.warnings) = tables or {}, _clauses(program, included)
        check_program(every, {name: len(columns) for name, columns in self.tables.items()})
        self.clauses = needed(every)
        given = self._given(parameters or {}, every)
        guesses: dict[Hashable, bool] = {
            Parameter(name): isinstance(each, float) or bool(_NUMBER.fullmatch(each)) for name, each in given.items()
        }
        for name, columns in self.tables.items():
            guesses |= {(name, at): each.looks_like_numbers for at, each in enumerate(columns)}
        self.domains = Domains(self.clauses, guesses)
        self.parameters = {name: self._typed(name, value) for name, value in given.items()}

    def built_in(self) -> Iterator[tuple[Clause, Atom]]:
        own = {*self.tables, *(each.head.name for each in self.clauses)}
        return (
            (each, atom) for each in self.clauses for atom in each.body if atom.is_relation and atom.name not in own
        )

    def answer(
        self, facts: Facts, limits: Limits | None = None, *, proofs: int = 0, rewritten: Rewriting = pushed
    ) -> Answer:
        return _Run(self, facts, limits or Limits()).answer(proofs, rewritten)

    def _given(self, parameters: Mapping[str, Any], every: Sequence[Clause]) -> dict[str, Value]:
        def uses(clauses: Sequence[Clause]) -> dict[str, tuple[Clause, Atom]]:
            atoms = ((clause, atom) for clause in clauses for atom in (clause.head, *clause.body))
            return {term.name: each for each in atoms for term in each[1].terms if isinstance(term, Parameter)}

        for name, (clause, atom) in uses(self.clauses).items():
            if name not in parameters:
                hint = did_you_mean(name, map(str, parameters)) or f"Give it one: --param {name}=VALUE."
                raise clause.fault(f"the parameter ${name} has no value", atom, hint=hint)
        self.warnings += [Problem(f"the program has no ${name}") for name in parameters if name not in uses(every)]
        return {name: _as_value(name, parameters[name]) for name in uses(self.clauses)}

    def _typed(self, name: str, value: Value) -> Value:
        if not self.domains.of(Parameter(name)).is_number:
            return value if isinstance(value, str) else f"{value:.15g}"
        if isinstance(value, str) and not (_NUMBER.fullmatch(value) and math.isfinite(float(value))):
            raise error(f"${name} stands for a number, and '{value}' is none", hint="Write it as in 1500.5.")
        return float(value)


def _clauses(program: Text, included: Sequence[Text]) -> tuple[list[Clause], list[Problem]]:
    shared = [clause for each in dict.fromkeys(included) for clause in parse(*each)[0]]
    for clause in (each for each in shared if each.head.name == QUESTION):
        raise clause.fault("a file that is included holds clauses, and no question")
    own, warnings = parse(*program)
    if not own or own[-1].head.name != QUESTION:
        raise error("the program has no question", file=program.file, hint=SHAPE)
    return shared + own, warnings


def _as_value(name: str, given: Any) -> Value:
    given = given.item() if hasattr(given, "item") else given
    if isinstance(given, (bool, str)):
        return normal_text(given) if isinstance(given, str) else "oui" if given else "non"
    if isinstance(given, date):
        return (given.date() if isinstance(given, datetime) else given).isoformat()
    if hasattr(given, "__float__") and abs(given) < 1e308:
        return float(given)
    raise error(f"${name} takes a text, a number or a date, not {given!r:.60}")


class _Run:
    def __init__(self, query: Query, facts: Facts, limits: Limits) -> None:
        self._query, self._facts, self._limits, self._symbols = query, facts, limits, Symbols()
        self._speller = Speller(facts, any(atom.name.endswith(("_in", "_of")) for _, atom in query.built_in()))
        self._read: dict[tuple[Any, ...], Table] = {}

    def answer(self, proofs: int, rewritten: Rewriting) -> Answer:
        query = self._query
        written = self._speller.clauses(query.clauses, query.domains, query.parameters)
        clauses, evaluation = rewritten(written), self._evaluation()
        rows = sorted(self._symbols.decode_rows(evaluation.run(clauses)))
        doubts = [*self._speller.warnings, *self._doubts(clauses, evaluation), *self._mixtures(clauses)]
        warnings = list(dict.fromkeys([*query.warnings, *doubts, *self._facts.warnings]))
        proved = list(self._proofs(written, rows[:proofs])) if rows[:proofs] else []
        return Answer(written[-1].head.variables(), rows, warnings, proved, evaluation.derived)

    def _evaluation(self) -> Evaluation:
        return Evaluation(self._symbols, self._table, self._limits)

    def _proofs(self, written: Sequence[Clause], rows: Sequence[Row]) -> Iterator[list[ProofStep]]:
        """In the program's own clauses, so no closure is turned."""
        evaluation = self._evaluation()
        evaluation.run(clauses := pushed(written, turns_closures=False))
        return map(Prover(evaluation, clauses).prove, rows)

    def _table(self, atom: Atom) -> Table:
        if atom.name in self._query.tables:
            if (atom.name,) not in self._read:
                columns = (self._cells(atom.name, at) for at in range(len(atom.terms)))
                rows = self._symbols.encode_rows(zip(*columns, strict=True), len(atom.terms))
                self._read[atom.name,] = Table(self._symbols, rows)
            return self._read[atom.name,]
        sorts = SORTS[atom.name]
        given = {at: value for at, value in atom.constants().items() if at < len(sorts) and sorts[at] != "value"}
        if (key := (atom.name, *given.items())) not in self._read:
            rows = self._symbols.encode_rows(self._facts.rows(atom.name, given), len(sorts) + ("amount" in sorts))
            self._read[key] = Table(self._symbols, rows)
        return self._read[key]

    def _cells(self, name: str, at: int) -> Sequence[Value]:
        column, domain, speller = self._query.tables[name][at], self._query.domains.of((name, at)), self._speller
        if domain.is_number and not isinstance(column.numbers, Problem):
            return column.numbers
        atoms = (atom for each in self._query.clauses for atom in each.body if atom.name == name)
        if isinstance(column.numbers, Problem) and domain.is_number and any(each.terms[at] != ANY for each in atoms):
            raise RulestoreError(column.numbers)
        spelt = {text: speller.spelling(text, domain) for text in column.texts}
        if strays := [text for text, value in spelt.items() if text and speller.is_unknown(value, domain)]:
            message = f"in the column '{column.header}', nothing matches {some_of([*map(repr, strays)], 3)}"
            speller.warnings.append(Problem(message, file=column.file, code=NO_MATCH))
        return [spelt[text] for text in column.texts]

    def _doubts(self, clauses: Sequence[Clause], evaluation: Evaluation) -> Iterator[Problem]:
        own = {*self._query.tables, *(each.head.name for each in clauses)}
        for clause, atom in ((each, atom) for each in clauses for atom in each.body if atom.is_relation):
            table = evaluation.table(atom)
            for at, value in atom.constants().items() if atom.name not in own else ():
                if SORTS[atom.name][at] == "value":
                    present = self._symbols.decode(unique(table.rows[at]))
                    yield from (replace(each, file=clause.file, line=atom.line) for each in near_misses(value, present))
            if atom.is_joined and not _added_up(clause).isdisjoint(atom.variables()):
                rows = table.matching(atom).rows
                if self._symbols.distinct(rows).shape[1] < rows.shape[1]:
                    message = f"rows of '{own_name(atom.name)}' that have the same amount count only once"
                    hint = "To count each, put a variable for the '_' that tells them apart."
                    yield clause.problem(message, atom, hint=hint, code="merged-rows")

    def _mixtures(self, clauses: Sequence[Clause]) -> Iterator[Problem]:
        tables = [(name, table) for (name, *_), table in self._read.items() if name not in self._query.tables]
        amounts = {name: [len(SORTS[name]) - 1] for name, _ in tables if "amount" in SORTS[name]}
        units = {
            each for name, table in tables if name in amounts for each in self._symbols.decode(unique(table.rows[-1]))
        }
        if len(units - {""}) < 2 or not (program := mixtures(clauses, amounts)):
            return
        try:
            found = self._symbols.decode_rows(self._evaluation().run(program))
        except RulestoreError as fault:
            yield replace(fault.problems[0], message=f"its units are not checked: {fault.problems[0].message}")
            return
        for number in sorted({row[0] for row in found}):
            mixed = some_of(sorted({unit for row in found if row[0] == number for unit in row[1:]}), 5)
            hint = "Nothing is converted. Keep to one unit, or group by it, with a relation that ends in '_unit'."
            message = f"it puts together amounts in different units: {mixed}"
            yield clauses[int(number)].problem(message, hint=hint, code="unit-mismatch")


def _added_up(clause: Clause) -> set[str]:
    """The variables that its sums are made from."""
    added = {clause.head.terms[at] for at, name in clause.aggregates.items() if name in ADDING}
    for atom in clause.body * len(clause.body) if added else ():
        if atom.name in ("=", *OPERATIONS) and not added.isdisjoint(atom.terms[2:] or atom.terms):
            added.update(atom.terms)
    return {each.name for each in added if isinstance(each, Variable)}

"""A program, from its text to its answer."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from rulestore.evaluator.answers.foreign_scalars import plain_scalar
from rulestore.importer.errors import Problem, RulestoreError, did_you_mean, error, some_of

from .checking import check_program, needed
from .constants import NO_MATCH, Speller
from .dates import AS_A_DATE, is_unclear_date
from .doubts import merged_rows, mixed_units, near_misses
from .evaluation import Evaluation, Limits
from .joins import Table
from .proofs import ProofStep, Prover
from .relations import SORTS, Facts, Row
from .rewriting import pushed
from .sorts import Domains
from .syntax import ANY, QUESTION, SHAPE, Atom, Clause, Parameter, Value, normal_text, parse
from .tables import Symbols, unique

Rewriting = Callable[[list[Clause]], list[Clause]]

CODE = re.compile(r"0[0-9]+|[0-9]{16,}")  # digits that a number would not keep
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
    unit: str  # that its numbers are written with
    has_numbers: bool  # mostly, and no code such as 007
    has_words: bool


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
        self.domains = domains = Domains(self.clauses, self.tables)
        guesses = [(domains.of(Parameter(name)), _looks_like_a_number(each)) for name, each in given.items()]
        for name, columns in self.tables.items():
            for at, column in enumerate(columns):
                domain = domains.of((name, at))
                guesses.append((domain, column.has_numbers and (domain.is_ordered or not column.has_words)))
        for domain, is_number in sorted(guesses, key=lambda each: each[1]):
            domain.is_number = is_number if domain.is_number is None else domain.is_number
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


def _looks_like_a_number(value: Value) -> bool:
    return isinstance(value, float) or bool(_NUMBER.fullmatch(value) and not CODE.fullmatch(value))


def _as_value(name: str, given: Any) -> Value:
    given = plain_scalar(given)
    if isinstance(given, (bool, str)):
        return normal_text(given) if isinstance(given, str) else "oui" if given else "non"
    if isinstance(given, date):
        return (given.date() if isinstance(given, datetime) else given).isoformat()
    if isinstance(given, (int, float)) and abs(given) < 1e308:
        return float(given)
    raise error(f"${name} takes a text, a number or a date, not {given!r:.60}")


class _Run:
    def __init__(self, query: Query, facts: Facts, limits: Limits) -> None:
        self._query, self._facts, self._limits, self._symbols = query, facts, limits, Symbols()
        self._speller = Speller(facts, any(atom.name.endswith(("_in", "_of")) for _, atom in query.built_in()))
        self._read: dict[tuple[Any, ...], Table] = {}
        self._amounts: dict[str, list[int]] = {}  # the columns that have one. Their units follow the last column.
        self._units: set[Value] = set()

    def answer(self, proofs: int, rewritten: Rewriting) -> Answer:
        query, speller = self._query, self._speller
        for name in query.tables.keys() & {atom.name for each in query.clauses for atom in each.body}:
            self._read[name,] = self._of_the_user(name)
        written = speller.clauses(query.clauses, query.domains, query.parameters)
        clauses, evaluation = rewritten(written), self._evaluation()
        rows = sorted(self._symbols.decode_rows(evaluation.run(clauses)))
        doubts = [*speller.warnings, *near_misses(clauses, evaluation, query.tables), *merged_rows(clauses, evaluation)]
        doubts += mixed_units(clauses, self._amounts, self._evaluation()) if len(self._units - {""}) > 1 else ()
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
            return self._read[atom.name,]
        sorts = SORTS[atom.name]
        given = {at: value for at, value in atom.constants().items() if at < len(sorts)}
        if (key := (atom.name, *given.items())) not in self._read:
            rows = self._symbols.encode_rows(self._facts.rows(atom.name, given), len(sorts) + ("amount" in sorts))
            self._read[key] = Table(self._symbols, rows)
            if "amount" in sorts:
                self._amounts[atom.name] = [len(sorts) - 1]
                self._units.update(self._symbols.decode(unique(rows[-1])))
        return self._read[key]

    def _of_the_user(self, name: str) -> Table:
        columns, domains = self._query.tables[name], self._query.domains
        self._amounts[name] = [at for at, each in enumerate(columns) if each.unit and domains.of((name, at)).is_number]
        self._units.update(units := [columns[at].unit for at in self._amounts[name]])
        rows = ((*row, *units) for row in zip(*(self._cells(name, at) for at in range(len(columns))), strict=True))
        return Table(self._symbols, self._symbols.encode_rows(rows, len(columns) + len(units)))

    def _cells(self, name: str, at: int) -> Sequence[Value]:
        column, domain, speller = self._query.tables[name][at], self._query.domains.of((name, at)), self._speller
        if domain.is_number and not isinstance(column.numbers, Problem):
            return column.numbers
        atoms = (atom for each in self._query.clauses for atom in each.body if atom.name == name)
        if isinstance(column.numbers, Problem) and domain.is_number and any(each.terms[at] != ANY for each in atoms):
            raise RulestoreError(column.numbers)
        for text in filter(is_unclear_date, column.texts) if domain.is_ordered else ():
            raise error(f"in the column '{column.header}', '{text}' is no clear date", file=column.file, hint=AS_A_DATE)
        spelt = {text: speller.spelling(text, domain) for text in column.texts}
        if strays := [text for text, value in spelt.items() if text and speller.is_unknown(value, domain)]:
            message = f"in the column '{column.header}', nothing matches {some_of([*map(repr, strays)], 3)}"
            speller.warnings.append(Problem(message, file=column.file, code=NO_MATCH))
        return [spelt[text] for text in column.texts]

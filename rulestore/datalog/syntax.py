"""A Datalog program, as text and as data. Arithmetic is taken apart: `A + B` is an atom that binds a new variable."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from rulestore.importer.errors import Problem, RulestoreError, error, shorten
from rulestore.importer.loading.serial import storable
from rulestore.importer.syntax.terms import parse_date

QUESTION = "?-"
AGGREGATES = ("count", "sum", "min", "max", "mean")
ORDERINGS = ("<", "<=", ">", ">=")
COMPARISONS = ("=", "!=", *ORDERINGS)
TEXT_PREDICATES = ("contains", "starts_with", "ends_with", "within")
OPERATIONS = ("+", "-", "*", "/")  # their terms are the two operands and the result

MOST_CHARACTERS = 100_000
MOST_TERMS = 30  # in an atom, atoms in a clause, and operations in a formula

SHAPE = 'A program is clauses, then one question: p(X) :- depends(X, "a", _).  ?- p(X).'
_ENDS_IN_A_COMMENT = re.compile(r'(?:"(?:\\.|[^"\\])*"|[^"%#/]|/(?!/))*[\w)] *(%|//).*[,.] *')


@dataclass(frozen=True)
class Variable:
    name: str  # "_" stands for a new one each time; those that the program did not write start with "#"
    position: int = field(default=0, compare=False)  # in the text


@dataclass(frozen=True)
class Parameter:
    name: str


Value = str | float
Term = Variable | Parameter | Value
ANY = Variable("_")


@dataclass(frozen=True)
class Atom:
    """A relation, a text predicate, a comparison or an operation, with its terms."""

    name: str
    terms: tuple[Term, ...]
    line: int = field(default=0, compare=False)
    is_negated: bool = False

    @property
    def is_relation(self) -> bool:
        return self.name not in (*COMPARISONS, *TEXT_PREDICATES, *OPERATIONS)

    @property
    def is_joined(self) -> bool:
        return self.is_relation and not self.is_negated

    def variables(self) -> list[str]:
        return [term.name for term in self.terms if isinstance(term, Variable) and term != ANY]

    def constants(self) -> dict[int, Value]:
        return {at: term for at, term in enumerate(self.terms) if isinstance(term, (str, float))}

    def mapped(self, new: Callable[[Term], Term]) -> Atom:
        return replace(self, terms=tuple(map(new, self.terms)))

    def __str__(self) -> str:
        shown = list(map(spelt, self.terms))
        if self.name in (*COMPARISONS, *OPERATIONS):
            return " = ".join([f"{shown[0]} {self.name} {shown[1]}", *shown[2:]])
        return "not " * self.is_negated + self.name + f"({', '.join(shown)})" * bool(shown)


@dataclass(frozen=True)
class Clause:
    head: Atom
    body: tuple[Atom, ...]
    aggregates: dict[int, str] = field(default_factory=dict, hash=False)  # by their position in the head
    file: str = field(default="", compare=False)

    def problem(self, message: str, atom: Atom | None = None, **details: Any) -> Problem:
        return Problem(message, file=self.file, line=(atom or self.head).line, **details)

    def fault(self, message: str, atom: Atom | None = None, **details: Any) -> RulestoreError:
        return RulestoreError(self.problem(message, atom, **details))


def plain(value: Value) -> Value:
    """As it is given out: 3, and not 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def spelt(term: Term) -> str:
    if isinstance(term, (Variable, Parameter)):
        return "$" * isinstance(term, Parameter) + term.name
    return json.dumps(plain(term), ensure_ascii=False)


def normal_text(text: str) -> str:
    return unicodedata.normalize("NFC", storable(text))


def parse(text: str, file: str) -> tuple[list[Clause], list[Problem]]:
    """With its warnings. A question comes last, as a clause whose head has its named variables."""
    if len(text) > MOST_CHARACTERS:
        raise error(f"the program is over the limit of {MOST_CHARACTERS:,} characters", file=file)
    text = normal_text(text)
    try:
        clauses: list[Clause] = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as fault:
        is_cut_short = getattr(fault, "token", "?") == ""
        line = text.count("\n") + 1 if is_cut_short else fault.line
        where = "at its end" if is_cut_short else f"at '{shorten(text[fault.pos_in_stream :].splitlines()[0], 20)}'"
        excerpt = text.split("\n")[line - 1].strip()
        raise error(f"cannot read the program {where}", file=file, line=line, excerpt=excerpt, hint=SHAPE) from None
    except RulestoreError as fault:
        raise RulestoreError(replace(fault.problems[0], file=file)) from None
    clauses = [replace(each, file=file) for each in clauses]
    return clauses, list(_cut_off(clauses[-1], text)) if clauses and clauses[-1].head.name == QUESTION else []


def _cut_off(question: Clause, text: str) -> Iterator[Problem]:
    """A question needs no full stop, so `X = 10%, X > 2.` would be taken, without all that follows the sign."""
    last = max(question.body, key=lambda atom: atom.line)
    if found := _ENDS_IN_A_COMMENT.fullmatch(text.split("\n")[last.line - 1].rstrip()):
        has_stop = any(line.strip().startswith((".", ")")) for line in text.split("\n")[last.line :])
        hint = "Numbers have no unit: write 10% as 0.1, or as 10 beside a result in %."
        problem = question.problem(f"the question ends at '{found[1]}', which starts a comment", last, hint=hint)
        if not has_stop and any(atom.name in OPERATIONS for atom in question.body):
            raise RulestoreError(problem)
        yield from [problem] * (not has_stop)


@cache
def _parser() -> Lark:
    grammar = resources.files(__package__).joinpath("datalog.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", transformer=_ToClauses())


class _Formula(NamedTuple):
    term: Term
    steps: tuple[Atom, ...] = ()  # that compute it
    aggregate: str | None = None


def _atoms(name: Token, formulas: list[_Formula]) -> list[Atom]:
    if len(formulas) > MOST_TERMS:
        raise error(f"the atom is over the limit of {MOST_TERMS} terms", line=name.line)
    own = Atom(str(name), tuple(each.term for each in formulas), name.line or 0)
    return [*(step for each in formulas for step in each.steps), own]


class _ToClauses(Transformer[Token, list[Clause]]):
    def start(self, clauses: list[Clause]) -> list[Clause]:
        return clauses

    def clause(self, parts: list[Any]) -> Clause:
        head: Clause = parts[0]
        return replace(head, body=(*(parts[1] if parts[1:] else ()), *head.body))

    def head(self, parts: list[Any]) -> Clause:
        *steps, head = _atoms(parts[0], parts[1:])
        for at, each in enumerate(parts[1:]):
            if each.aggregate and not isinstance(each.term, Variable):
                raise error(f"'{each.aggregate}' takes a variable, not {spelt(head.terms[at])}", line=head.line)
        return Clause(head, tuple(steps), {at: each.aggregate for at, each in enumerate(parts[1:]) if each.aggregate})

    def question(self, parts: list[tuple[Atom, ...]]) -> Clause:
        (body,) = parts
        written = (term for atom in body for term in atom.terms if isinstance(term, Variable))
        named = dict.fromkeys(
            each for each in sorted(written, key=lambda each: each.position) if each.name[0] not in "_#"
        )
        return Clause(Atom(QUESTION, tuple(named), body[0].line), body)

    def body(self, literals: list[list[Atom]]) -> tuple[Atom, ...]:
        atoms = tuple(atom for each in literals for atom in each)
        if len(literals) > MOST_TERMS or len(atoms) > 5 * MOST_TERMS:
            raise error(f"the clause is over the limit of {MOST_TERMS} atoms", line=atoms[0].line)
        return atoms

    def atom(self, parts: list[Any]) -> list[Atom]:
        return _atoms(parts[0], parts[1:])

    def negation(self, parts: list[list[Atom]]) -> list[Atom]:
        *steps, atom = parts[0]
        return [*steps, replace(atom, is_negated=True)]

    def comparison(self, parts: list[Any]) -> list[Atom]:
        return _atoms(parts[1], parts[::2])

    def operation(self, parts: list[Any]) -> _Formula:
        result = Variable(f"#{parts[1].start_pos}")
        steps = _atoms(parts[1], [*parts[::2], _Formula(result)])
        if len(steps) > MOST_TERMS:
            raise error(f"the formula is over the limit of {MOST_TERMS} operations", line=parts[1].line)
        return _Formula(result, tuple(steps))

    def opposite(self, parts: list[Any]) -> _Formula:
        operand = parts[1].term
        return _Formula(0.0 - operand) if isinstance(operand, float) else self.operation([_Formula(0.0), *parts])

    def aggregate(self, parts: list[Any]) -> _Formula:
        if parts[0] not in AGGREGATES:
            hint = f"They are {', '.join(AGGREGATES)}."
            raise error(f"there is no aggregate '{parts[0]}'", line=parts[0].line, hint=hint)
        return _Formula(parts[1].term, parts[1].steps, str(parts[0]))

    def variable(self, parts: list[Token]) -> _Formula:
        return _Formula(Variable(str(parts[0]), parts[0].start_pos or 0))

    def parameter(self, parts: list[Token]) -> _Formula:
        return _Formula(Parameter(parts[0][1:]))

    def text(self, parts: list[Token]) -> _Formula:
        return _Formula(re.sub(r"\\(.)", lambda escape: "\n" if escape[1] == "n" else escape[1], parts[0][1:-1]))

    def date(self, parts: list[Token]) -> _Formula:
        try:
            parse_date(str(parts[0]))
        except RulestoreError as fault:
            raise RulestoreError(replace(fault.problems[0], line=parts[0].line)) from None
        return _Formula(str(parts[0]))

    def number(self, parts: list[Token]) -> _Formula:
        if not math.isfinite(float(parts[0])):
            raise error("the number is too large", line=parts[0].line)
        return _Formula(float(parts[0]))

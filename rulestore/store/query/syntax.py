"""A Datalog program, as text and as data."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput

from rulestore.importer.errors import error, shorten
from rulestore.importer.loading.serial import storable

QUESTION = "?-"
MOST_CHARACTERS = 100_000


@dataclass(frozen=True)
class Variable:
    name: str  # "_" stands for a new one each time
    is_counted: bool = False


Term = Variable | str | float


@dataclass(frozen=True)
class Atom:
    """A relation, a text predicate or a comparison, with its terms."""

    name: str
    terms: tuple[Term, ...]
    line: int
    is_negated: bool = False

    def variables(self) -> Iterator[str]:
        return (term.name for term in self.terms if isinstance(term, Variable))


@dataclass(frozen=True)
class Clause:
    head: Atom
    body: tuple[Atom, ...]

    @property
    def counts(self) -> bool:
        return any(isinstance(term, Variable) and term.is_counted for term in self.head.terms)


def parse_program(text: str) -> list[Clause]:
    """The question comes last, as a clause whose head has its named variables."""
    if len(text) > MOST_CHARACTERS:
        raise error(f"the program is over the limit of {MOST_CHARACTERS:,} characters")
    text = unicodedata.normalize("NFC", storable(text))
    try:
        clauses: list[Clause] = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as fault:
        is_cut_short = getattr(fault, "token", "?") == ""
        line = text.count("\n") + 1 if is_cut_short else fault.line
        where = "at its end" if is_cut_short else f"at '{shorten(text[fault.pos_in_stream :].splitlines()[0], 20)}'"
        hint = 'A program is clauses, then one question: p(X) :- depends(X, "a", _).  ?- p(X).'
        raise error(
            f"cannot read the program {where}", line=line, excerpt=text.split("\n")[line - 1].strip(), hint=hint
        ) from None
    return clauses


@cache
def _parser() -> Lark:
    grammar = resources.files(__package__).joinpath("datalog.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", transformer=_ToClauses())


class _ToClauses(Transformer[Token, list[Clause]]):
    def start(self, clauses: list[Clause]) -> list[Clause]:
        return clauses

    def clause(self, parts: list[Any]) -> Clause:
        return Clause(parts[0], parts[1] if parts[1:] else ())

    def question(self, parts: list[tuple[Atom, ...]]) -> Clause:
        (body,) = parts
        named = dict.fromkeys(name for atom in body for name in atom.variables() if not name.startswith("_"))
        return Clause(Atom(QUESTION, tuple(map(Variable, named)), body[0].line), body)

    def body(self, atoms: list[Atom]) -> tuple[Atom, ...]:
        return tuple(atoms)

    def atom(self, parts: list[Any]) -> Atom:
        return Atom(str(parts[0]), tuple(parts[1:]), parts[0].line)

    def negation(self, parts: list[Atom]) -> Atom:
        return Atom(parts[0].name, parts[0].terms, parts[0].line, True)

    def comparison(self, parts: list[Any]) -> Atom:
        return Atom(str(parts[1]), (parts[0], parts[2]), parts[1].line)

    def variable(self, parts: list[Token]) -> Variable:
        return Variable(str(parts[0]))

    def aggregate(self, parts: list[Token]) -> Variable:
        if parts[0] != "count":
            raise error(f"there is no aggregate '{parts[0]}'", line=parts[0].line, hint="Only count(X) exists.")
        return Variable(str(parts[1]), True)

    def text(self, parts: list[Token]) -> str:
        return re.sub(r"\\(.)", lambda escape: "\n" if escape[1] == "n" else escape[1], parts[0][1:-1])

    def number(self, parts: list[Token]) -> float:
        if not math.isfinite(float(parts[0])):
            raise error("the number is too large", line=parts[0].line)
        return float(parts[0])

"""The helpers that lower a mechanism: the rule that it is in, and checked access to its arguments."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime
from enum import Enum, auto
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from rulestore.importer import nodes
from rulestore.importer.definitions import Definition, Entry, Lint
from rulestore.importer.errors import Phrase, Problem, RulestoreError, did_you_mean, shorten
from rulestore.importer.nodes import Mark, Node, Op, constant
from rulestore.importer.sources.documents import Table, line_of
from rulestore.importer.text import tidy

from .borrowed_words import hint_for_words
from .expressions import parse_expression
from .terms import number

_NAMED_PARAMETER = re.compile(r"(.*?) *\[ref(?: +([^\]]+))?\]")
_YAML_NUMBER = re.compile(
    r"[-+]?\.\d+|[-+]?\d+\.|\+\d+(\.\d+)?", re.ASCII
)  # YAML reads these, and the grammar does not
_HAS_LINK_WORD = re.compile(r" (?:et|ou|si|and|or|if|x|fois) ", re.IGNORECASE)
_FOR_A_LIST = "Put amounts under 'somme', and conditions under 'toutes ces conditions' or 'une de ces conditions'."
_SECOND_AMOUNT = re.compile(r" \d")
_ONLY_2020_ORIGINS = re.compile(r"filtre|\[unité\]|\| .*")


class Clue(Enum):
    """What a construct says of the engine that it was written for."""

    ONLY_2020 = auto()
    AFTER_2020 = auto()
    NAMED_PART = auto()  # a mere label in 2020, and a rule from then on
    BEFORE_1 = auto()  # Publicodes 1.0 dropped it
    BEFORE_1_WEAKLY = auto()  # dropped too, but no reason to read a whole base otherwise
    SINCE_1 = auto()
    VERSION_2 = auto()


class Arg(NamedTuple):
    """Something the author wrote, and its line in the file."""

    data: Any
    line: int


class Malformed(Exception):
    """Gives up one mechanism, so that the rest of the rule is still checked."""

    def __init__(self, message: str, line: int, hint: str | None = None) -> None:
        self.message, self.line, self.hint = message, line, hint


class Lowered:
    """All that lowering some entries gives."""

    def __init__(self, *definitions: Definition) -> None:
        self.definitions = list(definitions)
        self.errors: list[Problem] = []
        self.clues: dict[Clue, Problem] = {}  # the first of each kind

    def extend(self, more: Lowered) -> None:
        self.definitions += more.definitions
        self.errors += more.errors
        if more.clues:
            self.clues = more.clues | self.clues


class Scope(ABC):
    # What a dialect may set otherwise.
    lowest_root = -1e6  # where an inversion stops searching
    names_components = True  # one with a `nom` is a rule of its own
    filters_components = True  # `x .employeur` picks among them
    passes_over_values = False  # a branch that gives a value where keys are expected changes nothing
    recalculation_guard: str | None = None  # if set, no `recalcul` is entered from inside another

    def __init__(self, lowered: Lowered, entry: Entry, name: str, top: str, line: int) -> None:
        self.lowered, self.entry, self.name, self.top, self.line = lowered, entry, name, top, line
        self.may_define = True
        self.lints: list[Lint] = []
        self._parameters: dict[tuple[str, int], Arg] = {}

    @abstractmethod
    def mapping(self, fields: dict[str, Arg], line: int) -> Node:
        """Lower a mechanism, with the keys chained to it."""

    @abstractmethod
    def define(self, key: str, arg: Arg) -> str:
        """Define a child rule, and give its name as seen from this one."""

    def adapt(self, expression: Node) -> Node:
        """Give a parsed expression this dialect's meaning."""
        return expression

    def lower(self, arg: Arg) -> Node:
        data, line = arg
        try:
            if isinstance(data, Mapping):  # one with a `nom` is a rule, under which its own parameters go
                node = self.mapping(self.fields(arg, defines=not (self.names_components and "nom" in data)), line)
            else:
                node = self._scalar(arg)
        except Malformed as fault:
            self.fail(fault.message, fault.line, fault.hint)
        except RulestoreError as fault:
            self.lowered.errors += [self.place(problem, line) for problem in fault.problems]
        else:
            return node if node.line or line <= self.line else node.at(line - self.line)
        return nodes.UNDEFINED

    def _scalar(self, arg: Arg) -> Node:
        data, line = arg
        if isinstance(data, str):
            if data[:1] in "+-.0123456789" and _YAML_NUMBER.fullmatch(data):
                return number(float(data))
            node = parse_expression(data)
            if node.op is Op.CONSTANT and _SECOND_AMOUNT.search(node.unit or ""):
                hint = "If these are two amounts, put an operator between them."
                self.lint("odd-unit", Phrase("'{unit}' is read as one unit", unit=node.unit), line, hint, is_mild=True)
            if _HAS_LINK_WORD.search(data):
                self._lint_link_words(node, line)
            if "|" in data or "[" in data or " ." in data:
                for part, _ in nodes.walk(node):
                    if part.args and _ONLY_2020_ORIGINS.fullmatch(part.origin):
                        self.clue(Clue.ONLY_2020, f"'{shorten(data)}'", line)
            if "^" in data or " // " in data or " ** " in data:
                self.clue(Clue.SINCE_1, f"'{shorten(data)}'", line)
            return self.adapt(node)
        if isinstance(data, bool) or type(data).__name__ in ("bool", "bool_"):
            mark = Mark.YES if data else Mark.NO
            return constant(mark, origin=mark.value)
        if isinstance(data, Real) or type(data).__name__ == "Decimal":
            return number(data)
        if isinstance(data, date) and data == data:  # pandas' NaT is a date that equals nothing
            day = data.date() if isinstance(data, datetime) else data
            return constant(day, origin=f"{day:%d/%m/%Y}")
        if data is None:
            raise Malformed("a value is missing", line, "Write one after the colon, or remove the key.")
        if isinstance(data, (list, tuple)):
            raise Malformed("a list needs a mechanism above it", line, _FOR_A_LIST)
        raise Malformed(f"a {type(data).__name__} is not a value", line, "Give an expression, a number or a date.")

    def _lint_link_words(self, expression: Node, line: int) -> None:
        """A unit may hold spaces, so `18 et résident` is a number."""
        for node, _ in nodes.walk(expression):
            if node.op is Op.CONSTANT and (unit := node.unit) and (way := hint_for_words(f" {unit} ")):
                self.lint("odd-unit", Phrase("'{unit}' is read as a unit", unit=unit), line, way, is_mild=True)

    def fields(self, arg: Arg, *, defines: bool = True) -> dict[str, Arg]:
        """A mapping's arguments. With `defines`, one marked `[ref]` becomes a rule of its own, and a reference."""
        found: dict[str, Arg] = {}
        for written, data in arg.data.items():
            key, value = _tidy_key(str(written)), Arg(data, line_of(arg.data, written, arg.line))
            if defines and "[ref" in key and (named := _NAMED_PARAMETER.fullmatch(key)):
                key = named[1]
                value = self.parameter(named[2] or key, value)
            if key in found:
                raise Malformed(Phrase("'{key}' is given twice", key=key), value.line, "Keep one of the two.")
            found[key] = value
        return found

    def parameter(self, name: str, formula: Arg) -> Arg:
        self.clue(Clue.ONLY_2020, "a named parameter", formula.line)
        # Shared arguments are read once for each component or branch.
        if (name, id(formula.data)) not in self._parameters:
            self.define(name, table({"formule": formula}, formula.line))
            self._parameters[name, id(formula.data)] = formula
        return Arg(name, formula.line)

    def arguments(
        self, arg: Arg, mechanism: str, required: Collection[str], optional: Collection[str] = ()
    ) -> dict[str, Arg]:
        if not isinstance(arg.data, Mapping):
            keys = ", ".join(f"'{key}'" for key in (required or optional))
            raise Malformed(Phrase("'{mechanism}' takes keys: {keys}", mechanism=mechanism, keys=keys), arg.line)
        fields = self.fields(arg)
        self.check_keys(fields, mechanism, required, optional, arg.line)
        return fields

    def check_keys(
        self, fields: dict[str, Arg], mechanism: str, required: Collection[str], optional: Collection[str], line: int
    ) -> None:
        known = [*required, *optional]
        strays = [key for key in fields if key not in known]
        for key in required:
            if key not in fields:
                hint = did_you_mean(key, strays) and f"Check the spelling of {', '.join(map(repr, strays))}."
                raise Malformed(Phrase("'{mechanism}' needs the key '{key}'", mechanism=mechanism, key=key), line, hint)
        for key in strays:
            hint = did_you_mean(key, known) or f"It takes {', '.join(map(repr, known))}. Check the indentation."
            message = Phrase("{fault}: it is ignored", fault=Phrase("'{of}' has no key '{key}'", of=mechanism, key=key))
            self.lint("ignored-key", message, fields[key].line, hint, is_mild="tranches" in required)

    def items(self, arg: Arg, mechanism: str) -> list[Arg]:
        if not isinstance(arg.data, (list, tuple)):
            raise Malformed(
                Phrase("'{mechanism}' takes a list", mechanism=mechanism), arg.line, "Start each item with '- '."
            )
        return one_or_many(arg)

    def lower_all(self, arg: Arg, mechanism: str) -> tuple[Node, ...]:
        return tuple([self.lower(item) for item in self.items(arg, mechanism)])

    def key(self, arg: Arg) -> Node:
        """The name of a rule that is not read."""
        errors = len(self.lowered.errors)
        node = self.lower(arg) if isinstance(arg.data, str) else nodes.UNDEFINED
        if node.op is not Op.NAME and len(self.lowered.errors) == errors:
            raise Malformed(Phrase("expected the name of a rule, not '{data}'", data=shorten(str(arg.data))), arg.line)
        return Node(Op.KEY, (), node.name, node.line, node.origin) if node.op is Op.NAME else node

    def amount(self, arg: Arg, what: str) -> float:
        node = self.lower(arg)
        if not node.is_number:
            raise Malformed(Phrase("'{what}' must be a plain number", what=what), arg.line)
        return node.number

    def place(self, problem: Problem, line: int) -> Problem:
        return replace(problem, rule=self.name or None, file=self.entry.file, line=line or None)

    def fail(self, message: str, line: int, hint: str | None = None) -> None:
        self.lowered.errors.append(self.place(Problem(message, hint=hint), line))

    def lint(self, code: str, message: str, line: int, hint: str | None = None, *, is_mild: bool = False) -> None:
        self.lints.append(Lint(code, message, max(line - self.line, 0), hint, is_mild))

    def clue(self, kind: Clue, construct: str, line: int) -> None:
        if kind not in self.lowered.clues:
            self.lowered.clues[kind] = self.place(Problem(construct), line)


@lru_cache(maxsize=1024)
def _tidy_key(written: str) -> str:
    """Most keys are a few keywords, which then share their text too."""
    return tidy(written)


def without_ref(key: str) -> str:
    return named[1] if (named := _NAMED_PARAMETER.fullmatch(key)) else key


def one_or_many(arg: Arg | None) -> list[Arg]:
    if arg is None or arg.data is None:
        return []
    if not isinstance(arg.data, (list, tuple)):
        return [arg]
    return [Arg(item, line_of(arg.data, index, arg.line)) for index, item in enumerate(arg.data)]


def table(fields: Mapping[str, Arg], line: int) -> Arg:
    """Arguments put back together as a mapping."""
    built = Table()
    for key, (data, key_line) in fields.items():
        built[key], built.lines[key] = data, key_line
    return Arg(built, line)


def is_yes(arg: Arg | None) -> bool:
    return arg is not None and (arg.data is True or (isinstance(arg.data, str) and arg.data.strip() == "oui"))

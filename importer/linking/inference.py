"""What is known of a rule without a situation: its type, and whether it can be not applicable.

These two facts decide which ancestor gates a rule, and how much an applicability test must compute.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple, assert_never

from rulestore.importer.definitions import Definition
from rulestore.importer.nodes import Mark, Node, Op

_COMPARISONS = frozenset({"<", "<=", ">", ">=", "=", "!="})
_VOIDED_BY_EITHER_SIDE = frozenset({"<", "<=", ">", ">=", "*", "/"})
_SIGNS = {"+": 1, "-": -1}
_NO_SOURCES = frozenset[str]()
_CONSTANT_TYPES = {float: "number", str: "string", date: "date"}


class Facts(NamedTuple):
    type: str | None = None  # "number", "boolean", "string" or "date"
    nullable: bool = False


class Term(NamedTuple):
    """A part of a sum that may be a date."""

    sign: int
    rules: tuple[str, ...]  # those that it may turn out to read; none for a date that is written out
    can_be_disabled: bool = False

    def type(self, type_of: Callable[[str], str | None]) -> str | None:
        return next(filter(None, map(type_of, self.rules)), None) if self.rules else "date"


class Outline(NamedTuple):
    """Where a value's facts come from."""

    type_sources: tuple[str, ...]  # the first of these rules to have a type gives it...
    own_type: str | None  # ...failing which, this
    null_sources: frozenset[str]  # it can be not applicable if one of these can...
    own_null: bool  # ...or by itself
    terms: tuple[Term, ...] = ()  # of the sum that gives `own_type`, which is a date if they leave one
    added: frozenset[Term] = frozenset()  # of all that can be its value: without one that is a date, it has none

    def rests_on(self, rule: str) -> bool:
        is_source = rule in self.null_sources or rule in self.type_sources
        return is_source or any(rule in term.rules for term in (*self.terms, *self.added))


# The rules that a reference may turn out to read, and whether something can disable it.
Follow = Callable[[str], tuple[tuple[str, ...], bool]]


def outline(definition: Definition, follow: Follow) -> Outline:
    draft = _Draft(follow)
    draft.find_nulls(definition.body)
    own_type = draft.find_type(definition.body) or definition.declared_type
    if definition.choices:
        is_number = definition.choices[0].is_number
        own_type, draft.types = "number" if is_number else "string", []
    null_sources = frozenset(draft.nulls) if draft.nulls else _NO_SOURCES
    own_null, terms = draft.own_null or definition.may_be_inapplicable, () if definition.choices else draft.terms
    return Outline(tuple(draft.types), own_type, null_sources, own_null, terms, frozenset(draft.added))


def is_nullable(node: Node, follow: Follow, facts: Mapping[str, Facts]) -> bool:
    draft = _Draft(follow)
    draft.find_nulls(node)
    dates = [term for term in draft.added if term.type(lambda name: facts[name].type) == "date"]
    sources = [*draft.nulls, *(name for term in dates for name in term.rules)]
    return (
        draft.own_null or any(term.can_be_disabled for term in dates) or any(facts[name].nullable for name in sources)
    )


def dates_in(node: Node, follow: Follow, facts: Mapping[str, Facts]) -> list[Node]:
    """The names in a sum that are known to be dates."""
    named = (each for _, each in _operands(node) if each.op is Op.NAME)
    return [each for each in named if Term(1, *follow(each.name)).type(lambda name: facts[name].type) == "date"]


def is_sum(node: Node) -> bool:
    return node.aggregation == "sum" if node.op is Op.AGGREGATE else node.op is Op.OPERATION and node.signs[0] in _SIGNS


def solve(outlines: Mapping[str, Outline], known: Mapping[str, Facts]) -> dict[str, Facts]:
    """The facts of the outlined rules, given those of all others. Cycles give the same facts in any order."""

    def spread(
        seeds: Iterable[str], sources: Callable[[Outline], Iterable[str]], holds: Callable[[Facts], object]
    ) -> set[str]:
        reached = set(seeds)
        readers: dict[str, list[str]] = {}
        for name, each in outlines.items():
            for source in sources(each):
                if source in outlines:
                    readers.setdefault(source, []).append(name)
                elif holds(known[source]):
                    reached.add(name)
        pending = list(reached)
        while pending:
            for reader in readers.pop(pending.pop(), ()):
                if reader not in reached:
                    reached.add(reader)
                    pending.append(reader)
        return reached

    typed = spread((n for n, o in outlines.items() if o.own_type), lambda o: o.type_sources, lambda f: f.type)

    def first_typed_source(name: str) -> str | None:
        for source in outlines[name].type_sources:
            if source in typed if source in outlines else known[source].type:
                return source
        return None

    types: dict[str, str | None] = {}
    for start in outlines:
        path: dict[str, None] = {}
        at: str | None = start
        while at is not None and at in outlines and at not in types and at not in path:
            path[at] = None
            at = first_typed_source(at)
        if at in path:  # a ring of rules that take their type from one another
            ring = list(path)[list(path).index(at) :]
            found = next((outlines[name].own_type for name in sorted(ring) if outlines[name].own_type), None)
        elif at is None:
            found = outlines[next(reversed(path))].own_type
        else:
            found = types[at] if at in types else known[at].type
        types |= dict.fromkeys(path, found)

    def type_of(name: str) -> str | None:
        return types[name] if name in types else known[name].type

    def find_dates() -> None:
        """A sum has passed for a number so far. Each rule is looked at after its sources."""

        def sources(name: str) -> Iterator[str]:
            source = first_typed_source(name)
            return iter([source] if source else [each for term in outlines[name].terms for each in term.rules])

        seen: set[str] = set()
        for start in sorted(outlines):
            stack = [] if start in seen else [(start, sources(start))]
            seen.add(start)
            while stack:
                if following := next((each for each in stack[-1][1] if each in outlines and each not in seen), None):
                    seen.add(following)
                    stack.append((following, sources(following)))
                elif source := first_typed_source(name := stack.pop()[0]):
                    types[name] = type_of(source)
                elif _moves_a_date([(term.sign, term.type(type_of)) for term in outlines[name].terms]):
                    types[name] = "date"

    def dates(outline: Outline) -> list[Term]:
        return [term for term in outline.added if term.type(type_of) == "date"] if has_dates else []

    has_dates = any(term.type(type_of) == "date" for each in outlines.values() for term in (*each.terms, *each.added))
    if has_dates:
        find_dates()
    nullable = spread(
        (name for name, each in outlines.items() if each.own_null or any(term.can_be_disabled for term in dates(each))),
        lambda each: (*each.null_sources, *(name for term in dates(each) for name in term.rules)),
        lambda facts: facts.nullable,
    )
    return {name: Facts(types[name], name in nullable) for name in outlines}


class _Draft:
    def __init__(self, follow: Follow) -> None:
        self.follow = follow
        self.types: list[str] = []
        self.nulls: list[str] = []
        self.own_null = False
        self.terms: tuple[Term, ...] = ()
        self.added: list[Term] = []

    def find_type(self, node: Node) -> str | None:
        """The first type that is certain. The references met before it go to `types`."""
        args = node.args
        match node.op:
            case Op.ANSWERABLE | Op.ASKS | Op.CONTEXT:
                return self.find_type(args[0])
            case Op.CONSTANT:
                value = node.value
                return "boolean" if value is Mark.YES or value is Mark.NO else _CONSTANT_TYPES.get(type(value))
            case Op.NAME:
                self.types += self.follow(node.name)[0]
                return None
            case Op.CALL:
                if (gives := node.signature.gives) == "number or text":  # a text under `unité` stays a text
                    return "string" if _Draft(self.follow).find_type(args[0]) == "string" else "number"
                return self.find_type(args[0]) if gives == "first" else gives
            case Op.OPERATION | Op.AGGREGATE if is_sum(node):
                self.terms = tuple(_terms(node, self.follow))
                return "number"
            case Op.OPERATION:
                return "boolean" if node.signs[-1].removeprefix("plain ") in _COMPARISONS else "number"
            case Op.AGGREGATE:
                if node.aggregation not in ("max", "min"):
                    return "boolean" if node.aggregation in ("all", "any") else "number"
            case Op.GUARD | Op.IF:
                args = args[1:]
            case Op.CASES:
                args = args[1::2]
            case Op.DEFAULT | Op.BOUND:
                args = args[::-1]
            case Op.SCALE | Op.INVERSION | Op.FIXED_POINT | Op.CUMULATIVE:
                return "number"
            case Op.INAPPLICABLE:
                return "boolean"
            case Op.KEY | Op.VARIABLE | Op.READ | Op.SHARED | Op.RULE:
                return None
            case _:
                assert_never(node.op)
        for branch in args:
            if found := self.find_type(branch):
                return found
        return None

    def find_nulls(self, node: Node) -> None:
        args = node.args
        sources: Iterable[Node] = ()
        match node.op:
            case Op.NAME:
                rules, disabled = self.follow(node.name)
                self.nulls += rules
                self.own_null |= disabled
            case Op.CONSTANT:
                self.own_null |= node.value is Mark.NOT_APPLICABLE
            case Op.ANSWERABLE | Op.ASKS | Op.CONTEXT:
                sources = args[:1]
            case Op.OPERATION:
                self.added += _terms(node, self.follow) if is_sum(node) else ()
                sources = voiding = [args[0]]
                for operator, operand in zip(node.signs, args[1:], strict=True):
                    if operator in _VOIDED_BY_EITHER_SIDE:
                        voiding.append(operand)
                    elif operator != "-":
                        voiding.clear()
            case Op.CALL:
                sources = args[:1] if node.signature.inapplicable == "with first" else ()
            case Op.AGGREGATE:
                self.added += _terms(node, self.follow) if is_sum(node) else ()
                self.own_null |= node.aggregation in ("max", "min")
                sources = args if node.aggregation == "product" else ()
            case Op.GUARD:
                self.own_null = True
            case Op.CASES:
                sources = args[1::2]
            case Op.DEFAULT | Op.BOUND | Op.IF:
                sources = args
            case Op.SCALE | Op.INAPPLICABLE | Op.INVERSION | Op.FIXED_POINT | Op.CUMULATIVE:
                pass
            case Op.KEY | Op.VARIABLE | Op.READ | Op.SHARED | Op.RULE:
                pass
            case _:
                assert_never(node.op)
        for source in sources:
            self.find_nulls(source)


def _operands(node: Node, sign: int = 1) -> Iterator[tuple[int, Node]]:
    """Of a sum and of the sums in it, each with its sign."""
    signs = ["+"] * len(node.args) if node.op is Op.AGGREGATE else ("+", *node.signs)
    for each, arg in zip(signs, node.args, strict=True):
        yield from _operands(arg, sign * _SIGNS[each]) if is_sum(arg) else [(sign * _SIGNS[each], arg)]


def _terms(node: Node, follow: Follow) -> Iterator[Term]:
    for sign, operand in _operands(node):
        if operand.op is Op.NAME:
            yield Term(sign, *follow(operand.name))
        elif operand.op is Op.CONSTANT and type(operand.value) is date:
            yield Term(sign, ())


def _moves_a_date(terms: list[tuple[int, str | None]]) -> bool:
    """What is taken away, and is of no known type, may be a second date: the result would then be days."""
    is_sure = all(kind in ("date", "number") for sign, kind in terms if sign < 0)
    return is_sure and sum(sign for sign, kind in terms if kind == "date") == 1

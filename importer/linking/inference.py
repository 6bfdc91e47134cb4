"""What is known of a rule without a situation: its type, and whether it can be not applicable.

These two facts decide which ancestor gates a rule, and how much an applicability test must compute.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import NamedTuple

from rulestore.importer.definitions import Definition
from rulestore.importer.nodes import Mark, Node, Op

_COMPARISONS = frozenset({"<", "<=", ">", ">=", "=", "!="})
_VOIDED_BY_EITHER_SIDE = frozenset({"<", "<=", ">", ">=", "*", "/"})
_KEEP_APPLICABILITY = frozenset({"convert", "round", "round away", "simplify", "log", "window", "divisor"})
_FUNCTION_TYPES = {"text": "string", "today": "date", "record": None, "field": None} | dict.fromkeys(
    ("undefined", "not", "among", "truth", "refused", "exactly"), "boolean"
)
_TRANSPARENT_FUNCTIONS = frozenset({"like", "adopt", "window"})
_WRAPPERS = frozenset({Op.ASKS, Op.ANSWERABLE, Op.CONTEXT})
_NULL_BY_ANY_ARGUMENT = frozenset({Op.IF, Op.BOUND, Op.DEFAULT})
_NULL_BY_AN_OUTCOME = _WRAPPERS | {Op.CASES}
_NO_SOURCES = frozenset[str]()
_CONSTANT_TYPES = {float: "number", str: "string", date: "date"}


class Facts(NamedTuple):
    type: str | None = None  # "number", "boolean", "string" or "date"
    nullable: bool = False


class Outline(NamedTuple):
    """Where a value's facts come from."""

    type_sources: tuple[str, ...]  # the first of these rules to have a type gives it...
    own_type: str | None  # ...failing which, this
    null_sources: frozenset[str]  # it can be not applicable if one of these can...
    own_null: bool  # ...or by itself


# The rules that a reference may turn out to read, and whether something can disable it.
Follow = Callable[[str], tuple[tuple[str, ...], bool]]


def outline(definition: Definition, follow: Follow) -> Outline:
    draft = _Draft(follow)
    draft.find_nulls(definition.body)
    own_type = draft.find_type(definition.body) or definition.declared_type
    if definition.choices:
        is_number = definition.choices[0].op is Op.CONSTANT and type(definition.choices[0].data[0]) is float
        own_type, draft.types = "number" if is_number else "string", []
    null_sources = frozenset(draft.nulls) if draft.nulls else _NO_SOURCES
    return Outline(tuple(draft.types), own_type, null_sources, draft.own_null or definition.may_be_inapplicable)


def is_nullable(node: Node, follow: Follow, facts: Mapping[str, Facts]) -> bool:
    draft = _Draft(follow)
    draft.find_nulls(node)
    return draft.own_null or any(facts[name].nullable for name in draft.nulls)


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

    nullable = spread((n for n, o in outlines.items() if o.own_null), lambda o: o.null_sources, lambda f: f.nullable)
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
    return {name: Facts(types[name], name in nullable) for name in outlines}


class _Draft:
    def __init__(self, follow: Follow) -> None:
        self.follow = follow
        self.types: list[str] = []
        self.nulls: list[str] = []
        self.own_null = False

    def find_type(self, node: Node) -> str | None:
        """The first type that is certain. The references met before it go to `types`."""
        op, args = node.op, node.args
        if op in _WRAPPERS:
            return self.find_type(args[0])
        if op is Op.NAME:
            self.types += self.follow(node.data)[0]
            return None
        if op is Op.CONSTANT:
            value = node.data[0]
            return "boolean" if value is Mark.YES or value is Mark.NO else _CONSTANT_TYPES.get(type(value))
        if op is Op.OPERATION:
            return "boolean" if node.data[-1].removeprefix("plain ") in _COMPARISONS else "number"
        if op is Op.AGGREGATE and node.data not in ("max", "min"):
            return "boolean" if node.data in ("all", "any") else "number"
        if op is Op.CALL and node.data[0] == "convert":  # a text under `unité` stays a text
            return "string" if _Draft(self.follow).find_type(args[0]) == "string" else "number"
        if op is Op.CALL and node.data[0] not in _TRANSPARENT_FUNCTIONS:
            return _FUNCTION_TYPES.get(node.data[0], "number")
        if op in (Op.SCALE, Op.INVERSION, Op.FIXED_POINT, Op.CUMULATIVE):
            return "number"
        if op is Op.INAPPLICABLE:
            return "boolean"
        for branch in args[::-1] if op in (Op.BOUND, Op.DEFAULT) else _outcomes(node):
            if found := self.find_type(branch):
                return found
        return None

    def find_nulls(self, node: Node) -> None:
        op, args = node.op, node.args
        sources: Iterable[Node] = ()
        if op in _NULL_BY_ANY_ARGUMENT:
            sources = args
        elif op in _NULL_BY_AN_OUTCOME:
            sources = _outcomes(node)
        elif op is Op.NAME:
            rules, disabled = self.follow(node.data)
            self.nulls += rules
            self.own_null |= disabled
        elif op is Op.CONSTANT:
            self.own_null |= node.data[0] is Mark.NOT_APPLICABLE
        elif op is Op.GUARD or (op is Op.AGGREGATE and node.data in ("max", "min")):
            self.own_null = True
        elif op is Op.OPERATION:
            voiding = [args[0]]
            for operator, operand in zip(node.data, args[1:], strict=True):
                if operator in _VOIDED_BY_EITHER_SIDE:
                    voiding.append(operand)
                elif operator != "-":
                    voiding = []
            sources = voiding
        elif op is Op.AGGREGATE:
            sources = args if node.data == "product" else ()
        elif op is Op.CALL:
            sources = args[:1] if node.data[0] in _KEEP_APPLICABILITY else ()
        for source in sources:
            self.find_nulls(source)


def _outcomes(node: Node) -> tuple[Node, ...]:
    """The arguments that can be the node's own value."""
    if node.op in _WRAPPERS:
        return node.args[:1]
    if node.op is Op.CASES:
        return node.args[1::2]
    if node.op in (Op.IF, Op.GUARD):
        return node.args[1:]
    return node.args if node.op is Op.AGGREGATE else node.args[:1]

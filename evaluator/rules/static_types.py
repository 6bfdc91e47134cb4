"""Works out a formula's type and unit without any situation, and notes the clashes that it meets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, Protocol

from rulestore.evaluator.values.payloads import as_date
from rulestore.evaluator.values.units import BARE, EMPTY, PERCENT, Unit, french_periods, parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.linking.linker import with_plurals_alike
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Mark, Node, Op, walk
from rulestore.importer.syntax.units import PLURALS_ALIKE

_PASS_THROUGH = frozenset({"multiplier", "divisor", "or zero", "like", "adopt", "window", "relief"})
_TESTS = frozenset({"undefined", "not", "among", "truth", "refused", "exactly"})
NOUNS = {"number": "a number", "string": "a text", "date": "a date", "boolean": "a condition"}


class Kind(NamedTuple):
    """None is "cannot tell". A bare `non` has no type: bases use it for "none" among numbers, texts and dates."""

    type: str | None = None
    unit: Unit | None = None


class Report(Protocol):
    def __call__(self, code: str, message: str, line: int, hint: str | None = None) -> None:
        """The line is counted from the rule's."""


_UNKNOWN, _BOOLEAN = Kind(), Kind("boolean")


def _ignore(code: str, message: str, line: int, hint: str | None = None) -> None:
    pass


class StaticKinds:
    def __init__(self, base: RuleBase, *, plural_units: bool = False) -> None:
        self.base, self.plural_units = base, plural_units
        self._known: dict[str, Kind] = {}

    def of(self, name: str) -> Kind:
        """Those of the rules that it reads come first, without recursion: a chain may be long."""
        path = [] if name in self._known else self._enter(name)
        while path:
            if following := next((each for each in path[-1][1] if each not in self._known), None):
                path += self._enter(following)
            else:
                self._settle(path.pop()[0])
        return self._known[name]

    def check(self, name: str, report: Report) -> None:
        _Reader(self, name, report).kind(self.base.rules[name].body, 0)

    def of_node(self, name: str, node: Node, args: list[Kind]) -> Kind:
        """That of one node of a rule, if its arguments are of these kinds."""
        return _Reader(self, name, None).applied(node, args, 0)

    def _enter(self, name: str) -> list[tuple[str, Iterator[str]]]:
        """The rule and those that it reads, unless it declares its unit."""
        rule, links = self.base.rules[name], self.base.links[name]
        declared = rule.written.get("unité")
        declared = rule.unit.data[1] if declared and rule.unit and rule.unit.op is Op.CONSTANT else declared
        if isinstance(declared, str) and self.base.facts[name].type != "string":
            self._known[name] = Kind("number", parse_unit(PLURALS_ALIKE * self.plural_units + declared))
            return []
        self._known[name] = _UNKNOWN  # what a cycle back to this rule will see
        return [(name, (links[node.data] for node, _ in walk(rule.body) if node.op is Op.NAME))]

    def _settle(self, name: str) -> None:
        rule = self.base.rules[name]
        kind = _Reader(self, name, None).kind(rule.body, 0)
        if rule.choices:
            kind = Kind(self.base.facts[name].type, kind.unit)
        elif kind.type is None and rule.declared_type != "boolean":
            kind = Kind(rule.declared_type)
        # An input that is written without a unit may be answered with any.
        self._known[name] = kind._replace(unit=None) if kind.unit is BARE and "par défaut" in rule.written else kind


class _Reader:
    def __init__(self, kinds: StaticKinds, rule: str, report: Report | None) -> None:
        self.kinds, self.links, self.report = kinds, kinds.base.links[rule], report or _ignore

    def kind(self, node: Node, line: int) -> Kind:
        if node.op is Op.NAME:
            return self.kinds.of(self.links[node.data])
        line = node.line or line
        return self.applied(node, [self.kind(arg, line) for arg in node.args], line)

    def applied(self, node: Node, args: list[Kind], line: int) -> Kind:
        node = with_plurals_alike(node) if self.kinds.plural_units else node
        if node.op is Op.CONSTANT:
            return _constant(*node.data)
        try:
            return self._combine(node, args, line)
        except RulestoreError:  # a unit has grown past its limit, which evaluation reports
            return _UNKNOWN

    def _combine(self, node: Node, args: list[Kind], line: int) -> Kind:
        match node.op, node.data:
            case Op.OPERATION, signs:
                result = args[0]
                for sign, right in zip(signs, args[1:], strict=True):
                    result = self.operate(sign, result, right, line)
                return result
            case Op.AGGREGATE, "all" | "any":
                return _BOOLEAN
            case (Op.AGGREGATE, "product") | (Op.CALL, ("plain product", _)):
                return _simplified(
                    self.fold("*" if node.op is Op.AGGREGATE else "plain *", [Kind("number", BARE), *args], node, line)
                )
            case Op.AGGREGATE, "sum" | "mean":
                return self.fold("+", args, node, line)
            case Op.CALL, ("plain sum", _):
                return self.fold("plain +", args, node, line)
            case (Op.AGGREGATE, _) | (Op.BOUND, _) | (Op.CALL, ("limit" | "plain extremum", _)):
                for other in args[1:]:
                    self.operate("<", args[0], other, line)
                return _either(args)
            case Op.CASES, _:
                return _either(args[1::2])
            case Op.IF | Op.GUARD, _:
                return _either(args[1:])
            case Op.DEFAULT, _:
                return _either(args)
            case Op.SCALE, kind:
                return self.scale(kind, args, line)
            case Op.CALL, (function, option):
                return self.call(function, option, args, line)
            case Op.INAPPLICABLE, _:
                return _BOOLEAN
            case Op.INVERSION, _:
                return Kind("number")
        return args[0] if args else _UNKNOWN

    def fold(self, sign: str, terms: Sequence[Kind], node: Node, line: int) -> Kind:
        """A sum goes from its last term to its first."""
        result = terms[-1] if terms else _UNKNOWN
        lines = [arg.line or line for arg in node.args][::-1]
        if len(lines) > 2 and terms[0].unit == terms[-2].unit != result.unit:  # the last is the odd one
            lines[1] = lines[0]
        for term, at in zip(terms[-2::-1], [*lines[1:], line], strict=False):
            result = self.operate(sign, term, result, at)
        return result

    def operate(self, sign: str, left: Kind, right: Kind, line: int) -> Kind:
        if sign == "minus":
            self.need("number", "in '-'", line, right)
            return Kind("number", right.unit)
        is_plain, sign = sign.startswith("plain "), sign.removeprefix("plain ")
        if sign in ("=", "!=", "<", "<=", ">", ">="):
            if left.type and right.type and left.type != right.type:
                is_range = left.type == "boolean" and sign[0] in "<>"
                hint = "For a range, list two comparisons under 'toutes ces conditions'." if is_range else None
                self.report("type", f"{NOUNS[left.type]} is compared with {NOUNS[right.type]}", line, hint)
            self.align(left, right, line)
            return _BOOLEAN
        if sign in "+-" and "date" in (left.type, right.type):
            return (
                Kind("number", parse_unit("jour"))
                if left.type == right.type
                else Kind("date")
                if left.type and right.type
                else _UNKNOWN
            )
        # Bases switch an amount on with `présent * amount`, and count with `a + b`.
        others = [kind for kind in (left, right) if kind.type != "boolean"]
        is_idiom = sign == "*" or all(kind.unit is None for kind in others)
        self.need("number", f"in '{sign}'", line, *(others if is_idiom else (left, right)))
        if sign in "+-":
            if is_plain or right.unit is not PERCENT:
                self.align(left, right, line)
                return Kind(
                    "number" if left.type or right.type else None, right.unit if left.unit is BARE else left.unit
                )
            return Kind("number", EMPTY if left.unit is BARE else left.unit)
        if left.unit is None or right.unit is None or sign in ("**", "//"):
            return Kind("number")
        if is_plain:
            return Kind("number", left.unit.over[right.unit if sign == "/" else EMPTY.over[right.unit]].simplified)
        return Kind("number", left.unit.times[right.unit][0] if sign == "*" else left.unit.over[right.unit])

    def align(self, wanted: Kind, given: Kind, line: int) -> None:
        # A number whose units have cancelled, such as `3 * 10%`, is often left for its neighbour to label.
        if (
            wanted.unit
            and given.unit
            and EMPTY not in (wanted.unit, given.unit)
            and given.unit.factor_to[wanted.unit] is None
        ):
            message = f"'{given.unit.text}' cannot be converted to '{wanted.unit.text}'"
            self.report("unit-mismatch", message, line, french_periods(given.unit, wanted.unit))

    def need(self, wanted: str, where: str, line: int, *kinds: Kind) -> None:
        for kind in kinds:
            if kind.type not in (None, wanted):
                self.report("type", f"{NOUNS[kind.type or wanted]} is used as {NOUNS[wanted]} {where}", line)

    def scale(self, shape: str, args: list[Kind], line: int) -> Kind:
        base, multiplier = args[:2]
        self.need("number", "in a scale", line, base, multiplier, *args[3::2])
        for limit in args[3::2]:
            self.align(base, self.operate("*", limit, multiplier, line), line)
        return _either(args[2::2]) if shape == "grid" else Kind("number", PERCENT if shape == "slope" else base.unit)

    def call(self, function: str, option: str, args: list[Kind], line: int) -> Kind:
        if function == "convert":
            if args[0].type == "string":
                self.need("number", "under 'unité'", line, args[0])
                return args[0]
            self.align(Kind("number", parse_unit(option)), args[0], line)
            return Kind("number", parse_unit(option))
        if function == "duration":
            self.need("date", "in 'durée'", line, *args)
            return Kind("number", parse_unit(option))
        if function in ("round", "round away", "simplify"):
            return _simplified(args[0])
        if function in _PASS_THROUGH:
            return args[0]
        return (
            _BOOLEAN if function in _TESTS else Kind({"text": "string", "today": "date", "log": "number"}.get(function))
        )


def _constant(value: object, unit: str | None) -> Kind:
    if isinstance(value, Mark):
        return _BOOLEAN if value is Mark.YES else _UNKNOWN
    if isinstance(value, date) or as_date(value):
        return Kind("date")
    return Kind("number", parse_unit(unit)) if isinstance(value, float) else Kind("string" if value else None)


def _simplified(kind: Kind) -> Kind:
    return kind._replace(unit=kind.unit and kind.unit.simplified)


def _either(kinds: Sequence[Kind]) -> Kind:
    """What a value is, if it is one of these. A bare number, such as the 0 of a last branch, takes the others' unit."""
    typed = [kind for kind in kinds if kind.type]
    if len({kind.type for kind in typed}) != 1:
        return _UNKNOWN
    units = [kind.unit for kind in typed if kind.unit is not BARE]
    if not units:
        return Kind(typed[0].type, BARE if len(typed) == len(kinds) else None)
    first = next(filter(None, units), None)
    return Kind(
        typed[0].type, first if first and all(unit is None or unit.factor_to[first] for unit in units) else None
    )

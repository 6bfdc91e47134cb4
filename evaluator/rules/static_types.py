"""Works out a formula's type and unit without any situation, and notes the clashes that it meets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple, Protocol, assert_never

from rulestore.evaluator.values.payloads import as_date
from rulestore.evaluator.values.units import BARE, EMPTY, PERCENT, Unit, differ_by_plurals, french_periods, parse_unit
from rulestore.importer.errors import Phrase, RulestoreError
from rulestore.importer.linking.linker import with_plurals_alike
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Mark, Node, Op, walk
from rulestore.importer.syntax.units import PLURALS_ALIKE

PLURALS = "A plural is a unit of its own, as in the JavaScript engine. Write both alike, or give --plural-units."
NOUNS = {"number": "a number", "string": "a text", "date": "a date", "boolean": "a condition"}


class StaticType(NamedTuple):
    """None is "cannot tell". A bare `non` has no type: bases use it for "none" among numbers, texts and dates."""

    type: str | None = None
    unit: Unit | None = None


class Report(Protocol):
    def __call__(self, code: str, message: str, line: int, hint: str | None = None) -> None:
        """The line is counted from the rule's."""


_UNKNOWN, _BOOLEAN, _BARE_NUMBER = StaticType(), StaticType("boolean"), StaticType("number", BARE)


def _ignore(code: str, message: str, line: int, hint: str | None = None) -> None:
    pass


class StaticTypes:
    def __init__(self, base: RuleBase, *, plural_units: bool = False) -> None:
        self.base, self.plural_units = base, plural_units
        self._known: dict[str, StaticType] = {}

    def of(self, name: str) -> StaticType:
        """Those of the rules that it reads come first, without recursion: a chain may be long."""
        path = [] if name in self._known else self._enter(name)
        while path:
            if following := next((each for each in path[-1][1] if each not in self._known), None):
                path += self._enter(following)
            else:
                self._settle(path.pop()[0])
        return self._known[name]

    def check(self, name: str, report: Report) -> None:
        _Reader(self, name, report).type_of(self.base.rules[name].body, 0)

    def of_node(self, name: str, node: Node, args: list[StaticType]) -> StaticType:
        """That of one node of a rule, if its arguments are of these types."""
        return _Reader(self, name, None).applied(node, args, 0)

    def _enter(self, name: str) -> list[tuple[str, Iterator[str]]]:
        """The rule and those that it reads, unless it declares its unit."""
        rule, links = self.base.rules[name], self.base.links[name]
        declared = rule.written.get("unité")
        declared = rule.unit.unit if declared and rule.unit and rule.unit.op is Op.CONSTANT else declared
        if isinstance(declared, str) and self.base.facts[name].type != "string":
            self._known[name] = StaticType("number", parse_unit(PLURALS_ALIKE * self.plural_units + declared))
            return []
        self._known[name] = _UNKNOWN  # what a cycle back to this rule will see
        return [(name, (links[node.name] for node, _ in walk(rule.body) if node.op is Op.NAME))]

    def _settle(self, name: str) -> None:
        rule = self.base.rules[name]
        found = _Reader(self, name, None).type_of(rule.body, 0)
        if rule.choices:
            found = StaticType(self.base.facts[name].type, found.unit)
        elif found.type is None and rule.declared_type != "boolean":
            found = StaticType(rule.declared_type)
        # An input that is written without a unit may be answered with any.
        self._known[name] = found._replace(unit=None) if found.unit is BARE and "par défaut" in rule.written else found


class _Reader:
    def __init__(self, types: StaticTypes, rule: str, report: Report | None) -> None:
        self.types, self.links, self.report = types, types.base.links[rule], report or _ignore

    def type_of(self, node: Node, line: int) -> StaticType:
        if node.op is Op.NAME:
            return self.types.of(self.links[node.name])
        line = node.line or line
        return self.applied(node, [self.type_of(arg, line) for arg in node.args], line)

    def applied(self, node: Node, args: list[StaticType], line: int) -> StaticType:
        node = with_plurals_alike(node) if self.types.plural_units else node
        if node.op is Op.CONSTANT:
            return _constant(*node.constant)
        try:
            return self._combine(node, args, line)
        except RulestoreError:  # a unit has grown past its limit, which evaluation reports
            return _UNKNOWN

    def _combine(self, node: Node, args: list[StaticType], line: int) -> StaticType:
        match node.op:
            case Op.OPERATION:
                result = args[0]
                for sign, right in zip(node.signs, args[1:], strict=True):
                    result = self.operate(sign, result, right, line)
                return result
            case Op.CALL:
                return self.call(node, args, line)
            case Op.AGGREGATE if node.aggregation in ("all", "any"):
                return _BOOLEAN
            case Op.AGGREGATE if node.aggregation == "product":
                return _simplified(self.fold("*", [_BARE_NUMBER, *args], node, line))
            case Op.AGGREGATE if node.aggregation in ("sum", "mean"):
                return self.fold("+", args, node, line)
            case Op.AGGREGATE | Op.BOUND:
                return self.extremum(args, line)
            case Op.CASES:
                return _either(args[1::2])
            case Op.IF | Op.GUARD:
                return _either(args[1:])
            case Op.DEFAULT:
                return _either(args)
            case Op.SCALE:
                return self.scale(node.shape, args, line)
            case Op.INAPPLICABLE:
                return _BOOLEAN
            case Op.INVERSION:
                return StaticType("number")
            case Op.ANSWERABLE | Op.ASKS | Op.CONTEXT | Op.FIXED_POINT | Op.CUMULATIVE:
                return args[0]
            case Op.CONSTANT | Op.NAME | Op.KEY | Op.VARIABLE | Op.READ | Op.SHARED | Op.RULE:
                return _UNKNOWN
        assert_never(node.op)

    def extremum(self, args: list[StaticType], line: int) -> StaticType:
        for other in args[1:]:
            self.operate("<", args[0], other, line)
        return _either(args)

    def fold(self, sign: str, terms: Sequence[StaticType], node: Node, line: int) -> StaticType:
        """A sum goes from its last term to its first."""
        result = terms[-1] if terms else _UNKNOWN
        lines = [arg.line or line for arg in node.args][::-1]
        if len(lines) > 2 and terms[0].unit == terms[-2].unit != result.unit:  # the last is the odd one
            lines[1] = lines[0]
        for term, at in zip(terms[-2::-1], [*lines[1:], line], strict=False):
            result = self.operate(sign, term, result, at)
        return result

    def operate(self, sign: str, left: StaticType, right: StaticType, line: int) -> StaticType:
        if sign == "minus":
            self.need("number", "in '-'", line, right)
            return StaticType("number", right.unit)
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
                StaticType("number", parse_unit("jour"))
                if left.type == right.type
                else StaticType("date")
                if left.type and right.type
                else _UNKNOWN
            )
        # Bases switch an amount on with `présent * amount`, and count with `a + b`.
        others = [each for each in (left, right) if each.type != "boolean"]
        is_idiom = sign == "*" or all(each.unit is None for each in others)
        self.need("number", f"in '{sign}'", line, *(others if is_idiom else (left, right)))
        if sign in "+-":
            if is_plain or right.unit is not PERCENT:
                self.align(left, right, line)
                return StaticType(
                    "number" if left.type or right.type else None, right.unit if left.unit is BARE else left.unit
                )
            return StaticType("number", EMPTY if left.unit is BARE else left.unit)
        if left.unit is None or right.unit is None or sign in ("**", "//"):
            return StaticType("number")
        if is_plain:
            return StaticType(
                "number", left.unit.over[right.unit if sign == "/" else EMPTY.over[right.unit]].simplified
            )
        return StaticType("number", left.unit.times[right.unit][0] if sign == "*" else left.unit.over[right.unit])

    def align(self, wanted: StaticType, given: StaticType, line: int) -> None:
        # A number whose units have cancelled, such as `3 * 10%`, is often left for its neighbour to label.
        if (
            wanted.unit
            and given.unit
            and EMPTY not in (wanted.unit, given.unit)
            and given.unit.factor_to[wanted.unit] is None
        ):
            message = Phrase(
                "'{given}' cannot be converted to '{wanted}'", given=given.unit.text, wanted=wanted.unit.text
            )
            hint = PLURALS if differ_by_plurals(given.unit, wanted.unit) else french_periods(given.unit, wanted.unit)
            self.report("unit-mismatch", message, line, hint)

    def need(self, wanted: str, where: str, line: int, *types: StaticType) -> None:
        for each in types:
            if each.type not in (None, wanted):
                self.report("type", f"{NOUNS[each.type or wanted]} is used as {NOUNS[wanted]} {where}", line)

    def scale(self, shape: str, args: list[StaticType], line: int) -> StaticType:
        base, multiplier = args[:2]
        self.need("number", "in a scale", line, base, multiplier, *args[3::2])
        for limit in args[3::2]:
            self.align(base, self.operate("*", limit, multiplier, line), line)
        return (
            _either(args[2::2]) if shape == "grid" else StaticType("number", PERCENT if shape == "slope" else base.unit)
        )

    def call(self, node: Node, args: list[StaticType], line: int) -> StaticType:
        signature = node.signature
        for at, arg in enumerate(args):
            if signature.keyword and (wanted := signature.use_of(at)) in NOUNS:
                self.need(wanted, f"in '{signature.keyword}'", line, arg)
        match signature.unit:
            case "none":
                return StaticType(args[0].type if signature.gives == "first" else signature.gives)
            case "converted" if args[0].type == "string":
                self.need("number", "under 'unité'", line, args[0])
                return args[0]
            case "converted":
                self.align(result := StaticType("number", parse_unit(node.unit)), args[0], line)
                return result
            case "option":
                return StaticType("number", parse_unit(node.unit))
            case "first" | "any" | "last":
                return args[0]
            case "simplified":
                return _simplified(args[0])
            case "sum":
                return self.fold("plain +", args, node, line)
            case "extremum" | "limit":
                return self.extremum(args, line)
            case "product":
                return _simplified(self.fold("plain *", [_BARE_NUMBER, *args], node, line))
        assert_never(signature.unit)


def _constant(value: object, unit: str | None) -> StaticType:
    if isinstance(value, Mark):
        return _BOOLEAN if value is Mark.YES else _UNKNOWN
    if isinstance(value, date) or as_date(value):
        return StaticType("date")
    return (
        StaticType("number", parse_unit(unit)) if isinstance(value, float) else StaticType("string" if value else None)
    )


def _simplified(found: StaticType) -> StaticType:
    return found._replace(unit=found.unit and found.unit.simplified)


def _either(types: Sequence[StaticType]) -> StaticType:
    """What a value is, if it is one of these. A bare number, such as the 0 of a last branch, takes the others' unit."""
    typed = [each for each in types if each.type]
    if len({each.type for each in typed}) != 1:
        return _UNKNOWN
    units = [each.unit for each in typed if each.unit is not BARE]
    if not units:
        return StaticType(typed[0].type, BARE if len(typed) == len(types) else None)
    first = next(filter(None, units), None)
    return StaticType(
        typed[0].type, first if first and all(unit is None or unit.factor_to[first] for unit in units) else None
    )

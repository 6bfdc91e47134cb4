"""Proves that two formulas are one, written in two ways: terms in another order, a condition hoisted, a rule inlined.

What both have, and what looks into a number, is a *leaf*. The rest only passes values on, tests marks, adds and
multiplies. So the engine's own code is run on it for every tag and unit that each leaf can have, and for its failure.
In each such case the result is a quotient of polynomials in the leaves, and two of those that agree at two random
points are the same. A sum that is tested for zero is no such quotient, and so is a leaf too.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache
from random import Random
from types import SimpleNamespace
from typing import Any, NamedTuple

from rulestore.evaluator.graph.analysis import Analysis
from rulestore.evaluator.graph.equivalence import Equivalence
from rulestore.evaluator.graph.typed_values import UNKNOWN_UNIT, TypedValues, classes_of
from rulestore.evaluator.graph.value_sets import Tag
from rulestore.evaluator.incremental.cells import Run
from rulestore.evaluator.incremental.compiler import Compiler
from rulestore.evaluator.values.constants import written_unit
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, FlagTable, Value
from rulestore.evaluator.values.units import BARE, EMPTY, PERCENT, parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Mark, Node, Op, call, read, walk

_MOST_CASES, _MOST_NODES, _DEEPEST_INLINING = 20_000, 1500, 5
_PASSING = (Op.CASES, Op.IF, Op.GUARD, Op.DEFAULT, Op.ASKS, Op.ANSWERABLE, Op.RULE)
_PLAIN = {Tag.ZERO: 0.0, Tag.YES: YES, Tag.NO: NO, Tag.NOT_APPLICABLE: NOT_APPLICABLE, Tag.UNDEFINED: UNDEFINED}
_FAILS = (0, BARE)

FormulaOf = Callable[[str, str], Node]  # from an aspect and a rule


class Rewrite(NamedTuple):
    has_arithmetic: bool  # whose floats may round otherwise


class _NoProof(Exception):
    pass


class RewriteProver:
    """For the population of one analysis."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.typed = analysis, TypedValues(analysis)

    def prove(self, proof: Equivalence, own: Node, other: Node) -> Rewrite | None:
        if self.analysis.linker.base.conventions.answers_vary_over_time:
            return None
        try:
            if self._is_reordered(own, other):
                found: Rewrite | None = Rewrite(own.aggregates("sum"))
            else:
                found = _Cases(
                    self, proof, self._inlined((own, other), (proof.own_formula, proof.other_formula))
                ).compare()
        except (_NoProof, RecursionError):
            return None
        return None if self.typed.has_met_a_timeline else found

    def is_settable(self, rule: str) -> bool:
        analysis = self.analysis
        return rule in analysis.free or rule in analysis.given or rule in analysis.overridden

    def _is_reordered(self, own: Node, other: Node) -> bool:
        """A long list would have too many cases. Its order cannot count if its terms are plain enough."""
        if not (own.aggregates("sum", "all", "any") and other.aggregates(own.aggregation)):
            return False
        if Counter(own.args) != Counter(other.args):
            return False
        typed = [*map(self.typed.of, own.args)]
        classes = {each for one in typed for each in classes_of(one.possible)}
        if not own.aggregates("sum"):
            return not any(each.may_fail for each in typed) and all(tag & Tag.MARK for tag, _ in classes)
        units = {unit for _, unit in classes} - {BARE}
        is_plain = all(tag & (Tag.NUMBER | Tag.MARK) for tag, _ in classes)
        return is_plain and len(units) < 2 and not any(each.is_ratio or each is UNKNOWN_UNIT for each in units)

    def _inlined(self, formulas: tuple[Node, ...], sources: tuple[FormulaOf, FormulaOf]) -> tuple[Node, ...]:
        """With the formulas of the rules that only one of them reads."""
        for _ in range(_DEEPEST_INLINING):
            nodes = [[node for node, _ in walk(each)] for each in formulas]
            reads = [{node.reading[:2] for node in own if node.op is Op.READ} for own in nodes]
            lone = {each for each in reads[0] ^ reads[1] if each[0] != Aspect.ANSWER}
            if not lone or sum(map(len, nodes)) > _MOST_NODES:
                break
            formulas = tuple(self._expanded(each, lone, source) for each, source in zip(formulas, sources, strict=True))
        return formulas

    def _expanded(self, node: Node, reads: set[tuple[str, str]], source: FormulaOf) -> Node:
        """A cycle is cut, and a context is guarded, where it stands. So neither may be moved."""
        if node.op is Op.READ and node.reading[:2] in reads and not self.typed.is_on_a_cycle(*node.reading[:2]):
            formula = source(*node.reading[:2])
            return node if any(each.op in OVERLAY_OPS for each, _ in walk(formula)) else formula
        if node.op is Op.SHARED or node.op in OVERLAY_OPS or not node.args:
            return node
        return node.with_args(tuple(self._expanded(each, reads, source) for each in node.args))


class _Leaf(NamedTuple):
    """It stands in a formula as a constant's value. With `args`, it is a function of which nothing is known."""

    node: Node
    is_counted: bool  # it goes into arithmetic
    args: tuple[Node, ...] = ()


class _Cases:
    def __init__(self, prover: RewriteProver, proof: Equivalence, formulas: tuple[Node, ...]) -> None:
        self._prover, self._proof = prover, proof
        self._has_arithmetic = self._converts = False
        own, other = ({node for node, _ in walk(each) if node.args} for each in formulas)
        self._shared, self._numbers = own & other, dict[object, int]()
        self._options: dict[int, list[Any]] = {}
        self._chosen: dict[int, int] = {}
        self._rests_on: dict[str, None] = {}
        self._runs = [_LeafCompiler(self._value).compile(self._skeleton(each)) for each in formulas]
        self._spread = 0

    def compare(self) -> Rewrite | None:
        for spread in (0, 4) if self._has_arithmetic else (0,):
            self._spread = spread
            if not all(_are_same(*map(_outcome, self._runs)) for _ in self._each_case()):
                return None
        self._proof.constant_rules |= self._rests_on
        return Rewrite(self._has_arithmetic)

    def _each_case(self) -> Iterator[None]:
        """A leaf's case is chosen when it is first read. Then the last choice that can still change does."""
        for _ in range(_MOST_CASES):
            yield
            while self._chosen and self._chosen[leaf := next(reversed(self._chosen))] + 1 == len(self._options[leaf]):
                del self._chosen[leaf]
            if not self._chosen:
                return
            self._chosen[leaf] += 1
        raise _NoProof

    def _skeleton(self, node: Node, *, is_tested: bool = False, is_counted: bool = False) -> Node:
        """`is_tested` if it matters whether it is zero, and `is_counted` if it goes into arithmetic."""
        if node.op is Op.CONSTANT:
            return node
        role = None if node in self._shared else _role(node)
        if role is None or (role == "adds" and is_tested):
            is_eager = node.op in (Op.CALL, Op.BOUND) or node.aggregates("min", "max", "sum")
            inner = node.args if is_eager and node not in self._shared else ()
            leaf = _Leaf(node, is_counted, tuple(self._skeleton(each) for each in inner))
            return Node(Op.CONSTANT, (), (leaf, None if written_unit(node) is BARE else node.unit))
        if node.op is Op.ANSWERABLE and self._prover.is_settable(node.rule):
            answer, formula = read(node.rule, Aspect.ANSWER), node.args[0]
            node = Node(Op.DEFAULT, (answer, formula)) if node.aspect == Aspect.VALUE else _if_answered(answer, formula)
        self._has_arithmetic |= (counts := role in ("adds", "multiplies", "converts"))
        self._converts |= role == "converts" or (role == "adds" and _has_two_amounts(node))
        tests = role in ("multiplies", "tests zero") or (
            role == "adds" and node.op is Op.OPERATION and _multiplies(node)
        )
        args = (
            self._skeleton(arg)
            if _is_condition(node, at)
            else self._skeleton(
                arg, is_tested=is_tested or tests, is_counted=counts or (is_counted and role == "passes")
            )
            for at, arg in enumerate(node.args)
        )
        return node.with_args(tuple(args))

    def _value(self, leaf: _Leaf, args: list[Value]) -> Value:
        node = leaf.node
        given = ((f"{payload:.12e}" if type(payload) is float else payload, unit) for payload, unit, _ in args)
        key = (node.op, node.data, *given, *map(written_unit, node.args)) if args else node
        number = self._numbers.setdefault(key, len(self._numbers))
        if number not in self._options:
            self._options[number] = self._options_of(node)
        option = self._options[number][self._chosen.setdefault(number, 0)]
        if option is _FAILS:
            raise RulestoreError("it fails")
        if len(option) == 3:
            return option  # type: ignore[no-any-return]
        tag, unit = option
        is_odd = not tag & (Tag.NUMBER | Tag.MARK) or (unit is UNKNOWN_UNIT and self._converts)
        if tag == Tag.RECORD or (leaf.is_counted and is_odd):
            raise _NoProof
        others = {
            Tag.TEXT: f"\0{number}",
            Tag.DATE: date.min + timedelta(number),
            Tag.NONZERO: _sample(number, self._spread),
        }
        return (_PLAIN | others)[tag], parse_unit(f"inconnue{number}") if unit is UNKNOWN_UNIT else unit, 0

    def _options_of(self, node: Node) -> list[Any]:
        if constant := self._proof.constant(node):
            self._rests_on |= constant[1]
            return [(*constant[0], 0)]
        possible, may_fail = self._prover.typed.of(node)
        classes = classes_of(possible)
        classes += [(tag, each) for tag, unit in classes if unit is UNKNOWN_UNIT for each in (BARE, EMPTY, PERCENT)]
        empty_text = [("", BARE, 0)] * bool(possible.tags & Tag.TEXT)
        return [*dict.fromkeys(classes), *empty_text, *[_FAILS] * (may_fail or not classes)]


@cache
def _sample(leaf: int, spread: int) -> float:
    random = Random(f"{leaf} {spread}")
    return random.uniform(1, 2) * 10.0 ** random.randint(-spread, spread)


def _has_two_amounts(node: Node) -> bool:
    """Whether a sum may have to convert one term to the unit of another."""
    added = (
        node.args
        if node.op is Op.AGGREGATE
        else [arg for arg, sign in zip(node.args[1:], node.signs, strict=True) if sign not in "*/"]
    )
    return sum(not (each.is_number and each.unit is None) for each in added) > (node.op is Op.AGGREGATE)


def _role(node: Node) -> str | None:
    """What it does with its arguments. None if it looks into them."""
    if node.op in _PASSING:
        return "passes"
    if node.op is Op.AGGREGATE:
        return {"sum": "adds", "product": "multiplies", "all": "tests", "any": "tests zero"}.get(node.aggregation)
    if node.op is Op.OPERATION and node.signs in (("=",), ("!=",)):
        return "tests" if any(each.op is Op.CONSTANT and isinstance(each.value, Mark) for each in node.args) else None
    if node.op is Op.OPERATION:
        kinds = "".join(
            "+" if each in ("+", "-", "minus") else "*" if each in ("*", "/") else "?" for each in node.signs
        )
        return None if "?" in kinds or "+*" in kinds else "adds" if "+" in kinds else "multiplies"
    if node.calls("convert", "simplify"):
        return "converts"
    if node.calls("same"):
        return "passes"
    return "tests" if node.calls("not", "undefined", "inapplicable", "holds", "gate") else None


def _multiplies(node: Node) -> bool:
    return "*" in node.signs or "/" in node.signs


def _is_condition(node: Node, at: int) -> bool:
    return at % 2 == 0 if node.op is Op.CASES else at == 0 and node.op in (Op.IF, Op.GUARD, Op.RULE)


def _if_answered(answer: Node, formula: Node) -> Node:
    return Node(Op.IF, (call("undefined", answer), formula, call("inapplicable", answer)))


class _LeafCompiler(Compiler):
    takes_shortcuts = False

    def __init__(self, value_of: Callable[[_Leaf, list[Value]], Value]) -> None:
        cells: Any = SimpleNamespace(flag_table=FlagTable())
        super().__init__(cells, date.min, "", False, {})
        self._value_of = value_of

    def _constant(self, node: Node) -> Run:
        leaf: Any = node.value
        if not isinstance(leaf, _Leaf):
            return super()._constant(node)
        args = self._all(leaf.args)
        return lambda world, log: self._value_of(leaf, [each(world, log) for each in args])

    def _rule(self, node: Node) -> Run:
        (gate, body), closed = self._all(node.args), NOT_APPLICABLE if node.aspect == Aspect.VALUE else YES
        return lambda world, log: (closed, parse_unit(node.unit), 0) if gate(world, log)[0] is NO else body(world, log)


def _outcome(run: Callable[..., Value]) -> Value | None:
    try:
        return run(SimpleNamespace(get=None), {})
    except RulestoreError:
        return None


def _are_same(one: Value | None, other: Value | None) -> bool:
    if one is None or other is None or one[0] is UNDEFINED:
        return one is other or bool(one and other and one[0] is other[0])
    are_numbers = type(one[0]) is type(other[0]) is float
    return one[1] is other[1] and (math.isclose(one[0], other[0], rel_tol=1e-13) if are_numbers else one[0] == other[0])

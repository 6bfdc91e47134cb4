"""Runs a formula on sets of possible values, to learn which of its parts can run and what each can be.

This is the one account, outside the engine itself, of when a part of a formula runs. Each method mirrors the one of
the same name in `incremental/compiler.py` or `incremental/overlays.py`, and a property test holds the two together.
Where it is not sure, it allows more.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple, assert_never

from rulestore.evaluator.values import scales
from rulestore.evaluator.values.constants import constant_value, written_unit
from rulestore.evaluator.values.operators import STOPS_AT_NOT_APPLICABLE, STOPS_AT_ZERO
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, Value
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer import nodes
from rulestore.importer.errors import ignoring_faults
from rulestore.importer.nodes import Aspect, Node, Op, call, is_variable_context, pairs, read

from . import abstract_operators
from .abstract_operators import Operation, aggregate, function, operation_of, operator, scratch_site
from .value_sets import NOTHING, Possible, Tag, any_of, exactly, union

_YES, _NO, _NOT_APPLICABLE, _UNDEFINED = map(exactly, (YES, NO, NOT_APPLICABLE, UNDEFINED))
_ZERO, _ONE = exactly(0.0), exactly(1.0)
_SOME_UNDEFINED = any_of(Tag.UNDEFINED)  # it keeps the unit of some branch
_SOLVED = any_of(Tag.NUMBER | Tag.UNDEFINED)
_HOLDS = Tag.ANY & ~Tag.ABSENT & ~Tag.UNDEFINED & ~Tag.TIMELINE


class Settable(NamedTuple):
    """What a context or a solver can set: the answer to a rule, or a variable of ours."""

    name: str
    is_variable: bool = False


class AbstractInterpreter(ABC):
    """A subclass says what lies outside the formula: the other rules, the answers and the overlays."""

    line = 0  # of the node that is running
    edge_kind = "reference"  # that a plain read has, where the node that is running stands

    @abstractmethod
    def read_rule(self, aspect: str, rule: str, edge_kind: str) -> Possible: ...

    @abstractmethod
    def read_settable(self, key: Settable) -> Possible: ...

    @abstractmethod
    def read_shared(self, node: Node) -> Possible: ...

    @abstractmethod
    def read_overlay(self, node: Node) -> Possible:
        """A context or a solver. `run_overlay` works it out."""

    @abstractmethod
    def run_inside(self, overlay: Node, overrides: Mapping[Settable, Possible], body: Node) -> Possible: ...

    @abstractmethod
    def may_be_entered_already(self) -> bool:
        """Whether the formula can be running inside a context."""

    @abstractmethod
    def today(self) -> Possible: ...

    def run(self, node: Node) -> Possible:
        outer, self.line = self.line, node.line or self.line
        match node.op:
            case Op.READ:
                found = self._read(node)
            case Op.CONSTANT:
                found = exactly(*constant_value(node)[:2])
            case Op.CALL if node.function == "today":
                found = self.today()
            case Op.CALL | Op.BOUND:
                found = self.apply(operation_of(node), *map(self.run, node.args))
            case Op.RULE:
                found = self._rule(node)
            case Op.ANSWERABLE:
                found = self._answerable(node)
            case Op.OPERATION:
                found = self._operation(node)
            case Op.AGGREGATE:
                found = self._aggregate(node)
            case Op.GUARD:
                found = self._guard(node)
            case Op.CASES:
                found = self._cases(node)
            case Op.IF:
                found = self._if(node)
            case Op.DEFAULT:
                found = self._default(node)
            case Op.ASKS:
                found = self.run(node.args[0])
            case Op.SCALE:
                found = self._scale(node)
            case Op.SHARED:
                found = self.read_shared(node)
            case Op.VARIABLE:
                found = self.read_settable(_settable(node))
            case Op.CONTEXT | Op.INVERSION | Op.FIXED_POINT | Op.CUMULATIVE:
                found = self.read_overlay(node)
            case Op.NAME | Op.KEY | Op.INAPPLICABLE:
                raise AssertionError(f"a {node.op} node is never run")
            case _:
                assert_never(node.op)
        self.line = outer
        return found

    def run_behind(self, test: Node, node: Node) -> Possible:
        """A part that does not run if the test is `non` or not applicable."""
        return self.run(node)

    def look_ahead(self, test: Node, node: Node) -> Possible:
        """A branch that is never taken. It only runs to tell what is missing, when some test is undefined."""
        return self.run_behind(test, node)

    def run_solver(self, inversion: Node, goal: Node) -> None:
        """What an inversion does once this goal is answered."""
        self.run(goal)
        overrides = {Settable(goal.rule): _UNDEFINED, Settable(inversion.rule): any_of(Tag.NUMBER)}
        self.run_inside(inversion, overrides, goal)

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        return abstract_operators.apply(operation, args)

    def run_overlay(self, node: Node) -> Possible:
        solvers = {Op.INVERSION: self._inversion, Op.FIXED_POINT: self._fixed_point, Op.CUMULATIVE: self._cumulative}
        return self._context(node) if node.op is Op.CONTEXT else solvers[node.op](node)

    def _read(self, node: Node) -> Possible:
        aspect, rule, edge_kind = node.reading
        if aspect == Aspect.ANSWER:
            return self.read_settable(Settable(rule))
        return self.read_rule(aspect, rule, self.edge_kind if edge_kind == "reference" else edge_kind)

    def _rule(self, node: Node) -> Possible:
        gate, body = node.args
        is_open = self.run(gate).tags
        closed = exactly(NOT_APPLICABLE if node.aspect == Aspect.VALUE else YES, parse_unit(node.unit))
        return _only_if(is_open & Tag.NO, closed) | (self.run_behind(gate, body) if is_open & ~Tag.NO else NOTHING)

    def _answerable(self, node: Node) -> Possible:
        formula, answer = node.args[0], self.read_settable(Settable(node.rule))
        given = answer.without(Tag.UNDEFINED)
        if node.aspect == Aspect.APPLICABILITY:
            found = _only_if(given.tags & Tag.NOT_APPLICABLE, _YES) | _only_if(given.tags & ~Tag.NOT_APPLICABLE, _NO)
        else:
            found = given.lent(written_unit(formula))
        return found | self.run(formula) if answer.tags & Tag.UNDEFINED else found

    def _default(self, node: Node) -> Possible:
        first = self.run(node.args[0])
        found = first.without(Tag.UNDEFINED).lent(written_unit(node.args[1]))
        return found | self.run(node.args[1]) if first.tags & Tag.UNDEFINED else found

    def _operation(self, node: Node) -> Possible:
        value = self.run(node.args[0])
        for sign, operand in zip(node.signs, node.args[1:], strict=True):
            stops = (Tag.NOT_APPLICABLE if sign in STOPS_AT_NOT_APPLICABLE else 0) | (
                Tag.ZERO if sign in STOPS_AT_ZERO else 0
            )
            stopped, left = _stopped(value.tags & stops), value.without(stops)
            value = stopped | self.apply(operator(sign), left, self.run(operand)) if left.tags else stopped
        return value

    def _aggregate(self, node: Node) -> Possible:
        if node.aggregation == "all":
            return self._every(node.args)
        if node.aggregation == "any":
            return self._some(node.args)
        if node.aggregation == "product":
            return self._product(node.args)
        return self.apply(aggregate(node.aggregation), *map(self.run, node.args))

    def _product(self, terms: Sequence[Node]) -> Possible:
        stops, stopped, factors = Tag.NOT_APPLICABLE | Tag.ZERO, NOTHING, []
        for term in reversed(terms):
            value = self.run(term)
            stopped |= _stopped(value.tags & stops)
            if not value.tags & ~stops:
                return stopped
            factors.append(value.without(stops))
        result = _ONE
        for factor in reversed(factors):
            result = self.apply(operator("*"), factor, result)
        return stopped | self.apply(function("simplify"), result)

    def _every(self, terms: Sequence[Node]) -> Possible:
        seen, can_all_hold = 0, True
        for term in terms:
            tags = _as_single(self.run(term))
            seen, can_all_hold = seen | tags, can_all_hold and bool(tags & _HOLDS)
            if not tags & ~Tag.ABSENT:
                return _only_if(seen & Tag.ABSENT, _NO)
        found = _only_if(seen & Tag.ABSENT, _NO) | _only_if(seen & Tag.UNDEFINED, _UNDEFINED)
        return found | _only_if(can_all_hold, _YES)

    def _some(self, terms: Sequence[Node]) -> Possible:
        seen, can_all_fail = 0, True
        for term in terms:
            tags = _as_single(self.run(term))
            # A zero or an empty text does not count, except in the last place.
            seen, can_all_fail = seen | tags, can_all_fail and bool(tags & (Tag.ABSENT | Tag.ZERO | Tag.TEXT))
            if not tags & ~Tag.YES:
                return _only_if(seen & Tag.YES, _YES)
        found = _only_if(seen & _HOLDS, _YES) | _only_if(seen & Tag.UNDEFINED, _UNDEFINED)
        return found | _only_if(can_all_fail, _NO)

    def _cases(self, node: Node) -> Possible:
        """After a test that is undefined or varies over time, all later branches are looked at, whichever holds."""
        found, can_go_on, is_undecided, can_be_reached = NOTHING, True, False, True
        for test, outcome in pairs(node.args):
            if not (can_go_on or is_undecided):
                break
            tags = self.run(test).tags
            run = self.run_behind if can_be_reached and tags & (_HOLDS | Tag.TIMELINE) else self.look_ahead
            value = run(test, outcome) if tags & ~Tag.ABSENT else NOTHING
            can_be_reached = can_be_reached and bool(tags & (Tag.ABSENT | Tag.TIMELINE))
            if gives_way_if_not_applicable(test, outcome):
                value = value.without(Tag.NOT_APPLICABLE)
            if can_go_on:
                found |= _only_if(tags & _HOLDS, value) | any_of(tags & (Tag.UNDEFINED | Tag.TIMELINE))
                is_undecided |= bool(tags & (Tag.UNDEFINED | Tag.TIMELINE))
                can_go_on = bool(tags & Tag.ABSENT)
        return found | _only_if(can_go_on, _NOT_APPLICABLE)

    def _if(self, node: Node) -> Possible:
        test, then, otherwise = node.args
        tags = _as_single(self.run(test))
        first = self.run_behind(test, then) if tags & (Tag.YES | Tag.UNDEFINED) else NOTHING
        second = self.run(otherwise) if tags & (Tag.NO | Tag.UNDEFINED) else NOTHING
        found = _only_if(tags & Tag.YES, first) | _only_if(tags & Tag.NO, second)
        found |= _only_if(tags & Tag.UNDEFINED, _SOME_UNDEFINED)
        return (found | _only_if(tags & Tag.NOT_APPLICABLE, _NOT_APPLICABLE)).lent(written_unit(then))

    def _guard(self, node: Node) -> Possible:
        (test, body), must_hold = node.args, node.must_hold
        tags = _as_single(self.run(test))
        opens, shuts = (_HOLDS, Tag.ABSENT) if must_hold else (Tag.ABSENT, _HOLDS)
        found = _only_if(tags & shuts, exactly(NOT_APPLICABLE, written_unit(body)))
        if not tags & ~shuts:
            return found
        value = self.run_behind(test, body) if must_hold else self.run(body)
        return found | _only_if(tags & opens, value) | _only_if(tags & Tag.UNDEFINED, _SOME_UNDEFINED)

    def _scale(self, node: Node) -> Possible:
        base, multiplier = self.run(node.args[0]), self.run(node.args[1])
        if not (base.tags and multiplier.tags):
            return NOTHING
        parts: dict[int, Possible] = {}
        if not (base.vague or multiplier.vague):
            with suppress(_LimitVaries):
                return self._scale_of_exact_values(node, base, multiplier, parts)
        skips_brackets = Tag.UNDEFINED | Tag.NOT_APPLICABLE | Tag.ZERO
        if node.shape != "marginal" or base.tags & ~skips_brackets or multiplier.tags & Tag.TIMELINE:
            parts |= {at: self.run(arg) for at, arg in enumerate(node.args) if at > 1 and at not in parts}
        return _scale_result(node.shape, base, multiplier, parts)

    def _scale_of_exact_values(
        self, node: Node, base: Possible, multiplier: Possible, parts: dict[int, Possible]
    ) -> Possible:
        """The engine's own scale asks for the parts that it needs. Which those are never rests on an amount."""

        def get(at: int) -> Value:
            if at not in parts:
                parts[at] = self.run(node.args[at])
            if (only := parts[at].only_value) is None and at % 2:
                raise _LimitVaries
            return (*only, 0) if only else (1.0, BARE, 0)

        found, site = NOTHING, scratch_site()
        for number, times in product(base.exact, multiplier.exact):
            with ignoring_faults():
                found |= exactly(*scales.scale(node.shape, len(node.args), get, (*number, 0), (*times, 0), site)[:2])
        is_exact = all(part.only_value for part in parts.values())
        return found if is_exact else _scale_result(node.shape, base, multiplier, parts)

    def _context(self, node: Node) -> Possible:
        body, overrides = node.args[0], self._bindings(node)
        for key, value in overrides.items():
            if value.tags & Tag.UNDEFINED and not key.is_variable:
                self.read_rule(Aspect.VALUE, key.name, "context")
        found = self.run_inside(node, overrides, body)
        # A context that is met again inside itself is not applicable.
        is_guarded = not is_variable_context(node) and self.may_be_entered_already()
        return found | _only_if(is_guarded, _NOT_APPLICABLE)

    def _bindings(self, node: Node) -> dict[Settable, Possible]:
        outer, self.edge_kind = self.edge_kind, "context"
        found = {_settable(key): self.run(value) for key, value in pairs(node.args[1:])}
        self.edge_kind = outer
        return found

    def _inversion(self, node: Node) -> Possible:
        """It starts from the first goal that is answered with a number."""
        found = _UNDEFINED
        for key in node.args:
            tags = _as_single(self.read_settable(Settable(key.name)))
            if tags & Tag.NUMBER:
                self.run_solver(node, read(key.name, kind="inversion").at(key.line))
                found = _SOLVED
            if not tags & ~Tag.NUMBER:
                break
        return found

    def _fixed_point(self, node: Node) -> Possible:
        self.run_inside(node, {Settable(node.name): any_of(Tag.NUMBER)}, node.args[0])
        return _SOLVED

    def _cumulative(self, node: Node) -> Possible:
        self.run(node.args[0])
        totals = any_of(Tag.NUMBER | Tag.NOT_APPLICABLE | Tag.UNDEFINED)
        self.run_inside(node, dict.fromkeys(self._bindings(node), totals), node.args[0])
        return any_of(Tag.TIMELINE | Tag.UNDEFINED)


def gives_way_if_not_applicable(test: Node, outcome: Node) -> bool:
    """Whether a branch is that of a replacement, which is only taken if it has a value."""
    return test.op is Op.IF and test.args[1:] == (nodes.NO, call("stands", outcome))


class _LimitVaries(Exception):
    pass


def _settable(key: Node) -> Settable:
    return Settable(key.name, key.op is Op.VARIABLE)


def _only_if(condition: int, value: Possible) -> Possible:
    return value if condition else NOTHING


def _stopped(tags: int) -> Possible:
    """What an operation gives when its left side decides it alone."""
    return _only_if(tags & Tag.NOT_APPLICABLE, _NOT_APPLICABLE) | _only_if(tags & Tag.ZERO, _ZERO)


def _as_single(value: Possible) -> int:
    """The tags that a test sees. A value that varies over time counts as its mean."""
    return Tag.ANY & ~Tag.TIMELINE if value.tags & Tag.TIMELINE else value.tags


def _scale_result(shape: str, base: Possible, multiplier: Possible, parts: Mapping[int, Possible]) -> Possible:
    amounts = union(part for at, part in parts.items() if at % 2 == 0)
    timeline = (base.tags | multiplier.tags) & Tag.TIMELINE
    if shape == "grid":
        return amounts | any_of(Tag.UNDEFINED | Tag.NO | timeline)
    if shape == "slope":
        return any_of(_as_single(amounts) | Tag.NUMBER | Tag.UNDEFINED | timeline)
    passed_on = base.tags & (Tag.UNDEFINED | Tag.NOT_APPLICABLE | Tag.ZERO)
    if passed_on == base.tags:
        return any_of(passed_on | timeline)
    unknown = union([multiplier, *parts.values()]).tags & Tag.UNDEFINED
    return any_of(passed_on | Tag.NUMBER | unknown | timeline)

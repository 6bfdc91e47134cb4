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
from typing import NamedTuple

from rulestore.evaluator.values import scales
from rulestore.evaluator.values.constants import constant_value, written_unit
from rulestore.evaluator.values.operators import STOPS_AT_NOT_APPLICABLE, STOPS_AT_ZERO
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, UNDEFINED, YES, Value
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer import nodes
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, call, is_variable_context, pairs, read

from . import abstract_operators
from .abstract_operators import Operation, aggregate, function, operation_of, operator, scratch_site
from .value_sets import NOTHING, Kind, Possible, any_of, exactly, union

_YES, _NO, _NOT_APPLICABLE, _UNDEFINED = map(exactly, (YES, NO, NOT_APPLICABLE, UNDEFINED))
_ZERO, _ONE = exactly(0.0), exactly(1.0)
_SOME_UNDEFINED = any_of(Kind.UNDEFINED)  # it keeps the unit of some branch
_SOLVED = any_of(Kind.NUMBER | Kind.UNDEFINED)
_HOLDS = Kind.ANY & ~Kind.ABSENT & ~Kind.UNDEFINED & ~Kind.TIMELINE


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
        found: Possible = getattr(self, _METHODS[node.op])(node)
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
        overrides = {Settable(goal.data[1]): _UNDEFINED, Settable(inversion.data[0]): any_of(Kind.NUMBER)}
        self.run_inside(inversion, overrides, goal)

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        return abstract_operators.apply(operation, args)

    def run_overlay(self, node: Node) -> Possible:
        found: Possible = getattr(self, f"_{node.op.name.lower()}")(node)
        return found

    def _constant(self, node: Node) -> Possible:
        return exactly(*constant_value(node)[:2])

    def _read(self, node: Node) -> Possible:
        aspect, rule, edge_kind = node.data
        if aspect == Aspect.ANSWER:
            return self.read_settable(Settable(rule))
        return self.read_rule(aspect, rule, self.edge_kind if edge_kind == "reference" else edge_kind)

    def _variable(self, node: Node) -> Possible:
        return self.read_settable(_settable(node))

    def _rule(self, node: Node) -> Possible:
        (gate, body), (_, aspect, _, unit) = node.args, node.data
        is_open = self.run(gate).kinds
        closed = exactly(NOT_APPLICABLE if aspect == Aspect.VALUE else YES, parse_unit(unit))
        return _only_if(is_open & Kind.NO, closed) | (self.run_behind(gate, body) if is_open & ~Kind.NO else NOTHING)

    def _answerable(self, node: Node) -> Possible:
        (formula,), (rule, aspect) = node.args, node.data
        answer = self.read_settable(Settable(rule))
        given = answer.without(Kind.UNDEFINED)
        if aspect == Aspect.APPLICABILITY:
            found = _only_if(given.kinds & Kind.NOT_APPLICABLE, _YES) | _only_if(
                given.kinds & ~Kind.NOT_APPLICABLE, _NO
            )
        else:
            found = given.lent(written_unit(formula))
        return found | self.run(formula) if answer.kinds & Kind.UNDEFINED else found

    def _asks(self, node: Node) -> Possible:
        return self.run(node.args[0])

    def _default(self, node: Node) -> Possible:
        first = self.run(node.args[0])
        found = first.without(Kind.UNDEFINED).lent(written_unit(node.args[1]))
        return found | self.run(node.args[1]) if first.kinds & Kind.UNDEFINED else found

    def _operation(self, node: Node) -> Possible:
        value = self.run(node.args[0])
        for sign, operand in zip(node.data, node.args[1:], strict=True):
            stops = (Kind.NOT_APPLICABLE if sign in STOPS_AT_NOT_APPLICABLE else 0) | (
                Kind.ZERO if sign in STOPS_AT_ZERO else 0
            )
            stopped, left = _stopped(value.kinds & stops), value.without(stops)
            value = stopped | self.apply(operator(sign), left, self.run(operand)) if left.kinds else stopped
        return value

    def _aggregate(self, node: Node) -> Possible:
        if node.data == "all":
            return self._every(node.args)
        if node.data == "any":
            return self._some(node.args)
        if node.data == "product":
            return self._product(node.args)
        return self.apply(aggregate(node.data), *map(self.run, node.args))

    def _product(self, terms: Sequence[Node]) -> Possible:
        stops, stopped, factors = Kind.NOT_APPLICABLE | Kind.ZERO, NOTHING, []
        for term in reversed(terms):
            value = self.run(term)
            stopped |= _stopped(value.kinds & stops)
            if not value.kinds & ~stops:
                return stopped
            factors.append(value.without(stops))
        result = _ONE
        for factor in reversed(factors):
            result = self.apply(operator("*"), factor, result)
        return stopped | self.apply(function("simplify"), result)

    def _every(self, terms: Sequence[Node]) -> Possible:
        seen, can_all_hold = 0, True
        for term in terms:
            kinds = _as_single(self.run(term))
            seen, can_all_hold = seen | kinds, can_all_hold and bool(kinds & _HOLDS)
            if not kinds & ~Kind.ABSENT:
                return _only_if(seen & Kind.ABSENT, _NO)
        found = _only_if(seen & Kind.ABSENT, _NO) | _only_if(seen & Kind.UNDEFINED, _UNDEFINED)
        return found | _only_if(can_all_hold, _YES)

    def _some(self, terms: Sequence[Node]) -> Possible:
        seen, can_all_fail = 0, True
        for term in terms:
            kinds = _as_single(self.run(term))
            # A zero or an empty text does not count, except in the last place.
            seen, can_all_fail = seen | kinds, can_all_fail and bool(kinds & (Kind.ABSENT | Kind.ZERO | Kind.TEXT))
            if not kinds & ~Kind.YES:
                return _only_if(seen & Kind.YES, _YES)
        found = _only_if(seen & _HOLDS, _YES) | _only_if(seen & Kind.UNDEFINED, _UNDEFINED)
        return found | _only_if(can_all_fail, _NO)

    def _cases(self, node: Node) -> Possible:
        """After a test that is undefined or varies over time, all later branches are looked at, whichever holds."""
        found, can_go_on, is_undecided, can_be_reached = NOTHING, True, False, True
        for test, outcome in pairs(node.args):
            if not (can_go_on or is_undecided):
                break
            kinds = self.run(test).kinds
            run = self.run_behind if can_be_reached and kinds & (_HOLDS | Kind.TIMELINE) else self.look_ahead
            value = run(test, outcome) if kinds & ~Kind.ABSENT else NOTHING
            can_be_reached = can_be_reached and bool(kinds & (Kind.ABSENT | Kind.TIMELINE))
            if gives_way_if_not_applicable(test, outcome):
                value = value.without(Kind.NOT_APPLICABLE)
            if can_go_on:
                found |= _only_if(kinds & _HOLDS, value) | any_of(kinds & (Kind.UNDEFINED | Kind.TIMELINE))
                is_undecided |= bool(kinds & (Kind.UNDEFINED | Kind.TIMELINE))
                can_go_on = bool(kinds & Kind.ABSENT)
        return found | _only_if(can_go_on, _NOT_APPLICABLE)

    def _if(self, node: Node) -> Possible:
        test, then, otherwise = node.args
        kinds = _as_single(self.run(test))
        first = self.run_behind(test, then) if kinds & (Kind.YES | Kind.UNDEFINED) else NOTHING
        second = self.run(otherwise) if kinds & (Kind.NO | Kind.UNDEFINED) else NOTHING
        found = _only_if(kinds & Kind.YES, first) | _only_if(kinds & Kind.NO, second)
        found |= _only_if(kinds & Kind.UNDEFINED, _SOME_UNDEFINED)
        return (found | _only_if(kinds & Kind.NOT_APPLICABLE, _NOT_APPLICABLE)).lent(written_unit(then))

    def _guard(self, node: Node) -> Possible:
        (test, body), must_hold = node.args, node.data
        kinds = _as_single(self.run(test))
        opens, shuts = (_HOLDS, Kind.ABSENT) if must_hold else (Kind.ABSENT, _HOLDS)
        found = _only_if(kinds & shuts, exactly(NOT_APPLICABLE, written_unit(body)))
        if not kinds & ~shuts:
            return found
        value = self.run_behind(test, body) if must_hold else self.run(body)
        return found | _only_if(kinds & opens, value) | _only_if(kinds & Kind.UNDEFINED, _SOME_UNDEFINED)

    def _bound(self, node: Node) -> Possible:
        return self.apply(operation_of(node), *map(self.run, node.args))

    def _call(self, node: Node) -> Possible:
        return self.today() if node.data[0] == "today" else self.apply(operation_of(node), *map(self.run, node.args))

    def _scale(self, node: Node) -> Possible:
        base, multiplier = self.run(node.args[0]), self.run(node.args[1])
        if not (base.kinds and multiplier.kinds):
            return NOTHING
        parts: dict[int, Possible] = {}
        if not (base.vague or multiplier.vague):
            with suppress(_LimitVaries):
                return self._scale_of_exact_values(node, base, multiplier, parts)
        skips_brackets = Kind.UNDEFINED | Kind.NOT_APPLICABLE | Kind.ZERO
        if node.data != "marginal" or base.kinds & ~skips_brackets or multiplier.kinds & Kind.TIMELINE:
            parts |= {at: self.run(arg) for at, arg in enumerate(node.args) if at > 1 and at not in parts}
        return _scale_result(node.data, base, multiplier, parts)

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
            with suppress(RulestoreError):
                found |= exactly(*scales.scale(node.data, len(node.args), get, (*number, 0), (*times, 0), site)[:2])
        is_exact = all(part.only_value for part in parts.values())
        return found if is_exact else _scale_result(node.data, base, multiplier, parts)

    def _context(self, node: Node) -> Possible:
        body, overrides = node.args[0], self._bindings(node)
        for key, value in overrides.items():
            if value.kinds & Kind.UNDEFINED and not key.is_variable:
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
            kinds = _as_single(self.read_settable(Settable(key.data)))
            if kinds & Kind.NUMBER:
                self.run_solver(node, read(key.data, kind="inversion").at(key.line))
                found = _SOLVED
            if not kinds & ~Kind.NUMBER:
                break
        return found

    def _fixed_point(self, node: Node) -> Possible:
        self.run_inside(node, {Settable(node.data): any_of(Kind.NUMBER)}, node.args[0])
        return _SOLVED

    def _cumulative(self, node: Node) -> Possible:
        self.run(node.args[0])
        totals = any_of(Kind.NUMBER | Kind.NOT_APPLICABLE | Kind.UNDEFINED)
        self.run_inside(node, dict.fromkeys(self._bindings(node), totals), node.args[0])
        return any_of(Kind.TIMELINE | Kind.UNDEFINED)


_METHODS = {op: "read_overlay" if op in OVERLAY_OPS else f"_{op.name.lower()}" for op in Op} | {
    Op.SHARED: "read_shared"
}


def gives_way_if_not_applicable(test: Node, outcome: Node) -> bool:
    """Whether a branch is that of a replacement, which is only taken if it has a value."""
    return test.op is Op.IF and test.args[1:] == (nodes.NO, call("stands", outcome))


class _LimitVaries(Exception):
    pass


def _settable(key: Node) -> Settable:
    return Settable(key.data, key.op is Op.VARIABLE)


def _only_if(condition: int, value: Possible) -> Possible:
    return value if condition else NOTHING


def _stopped(kinds: int) -> Possible:
    """What an operation gives when its left side decides it alone."""
    return _only_if(kinds & Kind.NOT_APPLICABLE, _NOT_APPLICABLE) | _only_if(kinds & Kind.ZERO, _ZERO)


def _as_single(value: Possible) -> int:
    """The kinds that a test sees. A value that varies over time counts as its mean."""
    return Kind.ANY & ~Kind.TIMELINE if value.kinds & Kind.TIMELINE else value.kinds


def _scale_result(shape: str, base: Possible, multiplier: Possible, parts: Mapping[int, Possible]) -> Possible:
    amounts = union(part for at, part in parts.items() if at % 2 == 0)
    timeline = (base.kinds | multiplier.kinds) & Kind.TIMELINE
    if shape == "grid":
        return amounts | any_of(Kind.UNDEFINED | Kind.NO | timeline)
    if shape == "slope":
        return any_of(_as_single(amounts) | Kind.NUMBER | Kind.UNDEFINED | timeline)
    passed_on = base.kinds & (Kind.UNDEFINED | Kind.NOT_APPLICABLE | Kind.ZERO)
    if passed_on == base.kinds:
        return any_of(passed_on | timeline)
    unknown = union([multiplier, *parts.values()]).kinds & Kind.UNDEFINED
    return any_of(passed_on | Kind.NUMBER | unknown | timeline)

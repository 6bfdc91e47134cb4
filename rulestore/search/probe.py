"""A Probe evaluates any part of any formula, in a situation that the search changes one answer at a time.

The inputs are given marks, as if a context overrode them. So each value says which of them it went through, and one
that went through none is the same whatever is answered.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

from rulestore.evaluator.deadlines import NEVER, Deadline
from rulestore.evaluator.incremental import overlays
from rulestore.evaluator.incremental.cells import Cell, Log
from rulestore.evaluator.incremental.worlds import World
from rulestore.evaluator.session import Session
from rulestore.evaluator.values.constants import constant_value
from rulestore.evaluator.values.payloads import FLAGS, NO, PAYLOAD, TRUE, UNDEFINED, UNKNOWN, YES, Value, as_date
from rulestore.evaluator.values.timelines import Timeline, single
from rulestore.evaluator.values.units import BARE, PERCENT
from rulestore.importer import limits
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Aspect, Op

from .formula_graph import Expr, FormulaGraph
from .needs import FAILED, TESTS, Need, Want, answer_of, needs_of

SCOPED_OPS = frozenset({Op.CONTEXT, Op.INVERSION, Op.FIXED_POINT})

_NO_VALUE: Value = (FAILED, BARE, -1)  # for all that we know, it went through everything
TOO_LONG: Value = (FAILED, BARE, -1)  # another object, for what met a limit
_DEEPEST_SCOPE = 6
_WORK_OF_A_CHANGE = 20
_LONGEST_STEP = 5.0  # seconds: one slow solver may not take a search's whole time
_NEARNESS = 1e-4  # of a threshold


class Scope:
    """The situation itself, or the inside of a context, of a solver, or of a gate that reads its own children."""

    def __init__(self, outer: Scope | None = None, expr: Expr | None = None) -> None:
        self.outer, self.expr = outer, expr
        self.depth: int = outer.depth + 1 if outer else 0
        self.inner: dict[object, Scope] = {}
        self.values: dict[Expr, Value] = {}
        self.world: World | None = None
        self.site: Cell | None = None
        self.stamp = (-1, -1)
        self.marks = 0  # those of the values that it was given
        given = zip(expr.args[1::2], expr.args[2::2], strict=True) if expr and expr.op is Op.CONTEXT else ()
        self._given = {key.node.name: value for key, value in given}
        if expr and expr.parent and expr.parent.op is Op.INVERSION:  # what is solved follows the goal's answer
            self._given = {expr.formula.rule: answer_of(expr.node.rule, expr)}

    def binding(self, rule: str) -> tuple[Expr, Scope] | None:
        """What a context or an inversion around here gives the rule, and where that is computed."""
        scope = self
        while scope.outer:
            if rule in scope._given:
                return scope._given[rule], scope.outer
            scope = scope.outer
        return None


class Probe:
    def __init__(self, graph: FormulaGraph, inputs: Iterable[str] = (), deadline: Deadline = NEVER) -> None:
        self.graph, self.session, self.deadline = graph, Session(graph.program, deadline=deadline), deadline
        cells = graph.program.cells
        keys = {rule: cells.of(Aspect.ANSWER, rule) for rule in inputs}
        overridden = (cells.of(Aspect.ANSWER, rule) for rule in graph.overridden)
        for key in (*keys.values(), *overridden):
            cells.overriding(key)
        self.most_overlays: int | None = None  # for one value: nested solvers would take a search's whole time
        self.marks = {rule: key.mark for rule, key in keys.items()}
        self.open_marks = sum(self.marks.values())
        self.consulted = 0  # the marks of all the values asked for, since it was last set to none
        self.root, self._known = Scope(), self.session.world.get
        self.answers: dict[str, Any] = {}
        self._changes = 0
        self._work = 0
        self._restart()

    @property
    def is_late(self) -> bool:
        return self.deadline.has_passed

    @property
    def work(self) -> int:
        """The formulas run so far: a measure of time that is the same on every machine."""
        return self._work + len(self.session.world.ran)

    def load(self, answers: Mapping[str, Any]) -> None:
        self._work = self.work + _WORK_OF_A_CHANGE
        self.session.answer(answers, replace_all=True)
        self.answers = self.session.written()
        self._restart()

    def try_load(self, answers: Mapping[str, Any]) -> bool:
        try:
            self.load(answers)
        except RulestoreError:
            return False
        return True

    def put(self, rule: str, answer: Any) -> bool:
        """None takes an answer back. False if it is refused."""
        self._work = self.work + _WORK_OF_A_CHANGE
        try:
            self.session.answer({rule: answer}, replace_all=False)
        except RulestoreError:
            return False
        if answer is None:
            self.answers.pop(rule, None)
        else:
            self.answers[rule] = answer
        self._restart()
        return True

    def value(self, expr: Expr, scope: Scope) -> Value:
        value = self._known(expr.cell) if expr.cell and scope is self.root else None
        if value is None or type(value[PAYLOAD]) is Timeline:
            if expr.op is Op.CONSTANT:
                return constant_value(expr.node)
            if not (scope.stamp[0] == self._changes and (value := scope.values.get(expr))):
                value = scope.values[expr] = self._compute(expr, scope)
        self.consulted |= value[FLAGS]
        return value

    def is_stuck(self, expr: Expr, scope: Scope) -> bool:
        """Whether no answer could change its value."""
        return not self.value(expr, scope)[FLAGS] & self.open_marks

    def meets(self, need: Need, scope: Scope) -> bool:
        expr, want, given = need
        if test := TESTS.get(want):
            payload = self.value(expr, scope)[PAYLOAD]
            return payload is not FAILED and test(payload, given)
        return self.meets(*given) if want is Want.SHIFT else self._is_near(need, scope)

    def running(self, expr: Expr, scope: Scope) -> Iterator[Expr]:
        """The arguments that are computed, if the expression is."""
        meets = self.meets
        for arg, needs in zip(expr.args, needs_of(expr), strict=True):
            for need in needs.to_run:
                if not meets(need, scope):
                    break
            else:
                if arg.op is not Op.KEY:
                    yield arg
            if needs.to_go_on and not meets(needs.to_go_on, scope):
                return

    def sides(self, comparison: Expr, scope: Scope) -> tuple[float, float] | None:
        """As numbers of one unit, or as days."""
        (left, unit, _), (right, other, _) = (self.value(arg, scope) for arg in comparison.args)
        if type(left) is float and type(right) is float:
            factor = other.factor_to[unit] or (1.0, 1.0)
            is_share = (0.01 if each is PERCENT and BARE in (unit, other) else 1.0 for each in (unit, other))
            return left * next(is_share), right * factor[0] * factor[1] * next(is_share)
        first, second = as_date(left), as_date(right)
        return (first.toordinal(), second.toordinal()) if first and second else None

    def inside(self, expr: Expr, scope: Scope) -> Scope | None:
        """The scope of an expression whose parent is in `scope`. None if that is too deep to follow."""
        parent = expr.parent
        if parent is None or parent.op not in SCOPED_OPS:
            return scope
        if parent.op is Op.CONTEXT and expr.index:
            return scope
        return self._enter(scope, expr, expr if parent.op is Op.INVERSION else parent)

    def behind(self, reader: Expr, scope: Scope) -> Scope | None:
        """The scope of the formula that an expression reads. None for a gate that counts as open here."""
        cell = reader.cell if reader.code else self._compiled(reader).cell
        if not (cell and cell.is_gate and cell.loops):
            return scope
        around: Scope | None = scope
        while around and around.expr:
            if around.expr.cell is cell:
                return None
            around = around.outer
        return self._enter(scope, cell, reader)

    def outermost(self, expr: Expr, scope: Scope) -> Scope:
        """The widest scope in which the expression is computed just as it is in this one."""
        marks = self.value(expr, scope)[FLAGS] if scope.outer else 0
        self.consulted |= scope.marks
        while scope.outer and scope.world and not marks & scope.world.mask:
            scope = scope.outer
        return scope

    def _compute(self, expr: Expr, scope: Scope) -> Value:
        code, log = expr.code or self._compiled(expr).code, Log()
        assert code
        self._work += 1
        world = self.session.world

        def run() -> Value:
            world.entries = max(limits.CONTEXT_ENTRIES - (self.most_overlays or limits.CONTEXT_ENTRIES), 0)
            return code.run(self._world(scope), log)

        try:
            self.session.deadline = Deadline(_LONGEST_STEP, self.deadline) if self.deadline.is_set else self.deadline
            value = self.session.attempt(run)
        except RulestoreError as fault:
            return TOO_LONG if fault.problems[0].code == "limit" else _NO_VALUE
        finally:
            self.session.deadline = self.deadline
        payload, unit, flags = single(value) if type(value[PAYLOAD]) is Timeline else value
        for _, _, more in log.values():
            flags |= more
        is_inner = scope.outer and scope.world and flags & scope.world.mask
        return payload, unit, flags | scope.marks if scope.marks and (is_inner or scope.depth > 1) else flags

    def _restart(self) -> None:
        self._changes += 1

    def _enter(self, scope: Scope, key: object, expr: Expr) -> Scope | None:
        if key not in scope.inner and scope.depth < _DEEPEST_SCOPE:
            scope.inner[key] = Scope(scope, expr)
        return scope.inner.get(key)

    def _compiled(self, expr: Expr) -> Expr:
        expr.cell, expr.code = self.graph.program.part(expr.node, expr.formula.rule)
        return expr

    def _world(self, scope: Scope) -> World:
        cells = self.graph.program.cells
        if scope.stamp != (self._changes, cells.epoch):
            scope.values.clear()
            scope.world, scope.stamp = None, (self._changes, cells.epoch)
        if scope.world is None:
            world: World = self.session.world
            if scope.outer and scope.expr:
                consulted, self.consulted = self.consulted, 0
                overrides = self._overrides(scope.expr, scope.outer)
                site = scope.site = scope.site or cells.part(("scope", scope.expr.formula.rule, scope.expr.node), "")
                world = self._world(scope.outer).overlay(site, overrides)
                scope.marks = (self.consulted | scope.outer.marks) & self.open_marks
                self.consulted = consulted
            scope.world, scope.stamp = world, (self._changes, cells.epoch)
        return scope.world

    def _overrides(self, expr: Expr, outer: Scope) -> dict[Cell, Value]:
        rule = expr.formula.rule
        names = self.graph.program.compiler(rule, True)
        if expr.op is Op.CONTEXT:
            pairs = zip(expr.args[1::2], expr.args[2::2], strict=True)
            given = {overlays.key_cell(key.node, names): self.value(value, outer) for key, value in pairs}
            guard = overlays.guard_cell(expr.node, rule, names)
            return _usable(given) | ({guard: TRUE} if guard else {})
        if expr.op is Op.FIXED_POINT:
            return _usable({names.cell(Aspect.ANSWER, rule): self.value(expr, outer)})
        if expr.parent and expr.parent.op is Op.INVERSION:
            solved = _usable({names.cell(Aspect.ANSWER, rule): self.value(expr.parent, outer)})
            return solved | {names.cell(Aspect.ANSWER, expr.node.rule): UNKNOWN}
        assert expr.cell
        return {expr.cell: TRUE}

    def _is_near(self, need: Need, scope: Scope) -> bool:
        verdict, sides = self.value(need.expr, scope)[PAYLOAD], self.sides(need.expr, scope)
        if sides is None or verdict not in (YES, NO) or need.value not in (None, verdict is YES):
            return False
        gap, holds_threshold = abs(sides[0] - sides[1]), (verdict is YES) == need.expr.function.endswith("=")
        if type(self.value(need.expr.args[0], scope)[PAYLOAD]) in (date, str):
            return gap <= (0 if holds_threshold else 1)
        is_next = not holds_threshold and (gap <= 0.0101 or (gap <= 1 and float(sides[0]).is_integer()))
        return is_next or gap <= _NEARNESS * max(map(abs, sides))


def _usable(overrides: dict[Cell, Value]) -> dict[Cell, Value]:
    return {
        cell: value
        for cell, value in overrides.items()
        if value[PAYLOAD] is not FAILED and value[PAYLOAD] is not UNDEFINED
    }

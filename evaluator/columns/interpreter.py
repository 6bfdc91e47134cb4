"""The column engine's interpreter: it computes a linked formula for many rows at once.

`rows` says which rows need a node. A branch that none of them takes is not computed, and whatever a branch gives on
the other rows, an error included, is dropped. Warnings are noted with the rows that met them, and are forgotten where
the scalar engine forgets them: for an operand that another has made moot.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, assert_never

from rulestore.evaluator.incremental import overlays
from rulestore.evaluator.incremental.cells import Cell
from rulestore.evaluator.incremental.compiler import Compiler
from rulestore.evaluator.incremental.program import Program
from rulestore.evaluator.values import operators, scales
from rulestore.evaluator.values.constants import constant_value, written_unit
from rulestore.evaluator.values.functions import FUNCTIONS, prepared_option
from rulestore.evaluator.values.operators import STOPS_AT_NOT_APPLICABLE, STOPS_AT_ZERO
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, YES, Site, Value, as_date
from rulestore.evaluator.values.plain_operators import ALL_OPERATORS
from rulestore.evaluator.values.timelines import is_absent
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.errors import Phrase
from rulestore.importer.nodes import Aspect, Node, Op, is_variable_context, pairs
from rulestore.importer.signatures import SIGNATURES

from . import solving
from .column import (
    DEFERRED,
    DEFERRED_COLUMN,
    VARYING,
    Column,
    Mask,
    Warned,
    both,
    either,
    merged,
    some,
    uniform,
    without,
)
from .kept_flags import forget, forget_dropped, rows_with
from .kernels import Kernels
from .mapping import Mapper
from .worlds import ColumnWorld

_UNKNOWN, _VOID, _YES, _NO = (uniform(mark) for mark in (UNDEFINED, NOT_APPLICABLE, YES, NO))
_FAILED = object()  # a deferred row of a bracket, which may never be looked at


class Interpreter:
    """Computes the formula of one cell, in one world."""

    def __init__(self, program: Program, world: ColumnWorld, rule: str, size: int, strict: bool) -> None:
        self.program, self.world, self.size = program, world, size
        self.names: Compiler = program.compiler(rule, True)  # it knows which cell a node stands for
        self.site = self.names.site
        self.met: list[Warned] = []
        self.steps = 0  # the nodes that it has computed
        self._rows: Mask = True  # those that need the node at hand
        itself = weakref.proxy(self)  # a cycle would keep its world's arrays until the collector came round
        self.mapper = Mapper(self.site, strict, lambda bits, rows: itself.warn(bits, rows))
        self.kernels = Kernels(self.mapper)
        self.guards: tuple[Cell, ...] = ()
        self.substitutes: dict[int, Column] = {}  # columns that stand for some constants, by their identity

    def run(self, node: Node, rows: Mask = True) -> Column:
        if not some(rows):
            return _UNKNOWN
        outer, self._rows, self.steps = self._rows, rows, self.steps + 1
        try:
            match node.op:
                case Op.READ:
                    return self._read(node, rows)
                case Op.CONSTANT:
                    return self.substitutes.get(id(node)) or uniform(*constant_value(node)[:2])
                case Op.CALL:
                    return self._call(node, rows)
                case Op.RULE:
                    return self._rule(node, rows)
                case Op.ANSWERABLE:
                    return self._answerable(node, rows)
                case Op.OPERATION:
                    return self._operation(node, rows)
                case Op.SHARED | Op.VARIABLE:
                    return self._read(node, rows)
                case Op.AGGREGATE:
                    return self._aggregate(node, rows)
                case Op.GUARD:
                    return self._guard(node, rows)
                case Op.CASES:
                    return self._cases(node, rows)
                case Op.IF:
                    return self._if(node, rows)
                case Op.DEFAULT:
                    return self._default(node, rows)
                case Op.ASKS:
                    return self._asks(node, rows)
                case Op.BOUND:
                    return self._bound(node, rows)
                case Op.SCALE:
                    return self._scale(node, rows)
                case Op.CONTEXT:
                    return self._context(node, rows)
                case Op.INVERSION:
                    return solving.invert(self, node, rows)
                case Op.FIXED_POINT:
                    return solving.fixed_point(self, node, rows)
                case Op.CUMULATIVE:
                    return DEFERRED_COLUMN
                case Op.NAME | Op.KEY | Op.INAPPLICABLE:
                    raise AssertionError(f"a {node.op} node is never run")
                case _:
                    assert_never(node.op)
        finally:
            self._rows = outer

    def warn(self, bits: int, rows: Mask) -> None:
        self.met.append((bits, both(rows, self._rows)))

    def read(self, cell: Cell, rows: Mask) -> Column:
        column = self.world.read(cell)
        self.met += [(bits, both(these, rows)) for bits, these in column.warned]
        return column

    def _forget(self, start: int, end: int, rows: Mask) -> None:
        forget(self.met, start, end, -1, rows)

    def within(
        self, overrides: dict[Cell, Column], compute: Callable[[Interpreter], Column], guard: Cell | None = None
    ) -> Column:
        def enter(world: ColumnWorld) -> Column:
            inner = Interpreter(self.program, world, self.site.rule, self.size, self.mapper.strict)
            inner.guards, inner.substitutes = (*self.guards, guard) if guard else self.guards, self.substitutes
            inner.met, inner._rows = self.met, self._rows
            return compute(inner)

        sets_variables = guard is None and all(cell.aspect is None for cell in overrides)
        return self.world.within(overrides, enter, keeps_gates=sets_variables)

    def operate(self, sign: str, left: Column, right: Column) -> Column:
        operator, site = ALL_OPERATORS[sign], self.site

        def scalar(a: Value, b: Value) -> Value:
            return operator(a, b, site)

        if sign in ("*", "/"):
            left, right = left.with_zeros_apart(), right.with_zeros_apart()
        return self.mapper.apply(scalar, self.kernels.for_operator(sign, scalar), (left, right))

    def call(self, name: str, option: Any, args: Sequence[Column]) -> Column:
        scalar = partial(FUNCTIONS[name], self.site, option)
        args = [arg.with_zeros_apart() for arg in args] if SIGNATURES[name].looks_at == "zero" else args
        return self.mapper.apply(scalar, self.kernels.for_function(name, option, scalar), args)

    def _read(self, node: Node, rows: Mask) -> Column:
        cell = self.names.cell_of(node)
        assert cell
        return self.read(cell, rows)

    def _call(self, node: Node, rows: Mask) -> Column:
        name, option = node.function, prepared_option(node.function, node.option)
        if name == "today":
            self.program.cells.has_read_today = True
            return uniform(self.program.today)
        args, starts = self._operands(node.args, [rows] * len(node.args))
        if self.world.notes == "missing" and name == "may be asked":
            forget(self.met, starts[1], starts[2], -1, True)
            self._missed(option, starts[0], both(args[0].having(NO), args[1].having(UNDEFINED)))
        elif self.world.notes == "missing":
            function = FUNCTIONS[name]
            forget_dropped(self.met, starts, self.site.flag_table, lambda at, given: function(at, option, *given), args)
        return self.call(name, option, args)

    def _operands(self, nodes: Sequence[Node], rows: Sequence[Mask]) -> tuple[list[Column], list[int]]:
        """With where each one's part of `met` begins, and where the last one's ends."""
        columns, starts = [], [len(self.met)]
        for node, these in zip(nodes, rows, strict=True):
            columns.append(self.run(node, these))
            starts.append(len(self.met))
        return columns, starts

    def _left_unanswered(self, rule: str, rows: Mask) -> None:
        """It travels as a warning does, and so reaches a result only for the rows that read it."""
        if self.world.notes and some(rows):
            self.warn(self.site.flag_table.bit(rule), rows)

    def _missed(self, rule: str, start: int, rows: Mask) -> None:
        """A rule is missing where it has no value, and nothing that it read is."""
        if some(rows):
            self._left_unanswered(rule, without(rows, rows_with(self.met[start:], self.site.flag_table.missing)))

    def _asks(self, node: Node, rows: Mask) -> Column:
        self._left_unanswered(node.name, rows)
        return self.run(node.args[0], rows)

    def _rule(self, node: Node, rows: Mask) -> Column:
        gate, start = self.run(node.args[0], rows), len(self.met)
        body = self.run(node.args[1], is_open := without(rows, gate.having(NO, DEFERRED)))
        if self.world.notes == "missing" and node.aspect == Aspect.VALUE and node.is_public:
            self._missed(node.rule, start, both(is_open, body.having(UNDEFINED)))
        elif self.world.notes == "defaults" and self.program.rules.find(node.rule).is_input:
            self._left_unanswered(node.rule, both(is_open, body.having(UNDEFINED)))
        closed = _VOID.lent(parse_unit(node.unit)) if node.aspect == Aspect.VALUE else _YES
        return _unless_deferred(merged([(gate.having(NO), closed)], body), gate)

    def _answerable(self, node: Node, rows: Mask) -> Column:
        answer = self.read(self.program.cells.of(Aspect.ANSWER, node.rule), rows)
        unanswered = answer.having(UNDEFINED)
        if node.aspect == Aspect.APPLICABILITY:
            answer = answer.relabelled(lambda payload, _: (YES if payload is NOT_APPLICABLE else NO, BARE))
        return merged(
            [(unanswered, self.run(node.args[0], both(rows, unanswered)))], answer.lent(written_unit(node.args[0]))
        )

    def _default(self, node: Node, rows: Mask) -> Column:
        value = self.run(node.args[0], rows)
        unknown = value.having(UNDEFINED)
        return merged([(unknown, self.run(node.args[1], both(rows, unknown)))], value.lent(written_unit(node.args[1])))

    def _operation(self, node: Node, rows: Mask) -> Column:
        start = len(self.met)
        value = self.run(node.args[0], rows)
        for sign, operand in zip(node.signs, node.args[1:], strict=True):
            value = value.with_zeros_apart() if sign in STOPS_AT_ZERO else value
            stops = [
                *([NOT_APPLICABLE] if sign in STOPS_AT_NOT_APPLICABLE else []),
                *([0.0] if sign in STOPS_AT_ZERO else []),
            ]
            stopped = value.having(*stops)
            end = len(self.met)
            right = self.run(operand, without(rows, either(stopped, value.having(DEFERRED))))
            if start < end and sign in STOPS_AT_NOT_APPLICABLE and sign != "-":
                deciding = right.with_zeros_apart().having(NOT_APPLICABLE, *([0.0] if sign == "*" else []))
                self._forget(start, end, without(deciding, stopped))
            value = merged([(stopped, _bare(value))], self.operate(sign, value, right))
        return value

    def _aggregate(self, node: Node, rows: Mask) -> Column:
        if node.aggregation in ("all", "any"):
            return self._conditions(node.args, rows, node.aggregation == "all")
        if node.aggregation == "product":
            return self._product(node.args, rows)
        terms = [self.run(arg, rows) for arg in node.args]
        if node.aggregation in ("max", "min"):
            return self._extremum(">" if node.aggregation == "max" else "<", terms)
        if node.aggregation == "sum" and any(as_date(payload) for term in terms for payload, _ in term.kinds):
            return self.mapper.apply(lambda *values: operators.total(values, self.site), None, terms)
        total = count = uniform(0.0)
        for term in reversed(terms):
            total = self.operate("+", term, total)
            if node.aggregation == "mean":
                count = self.operate(
                    "+", term.relabelled(lambda payload, _: (float(payload is not NOT_APPLICABLE), BARE)), count
                )
        return self.operate("/", total, count) if node.aggregation == "mean" else total

    def _product(self, args: tuple[Node, ...], rows: Mask) -> Column:
        factors: list[tuple[Mask, Column]] = []
        start, spans = len(self.met), []
        for arg in reversed(args):
            end = len(self.met)
            factor = self.run(arg, rows).with_zeros_apart()
            factors.append((stopped := factor.having(NOT_APPLICABLE, 0.0, DEFERRED), factor))
            self._forget(start, end, both(rows, stopped) if start < end else False)
            rows = without(rows, stopped)
            spans.append((end, len(self.met)))
        result = uniform(1.0)
        for (_, factor), (start, end) in zip(reversed(factors), reversed(spans), strict=True):
            if start < end and self.world.notes == "missing":  # a `non` has made it zero
                self._forget(start, end, both(rows, result.with_zeros_apart().having(0.0)))
            result = self.operate("*", factor, result)
        return merged(
            [(stopped, _bare(factor)) for stopped, factor in reversed(factors)], self.call("simplify", None, [result])
        )

    def _extremum(self, sign: str, terms: list[Column]) -> Column:
        best = _VOID
        for term in terms:
            wins = self.operate(sign, term, best)
            takes = either(wins.having(YES), either(best.having(NOT_APPLICABLE), term.having(UNDEFINED)))
            best = _unless_deferred(merged([(without(takes, term.having(NOT_APPLICABLE)), term)], best), wins)
        return best

    def _conditions(self, args: tuple[Node, ...], rows: Mask, needs_all: bool) -> Column:
        verdict = _YES if needs_all else _NO
        start = len(self.met)
        for position, arg in enumerate(args, start=1):
            end = len(self.met)
            term = self.run(arg, rows).with_zeros_apart()
            decides = both(rows, term.where(is_absent) if needs_all else term.having(YES))
            self._forget(start, end, decides)
            idle = term.having(NO, NOT_APPLICABLE, *(() if position == len(args) else (0.0, "")))
            counts = False if needs_all else without(verdict.having(NO), idle)
            parts = [
                (both(rows, counts), _YES),
                (both(rows, term.having(UNDEFINED)), _UNKNOWN),
                (decides, _NO if needs_all else _YES),
            ]
            verdict = _unless_deferred(merged(parts, verdict), term, rows)
            rows = without(rows, either(decides, term.having(DEFERRED)))
        return verdict

    def _cases(self, node: Node, rows: Mask) -> Column:
        parts: list[tuple[Mask, Column]] = []
        unknown: Mask = False  # these go on through every branch, where the scalar engine might fail
        unitless: Mask = False  # those of them that no branch has lent its unit yet
        for condition, outcome in pairs(node.args):
            looking = either(rows, unknown)
            if not some(looking):
                break
            test = self.run(condition, looking)
            passes = without(both(looking, test.where(lambda payload: not is_absent(payload))), test.having(DEFERRED))
            value = self.run(outcome, passes)
            fresh = both(rows, test.having(UNDEFINED))
            failed = either(both(looking, test.having(DEFERRED)), both(passes, value.having(DEFERRED)))
            parts += [(both(rows, passes), value), (fresh, _UNKNOWN)]
            unitless = without(either(unitless, fresh), failed)
            if some(borrowing := both(unitless, passes)):
                lender = value.relabelled(lambda _, unit: (NO if unit is BARE else UNDEFINED, unit))
                parts.append((lent := both(borrowing, lender.having(UNDEFINED)), lender))
                unitless = without(unitless, lent)
            parts.append((failed, DEFERRED_COLUMN))
            rows, unknown = both(rows, test.where(is_absent)), without(either(unknown, fresh), failed)
        return merged(parts, _VOID)

    def _if(self, node: Node, rows: Mask) -> Column:
        test = self.run(node.args[0], rows)
        unknown = test.having(UNDEFINED)
        then, otherwise = (
            self.run(arg, both(rows, test.having(mark, UNDEFINED)))
            for arg, mark in zip(node.args[1:], (YES, NO), strict=True)
        )
        parts = [
            (test.having(YES), then),
            (test.having(NO), otherwise),
            (test.having(NOT_APPLICABLE), _VOID),
            (unknown, _UNKNOWN),
        ]
        result = _unless_deferred(_unless_deferred(merged(parts, DEFERRED_COLUMN), then, unknown), otherwise, unknown)
        return result.lent(written_unit(node.args[1]))

    def _guard(self, node: Node, rows: Mask) -> Column:
        test = self.run(node.args[0], rows)
        closed = test.where(lambda payload: is_absent(payload) == node.must_hold and payload is not UNDEFINED)
        body = self.run(node.args[1], without(rows, either(closed, test.having(DEFERRED))))
        unknown = body.relabelled(lambda _, unit: (UNDEFINED, unit))
        parts = [(test.having(UNDEFINED), unknown), (closed, uniform(NOT_APPLICABLE, written_unit(node.args[1])))]
        return _unless_deferred(merged(parts, body), test)

    def _bound(self, node: Node, rows: Mask) -> Column:
        value, start = self.run(node.args[0], rows), len(self.met)
        limit = self.run(node.args[1], rows)
        if start < len(self.met):
            self._forget(start, len(self.met), without(value.having(NOT_APPLICABLE), limit.where(is_absent)))
        beyond, applies = (
            self.operate(">" if node.is_upper else "<", value, limit),
            limit.where(lambda payload: not is_absent(payload)),
        )
        parts = [(both(applies, beyond.having(YES)), limit), (both(applies, beyond.having(UNDEFINED)), _UNKNOWN)]
        return _unless_deferred(merged(parts, value.lent(written_unit(node.args[1]))), beyond)

    def _scale(self, node: Node, rows: Mask) -> Column:
        (base, multiplier), starts = self._operands(node.args[:2], [rows] * 2)
        is_moot = base.having(NOT_APPLICABLE, UNDEFINED, DEFERRED) if node.shape == "marginal" else False
        # All brackets are computed. One that fails matters only to the rows that reach it, so it is met lazily.
        brackets, later_starts = self._operands(node.args[2:], [without(rows, is_moot)] * len(node.args[2:]))
        brackets = [
            Column(
                [(_FAILED, BARE) if kind[PAYLOAD] is DEFERRED else kind for kind in each.kinds],
                each.codes,
                each.numbers,
            )
            for each in brackets
        ]
        operands = [base, multiplier, *brackets]
        if self.world.notes == "missing" and (node.shape == "slope" or later_starts[0] < later_starts[-1]):
            apart = [base.with_zeros_apart(), self._bracket_reached(operands)]
            function = partial(_scaled, node.shape)
            forget_dropped(self.met, starts + later_starts[1:], self.site.flag_table, function, operands + apart)
        return self._apply_scale(node.shape, operands)

    def _apply_scale(self, shape: str, operands: Sequence[Column]) -> Column:
        def scalar(*values: Value) -> Value:
            return _scaled(shape, self.site, values)

        def kernel(*operands: Any) -> Column | None:
            is_whole = all(each.payload is not _FAILED for each in operands)
            return self.kernels.scale(shape, scalar, *operands) if is_whole else None

        return self.mapper.apply(scalar, kernel, operands)

    def _bracket_reached(self, operands: Sequence[Column]) -> Column:
        """A grid with the same limits, and a label for each amount."""
        start = len(self.met)
        labelled = [uniform(str(at)) if at > 1 and at % 2 == 0 else each for at, each in enumerate(operands)]
        reached = self._apply_scale("grid", labelled)
        del self.met[start:]
        return reached

    def _context(self, node: Node, rows: Mask) -> Column:
        guard = overlays.guard_cell(node, self.site.rule, self.names)
        if guard and self.world.read(guard).having(YES) is True:
            return _VOID
        overrides: dict[Cell, Column] = {}
        inputs, given = [], list[tuple[str, Mask]]()
        for key, formula in pairs(node.args[1:]):
            start = len(self.met)
            cell, value = overlays.key_cell(key, self.names), self.run(formula, rows)
            own, self.met[start:] = self.met[start:], []  # they count where the value is read
            inputs.append(value)
            given += [(cell.rule, without(True, value.having(UNDEFINED)))] if cell.aspect else []
            if cell.aspect and some(unknown := both(rows, value.having(UNDEFINED))):
                outside = self.world.read(self.program.cells.of(Aspect.VALUE, cell.rule))
                inputs.append(merged([(unknown, outside)], _YES))
                value = merged([(unset := both(unknown, outside.having(UNDEFINED)), self.world.read(cell))], value)
                forget(own, 0, len(own), -1, unset)
            overrides[cell] = value.with_warnings(own)
        if is_variable_context(node) and all(self.world.read(c).kinds == v.kinds for c, v in overrides.items()):
            return self.run(node.args[0], rows)
        start = len(self.met)
        result = self.within(
            overrides | ({guard: _YES} if guard else {}), lambda inner: inner.run(node.args[0], rows), guard
        )
        for rule, these in given if self.world.notes == "missing" else ():
            forget(self.met, start, len(self.met), self.site.flag_table.bit(rule), these)
        for value in inputs:
            result = _unless_deferred(result, value)
        return result


def _scaled(shape: str, site: Site, values: Sequence[Value]) -> Value:
    def get(at: int) -> Value:
        if values[at][PAYLOAD] is _FAILED:
            raise site.fault(Phrase("a bracket has no value here"))
        return values[at]

    return scales.scale(shape, len(values), get, values[0], values[1], site)


def _bare(column: Column) -> Column:
    return column.relabelled(lambda payload, unit: (payload, unit if payload is VARYING else BARE))


def _unless_deferred(result: Column, source: Column, rows: Mask = True) -> Column:
    return merged([(both(rows, source.having(DEFERRED)), DEFERRED_COLUMN)], result)

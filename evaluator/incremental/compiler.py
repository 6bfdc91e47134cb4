"""Compiles a linked formula to Python closures. No source is ever generated, so names and texts stay data."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import Any, assert_never

from rulestore.evaluator.values import operators, scales
from rulestore.evaluator.values.constants import constant_value, written_unit
from rulestore.evaluator.values.functions import FUNCTIONS, prepared_option, simplify
from rulestore.evaluator.values.operators import (
    EAGER_AGGREGATES,
    OPERATORS,
    STOPS_AT_NOT_APPLICABLE,
    STOPS_AT_ZERO,
    multiply,
)
from rulestore.evaluator.values.payloads import (
    FLAGS,
    NO,
    NOT_APPLICABLE,
    PAYLOAD,
    UNDEFINED,
    UNIT,
    YES,
    Site,
    Value,
    describe,
)
from rulestore.evaluator.values.plain_operators import ALL_OPERATORS
from rulestore.evaluator.values.timelines import Timeline, is_absent, piecewise, single
from rulestore.evaluator.values.units import BARE, parse_unit
from rulestore.importer.errors import Phrase
from rulestore.importer.loading.edges import replacement_cases
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, pairs, walk

from . import overlays
from .cells import Cell, Cells, Code, Environment, Log, Run, reading
from .signs import SIGN, by_signs, sign_of

# The cell of a term that merely reads one is read in place, which spares a call.
Term = tuple[Cell | None, Run]
_ONE: Value = (1.0, BARE, 0)


class Compiler:
    """Compiles the formula of one cell."""

    takes_shortcuts = True  # without them, every node is run, and gives its own value

    def __init__(
        self, cells: Cells, today: date, rule: str, answered: bool, parts: dict[int, tuple[Node, Cell]]
    ) -> None:
        self.cells, self.today, self.answered = cells, today, answered
        self.site = Site(rule, cells.flag_table)
        self.guards: tuple[Cell, ...] = ()  # of the contexts that the formula lies in
        self._parts = parts  # by the identity of their formula, which is long to hash
        self._top: float = -1  # the highest rank that it has read so far

    def code(self, node: Node) -> Code:
        run = self.compile(node)
        return Code(node, run, self._top)

    def cell(self, aspect: Any, rule: str) -> Cell:
        """One that the formula may read."""
        cell = self.cells.of(aspect, rule)
        self._top = max(self._top, self.cells.rank_of(cell))
        return cell

    def compile(self, node: Node) -> Run:
        match node.op:  # the commonest first
            case Op.READ:
                return self._read(node)
            case Op.CONSTANT:
                return self._constant(node)
            case Op.CALL:
                return self._call(node)
            case Op.RULE:
                return self._rule(node)
            case Op.ANSWERABLE:
                return self._answerable(node)
            case Op.OPERATION:
                return self._operation(node)
            case Op.SHARED | Op.VARIABLE:
                return self._read(node)
            case Op.AGGREGATE:
                return self._aggregate(node)
            case Op.GUARD:
                return self._guard(node)
            case Op.CASES:
                return self._cases(node)
            case Op.IF:
                return self._if(node)
            case Op.DEFAULT:
                return self._default(node)
            case Op.ASKS:
                return self._asks(node)
            case Op.BOUND:
                return self._bound(node)
            case Op.SCALE:
                return self._scale(node)
            case Op.CONTEXT | Op.INVERSION | Op.FIXED_POINT | Op.CUMULATIVE:
                return self._overlay(node)
            case Op.NAME | Op.KEY | Op.INAPPLICABLE:
                raise AssertionError(f"a {node.op} node is never run")
            case _:
                assert_never(node.op)

    def _all(self, nodes: tuple[Node, ...]) -> list[Run]:
        return [self.compile(node) for node in nodes]

    def _terms(self, nodes: Iterable[Node]) -> list[Term]:
        return [(self.cell_of(node) if self.takes_shortcuts else None, self.compile(node)) for node in nodes]

    def _sign(self, node: Node) -> Cell:
        source = self.cell_of(node.args[0])
        assert source
        cell, read = self.cells.part((SIGN, source), ""), reading(source)
        cell.signed, cell.code = source, cell.code or Code(node, lambda world, log: sign_of(read(world, log)))
        return cell

    def cell_of(self, node: Node) -> Cell | None:
        """The cell that the node merely reads, if it does."""
        if node.op is Op.READ:
            aspect, rule, _ = node.reading
            return self.cell(aspect, rule)
        if node.op is Op.VARIABLE:
            return self.cells.variable(("variable", node.name))
        if node.op is not Op.SHARED:
            return self._sign(node) if node.op is Op.CALL and node.function == SIGN else None
        formula = node.args[0]
        if id(formula) not in self._parts:
            cell = self.cells.part(("shared", formula, node.is_gate), "")
            if cell.code is None:
                cell.is_gate = node.is_gate
                if cell.is_gate:
                    self.cells.mark(cell)
                if (cases := replacement_cases(formula)) is not None:
                    self.cells.pair(cell, cases.args[-1].rule, cases.args[::2])
                cell.code = Compiler(self.cells, self.today, "", False, self._parts).code(formula)
            self._parts[id(formula)] = formula, cell
        return self._part(self._parts[id(formula)][1])

    def _part(self, cell: Cell) -> Cell:
        """It has no rank: its reads count as its owner's."""
        assert cell.code
        self._top = max(self._top, cell.code.top)
        return cell

    def _constant(self, node: Node) -> Run:
        value = constant_value(node)
        return lambda world, log: value

    def _read(self, node: Node) -> Run:
        cell = self.cell_of(node)
        assert cell
        return reading(cell)

    def _overlay(self, node: Node) -> Run:
        """What enters other worlds has a cell of its own, so that its owner's trace stays checkable."""
        cell = self.cells.part(("overlay", self.site.rule, node, self.guards), self.site.rule)
        if cell.code is None:
            # An overlay may answer the very rule that enters it.
            inner = Compiler(self.cells, self.today, self.site.rule, True, self._parts)
            inner.guards = self.guards
            run = overlays.build(node, cell, inner)
            cell.code = Code(node, run, inner._top, traced=False)
        return reading(self._part(cell))

    def _rule(self, node: Node) -> Run:
        name, aspect = node.rule, node.aspect
        gate_cell, body, flag_table = self.cell_of(node.args[0]), self.compile(node.args[1]), self.cells.flag_table
        closed = NOT_APPLICABLE if aspect == Aspect.VALUE else YES
        lent_unit = parse_unit(node.unit)
        can_be_missing = node.is_public and aspect == Aspect.VALUE

        def missing(value: Value) -> Value:
            if can_be_missing and not flag_table.has_missing(value[FLAGS]):
                return UNDEFINED, value[UNIT], value[FLAGS] | flag_table.bit(name)
            return value

        def ungated(world: Environment, log: Log) -> Value:
            value = body(world, log)
            return value if value[PAYLOAD] is not UNDEFINED else missing(value)

        if gate_cell is None:
            return ungated
        cell = gate_cell

        def gated(world: Environment, log: Log) -> Value:
            is_open, _, more = log[cell] = world.get(cell) or world.compute(cell)
            if is_open is NO:
                return closed, lent_unit, more
            payload, unit, flags = value = body(world, log)
            if payload is UNDEFINED:
                payload, unit, flags = value = missing(value)
            return (payload, unit, flags | more) if more else value

        return gated

    def _answerable(self, node: Node) -> Run:
        formula = self.compile(node.args[0])
        if not self.answered:
            return formula
        cell, lent_unit = self.cell(Aspect.ANSWER, node.rule), written_unit(node.args[0])
        tests_applicability = node.aspect == Aspect.APPLICABILITY

        def run(world: Environment, log: Log) -> Value:
            answer = log[cell] = world.get(cell) or world.compute(cell)
            payload, unit, flags = answer
            if payload is UNDEFINED:
                value = formula(world, log)
                return value[PAYLOAD], value[UNIT], value[FLAGS] | flags
            if tests_applicability:
                return YES if payload is NOT_APPLICABLE else NO, BARE, flags
            return answer if unit is not BARE else (payload, lent_unit, flags)

        return run

    def _asks(self, node: Node) -> Run:
        inner, rule, flag_table = self.compile(node.args[0]), node.name, self.cells.flag_table

        def run(world: Environment, log: Log) -> Value:
            payload, unit, more = inner(world, log)
            return payload, unit, more | flag_table.bit(rule)

        return run

    def _default(self, node: Node) -> Run:
        (first, fallback), lent_unit = self._all(node.args), written_unit(node.args[1])

        def run(world: Environment, log: Log) -> Value:
            payload, unit, flags = first(world, log)
            if payload is not UNDEFINED:
                return payload, lent_unit if unit is BARE else unit, flags
            payload, unit, more = fallback(world, log)
            return payload, unit, flags | more

        return run

    def _operation(self, node: Node) -> Run:
        first, *others = self._all(node.args)
        if len(others) == 1 and node.signs[0] not in STOPS_AT_ZERO:
            return _binary(first, others[0], node.signs[0], self.site)
        return chain(first, node.signs, others, self.site)

    def _aggregate(self, node: Node) -> Run:
        if node.aggregation in ("all", "any"):
            return (_every if node.aggregation == "all" else _some)(self._all(node.args))
        terms, site = self._terms(node.args), self.site
        if node.aggregation == "product":
            return _product(terms[::-1], site)
        combine = EAGER_AGGREGATES[node.aggregation]

        def run(world: Environment, log: Log) -> Value:
            values, get = [], world.get
            for cell, term in terms:
                if cell:
                    value = log[cell] = get(cell) or world.compute(cell)
                    values.append(value)
                else:
                    values.append(term(world, log))
            return combine(values, site)

        return run

    def _cases(self, node: Node) -> Run:
        branches = [(self.compile(condition), self.compile(outcome)) for condition, outcome in pairs(node.args)]
        site, cells = self.site, [self.cell_of(each) if self.takes_shortcuts else None for each in node.args[::2]]
        steps = [(cell, *branch) for cell, branch in zip(cells, branches, strict=True)]

        def run(world: Environment, log: Log, start: int = 0) -> Value:
            flags = 0
            for cell, condition, outcome in steps[start:] if start else steps:
                if cell:
                    verdict, _, more = log[cell] = world.get(cell) or world.compute(cell)
                else:
                    verdict, _, more = condition(world, log)
                flags |= more
                start += 1
                if verdict is NO or verdict is NOT_APPLICABLE:
                    continue
                value = outcome(world, log)
                if verdict is UNDEFINED:
                    return undecided(world, log, start, value, flags)
                if type(verdict) is Timeline:
                    parts = ((verdict, BARE, flags), value, run(world, log, start))
                    return piecewise(_select, parts, site, by_month=True)
                return (value[PAYLOAD], value[UNIT], value[FLAGS] | flags) if flags else value
            return NOT_APPLICABLE, BARE, flags

        def undecided(world: Environment, log: Log, start: int, value: Value, flags: int) -> Value:
            """Any later branch could still be taken, so what it misses is missing."""
            _, unit, more = value
            flags |= more
            for condition, outcome in branches[start:]:
                verdict, _, more = condition(world, log)
                flags |= more
                if not is_absent(verdict):
                    _, own_unit, more = outcome(world, log)
                    unit, flags = own_unit if unit is BARE else unit, flags | more
            return UNDEFINED, unit, flags

        return run

    def _if(self, node: Node) -> Run:
        (condition, then, otherwise), lent_unit, site = self._all(node.args), written_unit(node.args[1]), self.site

        cell = self.cell_of(node.args[0]) if self.takes_shortcuts else None

        def run(world: Environment, log: Log) -> Value:
            if cell:
                test = log[cell] = world.get(cell) or world.compute(cell)
            else:
                test = condition(world, log)
            verdict, _, flags = test if type(test[PAYLOAD]) is not Timeline else single(test)
            if verdict is YES:
                payload, unit, more = then(world, log)
            elif verdict is NO:
                payload, unit, more = otherwise(world, log)
            elif verdict is UNDEFINED:
                _, unit, more = then(world, log)
                payload, more = UNDEFINED, more | otherwise(world, log)[FLAGS]
            elif verdict is NOT_APPLICABLE:
                payload, unit, more = verdict, BARE, 0
            else:
                raise site.fault(
                    Phrase("a 'condition' tests 'oui' or 'non', not {what}", what=describe(verdict)), code="type"
                )
            return payload, lent_unit if unit is BARE else unit, flags | more

        return run

    def _guard(self, node: Node) -> Run:
        (condition, body), lent_unit, must_hold = self._all(node.args), written_unit(node.args[1]), node.must_hold

        def run(world: Environment, log: Log) -> Value:
            test = condition(world, log)
            verdict, _, flags = test if type(test[PAYLOAD]) is not Timeline else single(test)
            if (verdict is NO or verdict is NOT_APPLICABLE) == must_hold and verdict is not UNDEFINED:
                return NOT_APPLICABLE, lent_unit, flags
            payload, unit, more = body(world, log)
            return UNDEFINED if verdict is UNDEFINED else payload, unit, flags | more

        return run

    def _bound(self, node: Node) -> Run:
        (value, limit), lent_unit, site = self._all(node.args), written_unit(node.args[1]), self.site
        beyond, bound = OPERATORS[">" if node.is_upper else "<"], operators.bound
        return lambda world, log: bound(value(world, log), limit(world, log), beyond, lent_unit, site)

    def _scale(self, node: Node) -> Run:
        args, kind, site = self._all(node.args), node.shape, self.site

        def run(world: Environment, log: Log) -> Value:
            base, multiplier = args[0](world, log), args[1](world, log)
            return scales.scale(kind, len(args), lambda at: args[at](world, log), base, multiplier, site)

        return run

    def _call(self, node: Node) -> Run:
        name, site = node.function, self.site
        if name == "today":
            cells, day = self.cells, self.today

            def today(world: Environment, log: Log) -> Value:
                cells.has_read_today = True
                return day, BARE, 0

            return today
        if name == SIGN:
            return self._read(node)
        shortened = (by_signs(node.args[0]),) if name == "inapplicable" and self.takes_shortcuts else node.args
        function, option, args = FUNCTIONS[name], prepared_option(name, node.option), self._all(shortened)
        if len(args) == 1:
            only = args[0]
            return lambda world, log: function(site, option, only(world, log))
        if len(args) == 2:
            first, second = args
            return lambda world, log: function(site, option, first(world, log), second(world, log))
        return lambda world, log: function(site, option, *[arg(world, log) for arg in args])


class QuestionCompiler(Compiler):
    """No formula reads a question, so its context needs no cell and no guard, which would be kept for ever."""

    def code(self, node: Node) -> Code:
        code = super().code(node)
        code.cell = self.cell_of(node)
        return code

    def _overlay(self, node: Node) -> Run:
        inside = (each.op for arg in node.args for each, _ in walk(arg))
        if node.op is not Op.CONTEXT or node.guard != "self" or not OVERLAY_OPS.isdisjoint(inside):
            return super()._overlay(node)
        return overlays.build(node.with_data(None), self.cells.part("question", ""), self)


def chain(first: Run, signs: Iterable[str], others: Iterable[Run], site: Site) -> Run:
    steps = [
        (ALL_OPERATORS[sign], operand, sign in STOPS_AT_NOT_APPLICABLE, sign in STOPS_AT_ZERO)
        for sign, operand in zip(signs, others, strict=True)
    ]

    def run(world: Environment, log: Log) -> Value:
        value = first(world, log)
        for apply, operand, stops_at_void, stops_at_zero in steps:
            if (stops_at_void and value[PAYLOAD] is NOT_APPLICABLE) or (stops_at_zero and value[PAYLOAD] == 0.0):
                value = value[PAYLOAD], BARE, value[FLAGS]
            else:
                value = apply(value, operand(world, log), site)
        return value

    return run


def _select(test: Value, chosen: Value, rest: Value) -> Value:
    payload, unit, flags = rest if is_absent(test[PAYLOAD]) else chosen
    return UNDEFINED if test[PAYLOAD] is UNDEFINED else payload, unit, flags | test[FLAGS]


def _binary(left: Run, right: Run, sign: str, site: Site) -> Run:
    apply, stops = ALL_OPERATORS[sign], sign in STOPS_AT_NOT_APPLICABLE

    def run(world: Environment, log: Log) -> Value:
        value = left(world, log)
        if value[PAYLOAD] is NOT_APPLICABLE and stops:
            return NOT_APPLICABLE, BARE, value[FLAGS]
        return apply(value, right(world, log), site)

    return run


def _product(last_first: list[Term], site: Site) -> Run:
    def run(world: Environment, log: Log) -> Value:
        factors = []
        for cell, factor in last_first:
            if cell:
                value = log[cell] = world.get(cell) or world.compute(cell)
            else:
                value = factor(world, log)
            if value[PAYLOAD] is NOT_APPLICABLE or value[PAYLOAD] == 0.0:
                return value[PAYLOAD], BARE, value[FLAGS]
            factors.append(value)
        result = _ONE
        while factors:
            result = multiply(factors.pop(), result, site)
        return simplify(site, None, result)

    return run


def _every(terms: list[Run]) -> Run:
    def run(world: Environment, log: Log) -> Value:
        verdict: Any = YES
        flags = 0
        for term in terms:
            value = term(world, log)
            payload, _, more = value if type(value[PAYLOAD]) is not Timeline else single(value)
            if payload is NO or payload is NOT_APPLICABLE:
                return NO, BARE, more
            verdict, flags = UNDEFINED if payload is UNDEFINED else verdict, flags | more
        return verdict, BARE, flags

    return run


def _some(terms: list[Run]) -> Run:
    def run(world: Environment, log: Log) -> Value:
        verdict: Any = NO
        flags = 0
        for term in terms:
            value = term(world, log)
            payload, _, more = value if type(value[PAYLOAD]) is not Timeline else single(value)
            if payload is YES:
                return YES, BARE, more
            flags |= more
            # As in the reference engine, a zero counts as true only in the last place.
            counts = not is_absent(payload) and (payload not in (0.0, "") or term is terms[-1])
            if payload is UNDEFINED or (verdict is NO and counts):
                verdict = UNDEFINED if payload is UNDEFINED else YES
        return verdict, BARE, flags

    return run

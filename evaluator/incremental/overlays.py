"""Compiles the mechanisms that compute with other answers: `contexte`, the two solvers, and `régularisation`."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import date
from typing import Protocol

from rulestore.evaluator.values import roots
from rulestore.evaluator.values.dates import month_length, months_between
from rulestore.evaluator.values.payloads import (
    NOT_APPLICABLE,
    PAYLOAD,
    TRUE,
    UNDEFINED,
    UNIT,
    UNKNOWN,
    VOID,
    YES,
    Site,
    Value,
    as_number,
    convert,
)
from rulestore.evaluator.values.timelines import DAY, Timeline, assemble, is_absent, single, within
from rulestore.evaluator.values.units import BARE
from rulestore.importer.errors import Phrase, RulestoreError
from rulestore.importer.nodes import Aspect, Node, Op, is_variable_context, pairs

from .cells import Cell, Cells, Code, Environment, Log, Run, reading

_LONGEST_REGULARISATION = 200  # years


class Compiler(Protocol):
    """What these mechanisms need of the compiler that meets them."""

    cells: Cells
    site: Site
    guards: tuple[Cell, ...]

    def compile(self, node: Node) -> Run: ...

    def cell(self, aspect: Aspect, rule: str) -> Cell: ...

    def cell_of(self, node: Node) -> Cell | None: ...


def build(node: Node, cell: Cell, compiler: Compiler) -> Run:
    return _BUILDERS[node.op](node, cell, compiler)


def key_cell(key: Node, compiler: Compiler) -> Cell:
    return compiler.cell_of(key) or compiler.cell(Aspect.ANSWER, key.name)


def guard_cell(node: Node, rule: str, compiler: Compiler) -> Cell | None:
    """Set inside a context that may not be entered again from within."""
    if node.guard is None:
        return None
    return compiler.cells.variable(("entered", (rule, node.args[1:]) if node.guard == "self" else node.guard))


def _context(node: Node, cell: Cell, compiler: Compiler) -> Run:
    guard, flag_table = guard_cell(node, cell.rule, compiler), compiler.cells.flag_table
    bindings = [(key_cell(key, compiler), compiler.compile(value)) for key, value in pairs(node.args[1:])]
    outside = {key: compiler.cell(Aspect.VALUE, key.rule) for key, _ in bindings if key.aspect}
    compiler.guards += (guard,) if guard else ()
    body, sets_variables = compiler.compile(node.args[0]), is_variable_context(node)

    def run(world: Environment, log: Log) -> Value:
        if guard and reading(guard)(world, log)[PAYLOAD] is YES:
            return VOID
        overrides = {key: value(world, log) for key, value in bindings}
        for key in [key for key, value in overrides.items() if key.aspect and value[PAYLOAD] is UNDEFINED]:
            # Unknown for unknown changes nothing, and the rule itself stays the question to ask.
            if reading(outside[key])(world, log)[PAYLOAD] is UNDEFINED:
                del overrides[key]
        if sets_variables:
            is_same = all(reading(key)(world, log)[:2] == value[:2] for key, value in overrides.items())
            return body(world, log) if is_same else world.within(cell, overrides, body, log)
        given = [key.rule for key, value in overrides.items() if key.aspect and value[PAYLOAD] is not UNDEFINED]
        payload, unit, flags = world.visit(cell, overrides | {guard: TRUE} if guard else overrides, body, log)
        for rule in given if flags else ():
            flags &= ~flag_table.bit(rule)
        return payload, unit, flags

    return run


def _lifted_guards(compiler: Compiler) -> dict[Cell, Value]:
    """A solver reads its own rule back, so the contexts around it must let it in again."""
    return dict.fromkeys(compiler.guards, UNKNOWN)


def _solve(search: roots.Search, trial: Callable[[float], Value], offset: float | None, site: Site) -> Value:
    """Run a search on `trial(x) - offset`, or on `trial(x) - x`. The unit and flags are those of the trials."""
    results: dict[float, Value] = {}
    failure: RulestoreError | None = None
    root: roots.Root | None = None
    x = next(search)
    while True:
        gap = None
        try:
            results[x] = single(trial(x))
            if (
                results[x][PAYLOAD] is UNDEFINED
                and len(results) == 2
                and all(y[PAYLOAD] is UNDEFINED for y in results.values())
            ):
                break  # an input is missing: no other point would do better
            if results[x][PAYLOAD] is not UNDEFINED:
                gap = as_number(results[x][PAYLOAD], site) - (x if offset is None else offset)
        except RulestoreError as fault:
            if fault.problems[0].code == "limit":
                raise
            failure = failure or fault
        try:
            x = search.send(gap if gap is None or math.isfinite(gap) else None)
        except StopIteration as end:
            root = end.value
            break
    if failure and not results:
        raise failure
    _, unit, flags = results[root.at] if root else next(reversed(results.values()))
    unit = next((each[UNIT] for each in results.values() if each[UNIT] is not BARE), unit)
    flags |= solver_warning(root, any(each[PAYLOAD] is not UNDEFINED for each in results.values()), site)
    return root.at if root else UNDEFINED, unit, flags


def solver_warning(root: roots.Root | None, has_values: bool, site: Site) -> int:
    if root is None and has_values:
        return site.warning("no-solution", Phrase("the solver found no value that fits"))
    if root and not root.is_exact:
        return site.warning("approximate", Phrase("the formula steps over its target: the nearest value is used"))
    return 0


def _inversion(node: Node, cell: Cell, compiler: Compiler) -> Run:
    rule, low, high, tolerance = node.rule, node.lowest, node.highest, node.tolerance
    cells, site = compiler.cells, compiler.site
    unknown, lifted = compiler.cell(Aspect.ANSWER, rule), _lifted_guards(compiler)
    candidates = [(compiler.cell(Aspect.ANSWER, key.name), compiler.cell(Aspect.VALUE, key.name)) for key in node.args]

    def run(world: Environment, log: Log) -> Value:
        for answer, goal in candidates:
            if single(reading(answer)(world, log))[PAYLOAD].__class__ is float:
                target, unit, flags = single(reading(goal)(world, log))
                if target.__class__ is not float:
                    return UNDEFINED, unit, flags
                return solve(world, log, answer, goal, (target, unit, flags))
        missing = cells.flag_table.bit(rule)
        for answer, _ in candidates:
            missing |= cells.flag_table.bit(answer.rule)
        return UNDEFINED, BARE, missing

    def solve(world: Environment, log: Log, answer: Cell, goal: Cell, wanted: Value) -> Value:
        target, unit, _ = wanted

        def trial(x: float) -> Value:
            overrides = {answer: UNKNOWN, unknown: (x, unit, 0), **lifted}
            payload, own_unit, flags = world.visit(cell, overrides, reading(goal), log)
            return convert(payload, own_unit, unit, site)[0] if payload.__class__ is float else payload, unit, flags

        return world.repeatedly(_solve, roots.invert(target, low, high, tolerance), trial, target, site)

    return run


def _fixed_point(node: Node, cell: Cell, compiler: Compiler) -> Run:
    unknown, lifted = compiler.cell(Aspect.ANSWER, node.name), _lifted_guards(compiler)
    step = Cell(None, cell.rule)  # a cell of its own can be replayed, where the solver cannot
    step.code = Code(node.args[0], compiler.compile(node.args[0]))

    def run(world: Environment, log: Log) -> Value:
        def trial(x: float) -> Value:
            return world.visit(cell, {unknown: (x, BARE, 0), **lifted}, reading(step), log)

        return world.repeatedly(_solve, roots.fixed_point(), trial, None, compiler.site)

    return run


def _cumulative(node: Node, cell: Cell, compiler: Compiler) -> Run:
    """Each month is worth the rule on the totals since January, less the same up to the month before."""
    body, site = compiler.compile(node.args[0]), compiler.site
    totalled = [(key_cell(key, compiler), compiler.compile(value)) for key, value in pairs(node.args[1:])]

    def run(world: Environment, log: Log) -> Value:
        timeline, unit, flags = body(world, log)
        if timeline is UNDEFINED:
            return timeline, unit, flags
        if type(timeline) is not Timeline or not timeline.changes:
            raise site.fault(
                Phrase("the 'règle' of a 'régularisation' must vary over time"), "Date its values with '| du …'."
            )
        years = range(timeline.changes[0].year, timeline.changes[-1].year + 1)
        if len(years) > _LONGEST_REGULARISATION or years[-1] == date.max.year:
            raise site.fault(Phrase("a 'régularisation' spans {count} years at most", count=_LONGEST_REGULARISATION))
        flows = [(key, value(world, log)) for key, value in totalled]
        pieces: dict[date, Value] = {day: (timeline.at(day), unit, flags) for day in (date.min, *timeline.changes)}
        for year in years:
            first, after = date(year, 1, 1), date(year + 1, 1, 1)
            starts = {first, *(day for day in timeline.changes if day.year == year)}
            if sum(not is_absent(timeline.at(day)) for day in starts) > 1:
                pieces = {day: piece for day, piece in pieces.items() if day.year != year}
                pieces |= months(world, log, first, flows, (0.0, unit, flags))
                pieces[after] = (timeline.at(after), unit, flags)
        days = sorted(pieces)
        return assemble(days[1:], [pieces[day] for day in days], site, by_month=True)

    def months(
        world: Environment, log: Log, first: date, flows: list[tuple[Cell, Value]], before: Value
    ) -> dict[date, Value]:
        found: dict[date, Value] = {}
        for start in (first.replace(month=month) for month in range(1, 13)):
            end = start + DAY * (month_length(start) - 1)
            totals = {key: _total(flow, first, end, site) for key, flow in flows}
            payload, _, flags = single(world.visit(cell, totals, body, log))
            so_far = payload if payload is UNDEFINED else as_number(payload, site)
            found[start] = (
                UNDEFINED if UNDEFINED in (so_far, before[PAYLOAD]) else so_far - before[PAYLOAD],
                before[UNIT],
                flags,
            )
            before = so_far, before[UNIT], flags
        return found

    return run


def _total(flow: Value, first: date, last: date, site: Site) -> Value:
    """The months' amounts added up. It keeps its unit, so that the rule reads it as it would read one month."""
    timeline, unit, flags = within(flow, first, last, site)
    pieces = [piece for piece in timeline.pieces() if not is_absent(piece[2])]
    if not pieces or any(payload is UNDEFINED for _, _, payload in pieces):
        return UNDEFINED if pieces else NOT_APPLICABLE, unit, flags
    if "mois" not in unit.below:
        raise site.fault(
            Phrase("'valeurs cumulées' must be per month, not in '{unit}'", unit=unit.text),
            "Give them a unit such as €/mois.",
        )
    # True floats, as for a timeline's mean.
    amounts = [float(as_number(payload, site)) * months_between(start, end) for start, end, payload in pieces]
    return sum(amounts), unit, flags


_BUILDERS = {Op.CONTEXT: _context, Op.INVERSION: _inversion, Op.FIXED_POINT: _fixed_point, Op.CUMULATIVE: _cumulative}

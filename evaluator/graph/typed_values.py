"""The tags and the units that a formula can have, and whether it can fail, if each answer has its rule's type and unit.

`Analysis` forgets the unit of a number that varies. Here such a number is a sample, with its unit.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cached_property, reduce
from itertools import product
from math import prod
from typing import Any, NamedTuple

import networkx as nx

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.values.payloads import NO, NOT_APPLICABLE, PAYLOAD, UNDEFINED, UNIT, YES, Record
from rulestore.evaluator.values.units import BARE, PERCENT, Unit, parse_unit
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import OVERLAY_OPS, Aspect, Node, Op, pairs

from . import abstract_operators
from .abstract_interpreter import AbstractInterpreter, Settable
from .abstract_operators import Operation, scratch_site
from .analysis import Analysis
from .value_sets import ANYTHING, NOTHING, Possible, Tag, any_of, each_tag, exactly, tag_of, union

UNKNOWN_UNIT = parse_unit("inconnue")

_SAMPLES: dict[int, tuple[Any, ...]] = {
    Tag.YES: (YES,),
    Tag.NO: (NO,),
    Tag.NOT_APPLICABLE: (NOT_APPLICABLE,),
    Tag.UNDEFINED: (UNDEFINED,),
    Tag.ZERO: (0.0,),
    Tag.NONZERO: (300.5, -0.25),  # so that each side of a bound wins once, and a logarithm fails
    Tag.TEXT: ("text",),
    Tag.DATE: (date(2000, 1, 1),),
    Tag.RECORD: (Record("{}"),),
}
_TAGS_OF_TYPES = {"boolean": Tag.YES | Tag.NO, "string": Tag.TEXT, "date": Tag.DATE, "number": Tag.NUMBER}
_STEADY = ANYTHING.without(Tag.TIMELINE)
_SOLVED = any_of(Tag.NUMBER | Tag.UNDEFINED)
_DEEPEST, _MOST_SAMPLES, _MOST_FACTORS = 100, 2000, 4


class Typed(NamedTuple):
    possible: Possible  # with no vague tag
    may_fail: bool


class TypedValues(AbstractInterpreter):
    """For the population of an analysis, in a dialect whose values do not vary over time.

    It takes the situation and its contexts together. Each rule starts with no value, and is run again until none grows.
    """

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._rules = analysis, Rules(analysis.linker.base)
        self._known: dict[object, Typed] = {}
        self._settled: set[object] = set()
        self._formulas: dict[object, Node] = {}  # of those that are not settled yet
        self._entered: set[object] = set()  # in this pass
        self._may_fail, self._depth, self._has_grown = False, 0, False
        self.has_met_a_timeline = False  # after which nothing that it says holds

    def of(self, node: Node) -> Typed:
        while True:
            self._entered, self._has_grown = set(), False
            found = self._typed(node)
            while waiting := self._formulas.keys() - self._entered:
                self._once(key := waiting.pop(), self._formulas[key])
            if not self._has_grown:
                self._settled.update(self._formulas)
                self._formulas = {}
                return found

    def _typed(self, node: Node) -> Typed:
        outer, self._may_fail = self._may_fail, False
        found = Typed(self.run(node), self._may_fail)
        self._may_fail = outer
        return found

    def is_on_a_cycle(self, aspect: str, rule: str) -> bool:
        """Within one world, where it can be cut."""
        return (aspect, rule) in self._on_cycles

    @cached_property
    def _on_cycles(self) -> set[tuple[str, str]]:
        def stays(reader: Any, cell: Any) -> bool:
            node = reader.formula
            is_body = node.op in OVERLAY_OPS and (node.op is Op.INVERSION or cell.formula == node.args[0])
            return not (is_body and cell.is_inside and not cell.rule)

        graph = nx.subgraph_view(self._analysis.reads, filter_edge=stays)
        knots = (each for each in nx.strongly_connected_components(graph) if len(each) > 1)
        cells = (*(cell for knot in knots for cell in knot), *nx.nodes_with_selfloops(graph))
        return {(cell.aspect, cell.rule) for cell in cells}

    def run(self, node: Node) -> Possible:
        self._depth += 1
        found = super().run(node)
        self._depth -= 1
        return _as_samples(found)

    def _anything(self) -> Possible:
        self._may_fail = True
        return _STEADY

    def _once(self, key: object, formula: Node) -> Possible:
        before = self._known.setdefault(key, Typed(NOTHING, False))
        if key not in self._settled and key not in self._entered:
            self._formulas[key] = formula
            if self._depth < _DEEPEST:  # or else it waits for its turn
                self._entered.add(key)
                possible, may_fail = self._typed(formula)
                classes = {*classes_of(before.possible), *classes_of(possible)}
                self._known[key] = Typed(_of(classes), before.may_fail or may_fail)
                self._has_grown |= self._known[key] != before
        self._may_fail |= self._known[key].may_fail
        return self._known[key].possible

    def read_rule(self, aspect: str, rule: str, edge_kind: str) -> Possible:
        analysis = self._analysis
        if rule not in analysis.linker.base.rules:
            return self._anything()
        cell = analysis.of_rule(rule, aspect) or analysis.of_rule(rule, aspect, is_inside=True)
        found = self._once((aspect, rule), cell.formula if cell else analysis.linker.formula(Aspect(aspect), rule))
        is_cut = cell is None or self.is_on_a_cycle(aspect, rule)
        return found | exactly(YES if aspect == Aspect.GATE else UNDEFINED) if is_cut else found

    def read_settable(self, key: Settable) -> Possible:
        analysis, name = self._analysis, key.name
        found = self._once(key, analysis.given[name]) if name in analysis.given else exactly(UNDEFINED)
        if name in analysis.free and not key.is_variable:
            rule = self._rules.find(name)
            tags = _TAGS_OF_TYPES.get(rule.type or "", Tag.NUMBER | Tag.YES | Tag.NO | Tag.TEXT | Tag.DATE)
            units = {BARE, parse_unit(rule.unit)} if rule.type == "number" else {BARE}
            found |= exactly(UNDEFINED) | _of({(tag, unit) for tag in each_tag(tags) for unit in units})
        return union([found, *(self._once(each, each) if each else _SOLVED for each in self._overrides.get(name, ()))])

    @cached_property
    def _overrides(self) -> dict[str, list[Node | None]]:
        """What contexts give each rule or variable. None stands for what a solver tries."""
        found = defaultdict[str, list[Node | None]](list)
        for node in {cell.formula for cell in self._analysis.reads if cell.formula.op in OVERLAY_OPS}:
            if node.op is Op.CONTEXT:
                for key, value in pairs(node.args[1:]):
                    found[key.name].append(value)
            else:
                own = node.name if node.op is Op.FIXED_POINT else node.rule if node.op is Op.INVERSION else ""
                for name in (own, *(key.name for key in node.args if key.op is Op.KEY)):
                    found[name].append(None)
        return found

    def read_shared(self, node: Node) -> Possible:
        return self._once(node, node.args[0])

    def read_overlay(self, node: Node) -> Possible:
        if node.op is Op.CONTEXT:
            return self.run_overlay(node)
        self._may_fail, self.has_met_a_timeline = True, self.has_met_a_timeline or node.op is Op.CUMULATIVE
        return _SOLVED

    def run_inside(self, overlay: Node, overrides: Mapping[Settable, Possible], body: Node) -> Possible:
        is_foreseen = all(key.name in self._analysis.overridden for key in overrides)
        return self.run(body) if is_foreseen else self._anything()

    def may_be_entered_already(self) -> bool:
        return True

    def today(self) -> Possible:
        return any_of(Tag.DATE)

    def _if(self, node: Node) -> Possible:
        self._may_fail |= bool(self.run(node.args[0]).tags & ~Tag.MARK)
        return super()._if(node)

    def _scale(self, node: Node) -> Possible:
        self._may_fail = True
        amounts = union(map(self.run, node.args[2::2]))
        if node.shape == "grid":
            return amounts | exactly(UNDEFINED) | any_of(Tag.NO)
        return any_of(Tag.NUMBER | Tag.UNDEFINED | Tag.NOT_APPLICABLE | amounts.tags * (node.shape == "slope"))

    def apply(self, operation: Operation, *args: Possible) -> Possible:
        if operation.name == "window":
            self.has_met_a_timeline = True
            return self._anything()
        if len(args) > 2 and operation.name in ("sum", "min", "max"):
            return reduce(lambda later, term: self.apply(operation, term, later), args[::-1])
        samples = [[(each, unit, 0) for tag, unit in classes_of(arg) for each in _SAMPLES[tag]] for arg in args]
        tags = abstract_operators.apply(operation, [any_of(each.tags) for each in args]).tags & _STEADY.tags
        if prod(map(len, samples)) > _MOST_SAMPLES:
            self._may_fail = True
            return any_of(tags)
        is_sure = True  # that a number comes only in a unit that the samples have shown
        compute, units = operation.on_values(scratch_site()), {tag: set[Unit]() for tag in _SAMPLES}
        for values in product(*samples):
            try:
                result = compute(*values)
            except (RulestoreError, ArithmeticError, ValueError):
                self._may_fail, is_sure = True, is_sure and operation.name == "/"
            else:
                units[tag_of(result[PAYLOAD])].add(result[UNIT])
        if not any(each.tags & (Tag.DATE | Tag.TEXT) for each in args):  # `tags` allows for a date where a sample fails
            tags &= ~Tag.DATE
        units[Tag.ZERO] |= units[Tag.NONZERO]  # a number can round or cancel to zero
        units[Tag.NONZERO] = units[Tag.NONZERO] or units[Tag.ZERO]
        return _of(
            {(tag, unit) for tag in each_tag(tags) for unit in units[tag] or _units_unseen(tag, is_sure=is_sure)}
        )


def classes_of(possible: Possible) -> list[tuple[int, Unit]]:
    """Each tag, with each unit that it can have."""
    found = {(tag_of(payload), unit) for payload, unit in _as_samples(possible).exact}
    return sorted(found, key=lambda each: (each[0], each[1].text or "", each[1] is BARE))


def _units_unseen(tag: int, *, is_sure: bool) -> tuple[Unit, ...]:
    return (BARE,) if not tag & (Tag.NUMBER | Tag.NOT_APPLICABLE) else () if is_sure else (BARE, PERCENT, UNKNOWN_UNIT)


def _as_samples(possible: Possible) -> Possible:
    vague = (
        (tag, unit) for tag in each_tag(possible.vague & _STEADY.tags) for unit in _units_unseen(tag, is_sure=False)
    )
    return _of({*vague, *((tag_of(payload), unit) for payload, unit in possible.exact)})


def _of(classes: set[tuple[int, Unit]]) -> Possible:
    """The unit of what is undefined reaches no value."""

    def known(tag: int, unit: Unit) -> Unit:
        factors = (*unit.above, *unit.below)  # on a cycle, a product could gain them for ever
        is_unknown = len(factors) > _MOST_FACTORS or not {*factors}.isdisjoint(UNKNOWN_UNIT.above)
        return BARE if tag == Tag.UNDEFINED else UNKNOWN_UNIT if is_unknown else unit

    exact = frozenset((_SAMPLES[tag][0], known(tag, unit)) for tag, unit in classes)
    return Possible(reduce(int.__or__, (tag for tag, _ in classes), 0), 0, exact)

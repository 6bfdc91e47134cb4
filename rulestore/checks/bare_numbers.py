"""Numbers whose lack of a unit changes their meaning: a rate of 20, twelve times a monthly amount, an age in days."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from rulestore.evaluator.rules.static_types import StaticTypes
from rulestore.evaluator.values.units import PERCENT
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Phrase, Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op, constant, walk
from rulestore.importer.syntax.mechanisms import bare_rate, is_bare_rate

_CODE = "bare-number"
_OTHER_PERIOD = {("*", "mois"): "an", ("/", "an"): "mois"}


def bare_numbers(types: StaticTypes, rule: Definition) -> Iterator[Problem]:
    base, links = types.base, types.base.links[rule.name]
    for node, line in walk(rule.body):
        if node.op is Op.SCALE and node.shape != "grid":
            for rate in (each for each in node.args[2::2] if each.op is Op.NAME):
                yield from _rate(rule, constant_of(base, rule.name, rate), rate.line or line)
        elif node.op is Op.OPERATION and len(node.args) == 2:
            yield from _by_twelve(types, rule, node, line)
            yield from _against_days(types, rule, node, line)
    for each in rule.replacements:
        if not each.disables and types.of(links[each.target.name]).unit is PERCENT and "unité" not in rule.written:
            formulas = (node.args[0] for node, _ in walk(rule.body) if node.op is Op.ANSWERABLE)
            yield from _rate(rule, next((each for each in formulas if each.op is Op.CONSTANT), None), 0)


def constant_of(base: RuleBase, reader: str, node: Node) -> Node | None:
    """The number that a formula is, or that it names."""
    if node.op is Op.NAME and not base.replacers.get(name := base.links[reader][node.name]):
        body = base.rules[name].body
        node = body.args[0] if body.op is Op.ANSWERABLE else node
    return node if node.is_number else None


def _rate(rule: Definition, number: Node | None, line: int) -> Iterator[Problem]:
    if number and is_bare_rate(*number.constant):
        yield rule.problem(bare_rate(number.number)[0], line, hint="Give it a '%'.", code=_CODE)


def _by_twelve(types: StaticTypes, rule: Definition, node: Node, line: int) -> Iterator[Problem]:
    sign, (amount, factor) = node.signs[0], node.args
    if sign == "*" and amount.op is Op.CONSTANT:
        amount, factor = factor, amount
    if amount.op is Op.NAME and factor == constant(12.0):
        unit = types.of(types.base.links[rule.name][amount.name]).unit
        if unit and len(unit.below) == 1 and (other := _OTHER_PERIOD.get((sign, unit.below[0]))):
            message = Phrase(
                "'{name} {sign} 12' is still in '{text}', and will be converted again",
                name=amount.name,
                sign=sign,
                text=unit.text,
            )
            hint = f"Leave the 12 out: 'unité: {'.'.join(unit.above)}/{other}' converts it."
            yield rule.problem(message, line, hint=hint, code=_CODE)


def _against_days(types: StaticTypes, rule: Definition, node: Node, line: int) -> Iterator[Problem]:
    """Only where the language chose days, and not the author."""
    for name, number in (node.args, node.args[::-1]) if node.signs[0][-1] in "<=>" else ():
        is_bare = number.is_number and number.unit is None
        if name.op is Op.NAME and is_bare and number.number:
            measured = types.base.rules[types.base.links[rule.name][name.name]]
            if _counts_days_unasked(types, measured):
                hint = f"Write '{number.origin} an', '{number.origin} mois' or '{number.origin} jour'."
                message = Phrase(
                    "'{name}' is in days, so it is compared with {origin} days", name=name.name, origin=number.origin
                )
                yield rule.problem(message, line, hint=hint, code=_CODE)


def _counts_days_unasked(types: StaticTypes, rule: Definition) -> bool:
    unit, links = types.of(rule.name).unit, types.base.links[rule.name]
    if not unit or unit.text != "jour" or _names_a_unit(rule.written):
        return False
    return any(
        node.calls("duration") or (node.op is Op.NAME and types.of(links[node.name]).type == "date")
        for node, _ in walk(rule.body)
    )


def _names_a_unit(written: object) -> bool:
    return isinstance(written, Mapping) and ("unité" in written or any(map(_names_a_unit, written.values())))

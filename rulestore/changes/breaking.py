"""The changes that can break the users of a base: a public rule that goes, or loses a choice, its type or its unit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from rulestore.evaluator.outcomes import Outcome
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.evaluator.rules.inputs_and_readers import choices_of, read_by
from rulestore.evaluator.rules.static_types import StaticType, StaticTypes
from rulestore.evaluator.values.units import BARE, Unit, parse_unit
from rulestore.importer import names
from rulestore.importer.errors import Phrase, either
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, Op

_MOST_TYPES = 6  # of one formula: a product of mismatched units could have any number
_TYPES: dict[type, str] = {float: "number", bool: "boolean", str: "string", date: "date"}

Types = tuple[StaticType, ...]


class Break(NamedTuple):
    """A change that can break the users of a base."""

    rule: str
    reason: str


class _Shape(NamedTuple):
    types: list[str]
    units: dict[object, str]  # each with its text


def is_promised(base: RuleBase, name: str) -> bool:
    """Whether users may rely on it: it is public, and neither it nor a rule above it is experimental."""
    above = (base.rules[each] for each in (name, *names.ancestors(name)) if each in base.rules)
    is_experimental = any(each.written.get("experimental") in ("oui", True) for each in above)
    return name in base.rules and names.is_public(base.rules, name) and not is_experimental


def find_breaks(old: RuleBase, new: RuleBase, renamed: Mapping[str, str], suspects: Iterable[str]) -> Iterator[Break]:
    before, after = _PossibleKinds(old), _PossibleKinds(new)
    for name in sorted(suspects):
        if not is_promised(old, name):
            continue
        if name not in new.rules:
            yield Break(
                name, Phrase("renamed to '{rule}'", rule=renamed[name]) if name in renamed else Phrase("removed")
            )
            continue
        if not names.is_public(new.rules, name):
            yield Break(name, Phrase("made private"))
        kept = choices_of(new.rules[name])
        yield from (
            Break(name, Phrase("choice '{choice}' removed", choice=each[0]))
            for each in choices_of(old.rules[name])
            if each not in kept
        )
        was, now = before.shape(name), after.shape(name)
        if was.types and now.types and was.types != now.types:
            yield Break(name, _type_change(was.types, now.types))
        elif was.units and now.units and was.units.keys() != now.units.keys():
            yield Break(name, _unit_change(*(either(sorted(side.units.values())) for side in (was, now))))
        elif was.units and not now.units and "unité" in old.rules[name].written:
            yield Break(name, Phrase("unit {unit} removed", unit=next(iter(was.units.values()))))


def observed_break(before: Outcome, after: Outcome) -> str | None:
    """For a result that has a value on both sides. A zero often has no unit, and means the same in any."""
    if not before.status == after.status == "value":
        return None
    was, now = (_TYPES.get(type(each.value)) for each in (before, after))
    is_none = before.value is False or after.value is False  # `non` also stands for no amount
    if was and now and was != now and not is_none:
        return _type_change([was], [now])
    units = [_unit_key(parse_unit(each.unit)) for each in (before, after)]
    is_amount = was == now == "number" and before.value and after.value
    return _unit_change(before.unit, after.unit) if is_amount and units[0] != units[1] else None


def _unit_key(unit: Unit) -> object:
    return tuple(sorted(unit.above)), tuple(sorted(unit.below))


def _type_change(*sides: Iterable[str]) -> str:
    before, after = (either(map(Phrase, types)) for types in sides)
    return Phrase("type changed from {before} to {after}", before=before, after=after)


def _unit_change(before: str | None, after: str | None) -> str:
    return Phrase(
        "unit changed from {before} to {after}", before=before or Phrase("none"), after=after or Phrase("none")
    )


class _PossibleKinds:
    """All the types and units that a rule can have, by one branch or one replacement or another."""

    def __init__(self, base: RuleBase) -> None:
        self._base, self._static, self._rules = base, StaticTypes(base), Rules(base)
        self._known: dict[str, Types] = {}

    def shape(self, name: str) -> _Shape:
        """As a question gets it. Beside others, a number with no unit is the 0 of a last branch."""
        self._work_out([name, *(each.rule for each in self._base.replacers.get(name, ()))])
        types = self._of_reference(name, "")
        units = [each.unit for each in types if each.unit]
        units = [each for each in units if each is not BARE] or units
        return _Shape(
            sorted({each.type for each in types if each.type}),
            {_unit_key(each): each.text or "none" for each in units},
        )

    def _work_out(self, pending: list[str]) -> None:
        """What a rule reads comes first, without recursion: a chain may be long."""
        base, entered = self._base, set[str]()
        while pending:
            if (name := pending[-1]) in self._known:
                pending.pop()
            elif name in entered:
                self._known[pending.pop()] = self._of_rule(name)
            else:
                entered.add(name)
                reads = [each for read in read_by(base, name) for each in base.outcomes(read, name)[0]]
                pending += (each for each in reads if each not in entered)

    def _of_rule(self, name: str) -> Types:
        rule, static = self._rules.find(name), self._static.of(name)
        if rule.is_input:
            return (StaticType(rule.type, static.unit),)
        has_own_unit = "unité" in self._base.rules[name].written
        return (static,) if has_own_unit else self._of_node(name, self._base.rules[name].body) or (static,)

    def _of_reference(self, name: str, reader: str) -> Types:
        constants = (
            self._static.of_node(each.rule, given, [])
            for each in self._base.replacers_for(name, reader)
            if (given := self._base.rules[each.rule].replacements[each.position].substitute)
            and not each.gives_own_value
        )
        givers = reversed(self._base.outcomes(name, reader)[0])
        return _distinct([*(found for each in givers for found in self._known.get(each, ())), *constants])

    def _of_node(self, name: str, node: Node) -> Types:
        if node.op is Op.NAME:
            return self._of_reference(self._base.links[name][node.name], name)
        args = [self._of_node(name, arg) for arg in node.args]
        if alternatives := _alternatives(node, args):
            return _distinct(found for each in alternatives for found in each)
        usual = [each[0] if each else StaticType() for each in args]
        others = [[*usual[:at], found, *usual[at + 1 :]] for at, each in enumerate(args) for found in each[1:]]
        return _distinct(self._static.of_node(name, node, each) for each in (usual, *others[: 10 * _MOST_TYPES]))


def _alternatives(node: Node, args: list[Types]) -> list[Types]:
    """The arguments, if the node takes the value of one of them."""
    if node.op in (Op.DEFAULT, Op.BOUND) or node.aggregates("max", "min"):
        return args
    match node.op:
        case Op.CASES:
            return args[1::2]
        case Op.IF | Op.GUARD:
            return args[1:]
        case Op.SCALE if node.shape == "grid":
            return args[2::2]
        case Op.ANSWERABLE | Op.ASKS | Op.CONTEXT:
            return args[:1]
    return []


def _distinct(types: Iterable[StaticType]) -> Types:
    known = [each for each in dict.fromkeys(types) if each.type]
    with_units = [each for each in known if each.unit is not BARE]
    has_amounts = any(each.type == "number" for each in with_units)
    return tuple(with_units if has_amounts else known)[:_MOST_TYPES]

"""The relations about rules, worked out from a loaded base. A store keeps most of them as rows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer import names
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import Problem
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edges import every_edge
from rulestore.importer.loading.serial import storable
from rulestore.importer.sources.migration import spelling

from .relations import Given, Row


class RuleFacts:
    def __init__(self, rules: Rules) -> None:
        self._rules, self._base = rules, rules._base
        self.warnings: list[Problem] = []

    def rows(self, relation: str, given: Given) -> Iterable[Row]:
        base = self._base
        acting = ((target, each) for target, replacers in base.replacers.items() for each in replacers)
        match relation:
            case "namespace":
                return zip(base.namespaces(), strict=True)
            case "edge":
                return {each[:5] for each in every_edge(base)}
            case "depends":
                return {each[:5:2] for each in every_edge(base)}
            case "replaces":
                return {(each.rule, target, each.priority) for target, each in acting if not each.disables}
            case "disables":
                return {(each.rule, target) for target, each in acting if each.disables}
        own = [name for name in base.names if given.get(0, name) == name]
        return [(name, *rest) for name in own for rest in _OF_A_RULE[relation](self._rules, base, base.rules[name])]


def _if_any(value: Any) -> list[Row]:
    return [(value,)] if value else []


def _defaults(rule: Definition) -> Iterator[Row]:
    """It may stand among the rule's own keys, or within its formula."""
    pending = [rule.written]
    for each in pending:
        if each.get("par défaut") is not None:
            written = each["par défaut"]
            yield (serial.to_text(written) if isinstance(written, (dict, list)) else storable(spelling(written)),)
        pending += [each[key] for key in ("formule", "valeur") if isinstance(each.get(key), dict)]


_OF_A_RULE: dict[str, Callable[[Rules, RuleBase, Definition], Iterable[Row]]] = {
    "rule": lambda rules, base, rule: [()],
    "private": lambda rules, base, rule: [()] * (not names.is_public(base.rules, rule.name)),
    "parent": lambda rules, base, rule: _if_any(names.parent(rule.name)),
    "type": lambda rules, base, rule: _if_any(base.facts[rule.name].type),
    "title": lambda rules, base, rule: [(storable(rule.title),)],
    "source": lambda rules, base, rule: [(rule.file, rule.line)],
    "meta": lambda rules, base, rule: [row[1:] for row in serial.metadata_rows(rule)],
    "input": lambda rules, base, rule: [()] * rules.find(rule.name).is_input,
    "unit": lambda rules, base, rule: _if_any(rules.find(rule.name).unit),
    "default": lambda rules, base, rule: _defaults(rule),
    "choice": lambda rules, base, rule: [(spelling(each.value),) for each in rules.find(rule.name).choices],
}

"""Applies edits to a rule base, and links again only the rules that they affect."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rulestore.importer import names
from rulestore.importer.definitions import Definition, DialectName, Entry
from rulestore.importer.dialects import empty_base
from rulestore.importer.errors import Problem, RulestoreError, error, in_order
from rulestore.importer.linking.plain_cycles import find_plain_cycles, plain_references
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import walk
from rulestore.importer.sources.documents import check_size
from rulestore.importer.syntax.rules import rule_name

from .lints import find_lints
from .lowering import lower


def edit_rules(
    base: RuleBase, rules: Mapping[str, Any], remove: Iterable[str], *, allow_cycles: bool, strict: bool = False
) -> tuple[RuleBase, set[str], list[Problem]]:
    """Add or replace top-level definitions, and remove rules with those that they define in place.

    Gives the new base, the rules that may now mean otherwise, and their lints.
    """
    entries = as_entries(rules)
    removed: set[str] = set()
    for written in [remove] if isinstance(remove, str) else remove:
        removed.update(_defined_with(base, names.find_name(base.rules, written)))
    for entry in entries:
        if (name := rule_name(entry.key)) in base.rules:
            removed.update(_defined_with(base, name))
    lowered = lower(entries, base.dialect)
    if lowered.errors:
        raise RulestoreError(*lowered.errors)
    try:
        edited, affected = base.edited(lowered.definitions, removed)
    except RulestoreError as fault:
        raise RulestoreError(*map(base.locate, in_order(fault.problems))) from None
    present = [name for name in affected if name in edited.rules]
    cycles = find_plain_cycles(edited, [] if allow_cycles else _grown(base, edited, present))
    if cycles.faults:
        raise RulestoreError(*map(base.locate, in_order(cycles.faults)))
    if strict and (lints := find_lints(edited, present, cycles, with_mild=False)):
        raise RulestoreError(*in_order(lints))
    return edited, affected, find_lints(edited, present, cycles)


def rebased(
    base: RuleBase, definitions: Sequence[Definition], dialect: DialectName, folder: str = ""
) -> tuple[RuleBase, set[str]]:
    """The base that has just these definitions, and the rules that may mean otherwise than in the given one."""
    order = [rule.name for rule in definitions]
    if dialect != base.dialect or base.conventions.inlines_neighbours or len(set(order)) < len(order) or not base.rules:
        return empty_base(dialect, folder).edited(definitions)[0], {*base.rules, *order}
    kept = {rule.name for rule in definitions if (old := base.rules.get(rule.name)) is rule or _is_same(old, rule)}
    if base.conventions.order_counts:
        acting = [name for name in order if name in kept and base.rules[name].replacements]
        if acting != [name for name in base.names if name in kept and base.rules[name].replacements]:
            kept.difference_update(acting)
    changed = [rule for rule in definitions if rule.name not in kept]
    return (
        replace(base, folder=folder).in_order(order).edited(changed, [name for name in base.rules if name not in kept])
    )


def _is_same(old: Definition | None, new: Definition) -> bool:
    """Nodes are equal wherever they were written. But a comment inside a rule moves the lines that errors name."""

    def lines(rule: Definition) -> list[int]:
        return [line for root in rule.roots() for _, line in walk(root)]

    return old is not None and old == new and lines(old) == lines(new)


def as_entries(rules: Mapping[str, Any]) -> list[Entry]:
    if not isinstance(rules, Mapping):
        raise error(f"expected a mapping from names to rules, not a {type(rules).__name__}")
    check_size(dict(rules))
    return [Entry(str(key), _detached(data)) for key, data in rules.items()]


def _grown(base: RuleBase, edited: RuleBase, affected: Collection[str]) -> list[str]:
    """Only a rule that gained a plain reference can have closed a cycle."""
    return [
        name
        for name in affected
        if (targets := plain_references(edited, name))
        and (
            name not in base.rules
            or targets.keys() - plain_references(base, name).keys()
            or plain_references(edited, name, in_conditions=False).keys()
            - plain_references(base, name, in_conditions=False).keys()
        )
    ]


def _detached(data: Any) -> Any:
    """A copy that the caller's later changes cannot reach."""
    if isinstance(data, Mapping):
        return {str(key): _detached(value) for key, value in data.items()}
    return [_detached(item) for item in data] if isinstance(data, (list, tuple)) else data


def _defined_with(base: RuleBase, name: str) -> list[str]:
    top = base.rules[name].top
    return [name, *(each for each in base.descendants(name) if base.rules[each].top == top)]

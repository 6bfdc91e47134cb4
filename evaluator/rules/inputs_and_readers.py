"""Tells whether a rule is an input, which rules it reads, and which read it."""

from __future__ import annotations

from typing import Any

from rulestore.importer import nodes
from rulestore.importer.definitions import Definition
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Op


def is_input(base: RuleBase, name: str) -> bool:
    """Whether it asks a question, or has no formula and is more than a namespace."""
    rule = base.rules[name]
    if rule.private:
        return False
    if rule.written.get("question") or rule.choices or "par défaut" in rule.written:
        return True
    return not has_formula(base, name) and (
        not base.children(name) or "unité" in rule.written or bool(readers(base, name))
    )


def has_formula(base: RuleBase, name: str) -> bool:
    """An inversion is none, and neither is the rule's own name: both wait for an answer."""
    formula = next((node.args[0] for node, _ in nodes.walk(base.rules[name].body) if node.op is Op.ANSWERABLE), None)
    if formula and formula.calls("like"):
        formula = formula.args[0]
    is_itself = formula is not None and formula.op is Op.NAME and base.links[name][formula.name] == name
    return formula is None or not (formula == nodes.UNDEFINED or formula.op is Op.INVERSION or is_itself)


def choices_of(rule: Definition) -> tuple[tuple[Any, str | None], ...]:
    """Each with its unit."""
    return tuple((choice.name, None) if choice.op is Op.KEY else choice.constant for choice in rule.choices)


def readers(base: RuleBase, name: str) -> list[str]:
    """The rules whose formulas read this one."""
    return sorted(user for user in base.users(name) if user != name and name in read_by(base, user))


def read_by(base: RuleBase, name: str) -> list[str]:
    rule, links = base.rules[name], base.links[name]
    formulas = (rule.body, *filter(None, (each.substitute for each in rule.replacements)))
    return list(
        dict.fromkeys(
            links[node.name] for root in formulas for node, _ in nodes.walk(root) if node.op in (Op.NAME, Op.KEY)
        )
    )

"""Finding rules, and what stands around one."""

from __future__ import annotations

from typing import Any

from rulestore.importer import names, nodes
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import find_name
from rulestore.importer.nodes import Op
from rulestore.importer.text import fold, typed_name


def search_text(base: RuleBase, name: str) -> str:
    written = base.rules[name].written
    return fold(f"{name} {written.get('titre') or ''} {written.get('acronyme') or ''}")


def search(base: RuleBase, text: str) -> list[str]:
    """The rules whose name, title or acronym holds every word, whatever the accents and the case."""
    words = fold(typed_name(text)).split()
    return sorted(
        (name for name in base.rules if all(word in search_text(base, name) for word in words)),
        key=names.dictionary_key,
    )


def is_input(base: RuleBase, name: str) -> bool:
    """Whether the rule is there to be answered: it asks a question, or has no formula and is more than a namespace."""
    rule = base.rules[name]
    if rule.private:
        return False
    if rule.written.get("question") or rule.choices or "par défaut" in rule.written:
        return True
    formula = next((node.args[0] for node, _ in nodes.walk(rule.body) if node.op is Op.ANSWERABLE), None)
    if formula and formula.op is Op.CALL and formula.data[0] == "like":
        formula = formula.args[0]
    is_empty = formula is not None and (formula == nodes.UNDEFINED or formula.op is Op.INVERSION)
    return is_empty and (not base.children(name) or "unité" in rule.written or bool(readers(base, name)))


def readers(base: RuleBase, name: str) -> list[str]:
    """The rules whose formulas read this one."""
    return sorted(user for user in base.users(name) if user != name and name in read_by(base, user))


def read_by(base: RuleBase, name: str) -> list[str]:
    rule, links = base.rules[name], base.links[name]
    formulas = (rule.body, *filter(None, (each.substitute for each in rule.replacements)))
    return list(
        dict.fromkeys(
            links[node.data] for root in formulas for node, _ in nodes.walk(root) if node.op in (Op.NAME, Op.KEY)
        )
    )


def describe_rule(base: RuleBase, written: str) -> dict[str, Any]:
    name = find_name(base.rules, written)
    rule, replacers = base.rules[name], base.replacers.get(name, ())
    return {
        "rule": name,
        "title": rule.title,
        "file": rule.file,
        "line": rule.line,
        "private": rule.private,
        "type": base.facts[name].type,
        "definition": dict(rule.written),
        "metadata": serial.metadata(rule),
        "children": sorted(child for child in base.children(name) if child in base.rules),
        "uses": read_by(base, name),
        "used_by": readers(base, name),
        "replaced_by": [each.rule for each in replacers if not each.disables],
        "disabled_by": [each.rule for each in replacers if each.disables],
    }

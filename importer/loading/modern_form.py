"""Rewrites a rule's older spellings and mechanisms into those that today's JavaScript engine reads, for export."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from rulestore.importer.definitions import Definition
from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Node, Op, walk
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.syntax.older_mechanisms import ONLY_2020
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from rulestore.importer.text import tidy

_ISO_DATE = re.compile(r"\b(\d{4})-(\d\d)-(\d\d)\b")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_HOSTS = ("produit", "multiplication", "barème", "grille", "taux progressif")
_HOSTED_VARIATIONS = "variations' inside 'produit' or 'barème"
_DROPPED_KEYS = (*ONLY_2020, "composantes", "recalcul", "par", "nom", "définition", _HOSTED_VARIATIONS)


def modern_form(rule: Any, *, rewrites: bool) -> Any:
    """Without `rewrites`, older mechanisms stay, for the older engine that they are meant for."""
    return _rewritten(_respelt(rule), is_rule=True) if rewrites else _respelt(rule)


def left_behind(rule: Definition) -> list[str]:
    """What today's engine would still refuse or misread in the rule's modern form."""
    data = modern_form(rule.written, rewrites=True)
    found = [f"'{key}'" for key in _keys_in(data, is_rule=True) if key in _DROPPED_KEYS or "[ref" in key]
    for node, _ in walk(rule.body):
        if node.origin.startswith(("|", "[")) or node.origin == "filtre":
            found.append("a suffix such as '| du' or '[€]'")
        elif _is_negated_rate(node):
            found.append("a negative percentage")
        elif node.op is Op.OPERATION and sum(type(arg.value) is str for arg in node.args if arg.op is Op.CONSTANT) > 1:
            found.append("two texts in one expression")
    return list(dict.fromkeys(found))


def _is_negated_rate(node: Node) -> bool:
    return node.op is Op.CONSTANT and node.unit == "%" and node.origin.startswith("-")


def _keys_in(data: Any, *, is_rule: bool = False) -> Iterator[str]:
    for key, value in data.items() if isinstance(data, Mapping) else ():
        if not is_rule or key in MECHANISM_KEYS or key in RULE_KEYS:
            yield key
            if key in _HOSTS and isinstance(value, Mapping) and "variations" in value:
                yield _HOSTED_VARIATIONS
            inner = list(value.values()) if key in ("contexte", "avec") and isinstance(value, Mapping) else value
            yield from _keys_in(inner) if key not in ("une possibilité", "avec") else ()
    for item in data if isinstance(data, list) else ():
        yield from _keys_in(item)


def _rewritten(data: Any, *, is_rule: bool = False) -> Any:
    """The older forms that have an exact equal today."""
    if isinstance(data, list):
        return [_rewritten(item) for item in data]
    if not isinstance(data, Mapping):
        return data
    result: dict[str, Any] = {}
    for key, value in data.items():
        if (is_rule and key not in MECHANISM_KEYS and key not in RULE_KEYS) or key in ("texte", "constant"):
            result[key] = value
        elif key in ("avec", "contexte") and isinstance(value, Mapping):
            result[key] = {name: _rewritten(child, is_rule=key == "avec") for name, child in value.items()}
        else:
            is_alone = len(data) == 1 and not is_rule
            result |= _mechanism(key, _rewritten(value), is_alone)
    return result


def _mechanism(key: str, value: Any, is_alone: bool) -> dict[str, Any]:
    keys = set(value) if isinstance(value, Mapping) else set()
    if key in ("produit", "multiplication") and "assiette" in keys and not keys & {"composantes", "variations"}:
        base = {"valeur": value["assiette"], "plafond": value["plafond"]} if "plafond" in keys else value["assiette"]
        return {key: [base, *(value[each] for each in ("taux", "facteur") if each in keys)]}
    if key == "encadrement" and "valeur" in keys:
        return {"valeur": {each: value[each] for each in ("valeur", "plafond", "plancher") if each in keys}}
    if key == "recalcul" and keys >= {"règle", "avec"}:
        return {"valeur": {"valeur": value["règle"], "contexte": value["avec"]}}
    if key == "arrondi" and is_alone and value not in ("oui", "non"):
        inner = value if "valeur" in keys else {"valeur": value}
        return {"valeur": inner["valeur"], "arrondi": {"valeur": inner.get("décimales", 0), "unité": "décimales"}}
    if key in ("remplace", "rend non applicable"):
        items = [
            {"références à" if name == "règle" else name: each for name, each in item.items()}
            if isinstance(item, Mapping)
            else item
            for item in (value if isinstance(value, list) else [value])
        ]
        return {key: items if isinstance(value, list) else items[0]}
    return {key: value}


def _respelt(rule: Any) -> Any:
    if not isinstance(rule, Mapping):
        return _formula(rule)
    fields = {tidy(key): value for key, value in rule.items()}
    return {
        key: _argument(key, value) if key in MECHANISM_KEYS or key in RULE_KEYS else value
        for key, value in fields.items()
    }


def _argument(key: str, value: Any) -> Any:
    if key in ("texte", "constant"):
        return value
    if key == "unité":
        return re.sub(r" ?/ ?", "/", tidy(str(value)))
    if key == "avec" and isinstance(value, Mapping):
        return {tidy(name): _respelt(child) for name, child in value.items()}
    if key in ("une possibilité", "possibilités") and isinstance(value, list):
        return [_argument("avec", item) if isinstance(item, Mapping) else _formula(item) for item in value]
    return _formula(value)


def _formula(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {tidy(key): _argument(tidy(key), value) for key, value in data.items()}
    if isinstance(data, list):
        return [_formula(item) for item in data]
    if isinstance(data, bool):
        return "oui" if data else "non"
    if not isinstance(data, str):
        return data
    if _NUMBER.fullmatch(data):
        return float(data)
    try:
        has_text = any(node.op is Op.CONSTANT and type(node.value) is str for node, _ in walk(parse_expression(data)))
    except RulestoreError:
        return data
    return data if has_text else _ISO_DATE.sub(r"\3/\2/\1", tidy(data))

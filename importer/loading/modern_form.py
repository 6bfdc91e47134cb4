"""A rule's data as the reference engine takes it, where we read more spellings than it does."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from rulestore.importer.errors import RulestoreError
from rulestore.importer.nodes import Op, walk
from rulestore.importer.syntax.expressions import parse_expression
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS
from rulestore.importer.text import tidy

_ISO_DATE = re.compile(r"\b(\d{4})-(\d\d)-(\d\d)\b")
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?")


def modern_form(rule: Any) -> Any:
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
        return {tidy(name): modern_form(child) for name, child in value.items()}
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
        has_text = any(node.op is Op.CONSTANT and type(node.data[0]) is str for node, _ in walk(parse_expression(data)))
    except RulestoreError:
        return data
    return data if has_text else _ISO_DATE.sub(r"\3/\2/\1", tidy(data))

"""Definitions as JSON text, so that a store answers questions without parsing YAML. Nothing in it is executable."""

from __future__ import annotations

import hashlib
import json
from typing import Any

from rulestore.importer.definitions import Definition, Lint, Replacement
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.nodes import Node, from_data, to_data
from rulestore.importer.syntax.rules import MECHANISM_KEYS, RULE_KEYS

from .attribution import in_french

# Raise this whenever the same sources would give other definitions, or these are laid out otherwise.
# A stored version of an earlier format is then read from its sources.
FORMAT = 3

_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=str)
_NODE_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=str, check_circular=False)


def to_text(data: Any) -> str:
    return storable(_ENCODER.encode(data))


def storable(text: str) -> str:
    """Without what a database refuses: NUL, and halves of surrogate pairs."""
    text = text.replace("\0", "\ufffd")
    try:
        text.encode()
    except UnicodeEncodeError:
        return text.encode(errors="backslashreplace").decode()
    return text


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()


def checksum(*parts: object) -> int:
    """The first 64 bits of the digest, which fit an integer column. Stored rows hold these, so it may never change."""
    text = ("%s\0" * len(parts))[:-1] % parts
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], signed=True)


def metadata(rule: Definition) -> dict[str, Any]:
    return {key: value for key, value in rule.written.items() if key not in MECHANISM_KEYS and key not in RULE_KEYS}


def metadata_rows(rule: Definition) -> list[tuple[str, str, str]]:
    """With JSON for what is no text."""
    present = (each for each in metadata(rule).items() if each[1] is not None)
    return [(rule.name, storable(key), storable(own) if isinstance(own, str) else to_text(own)) for key, own in present]


def logic_hash(base: RuleBase, name: str) -> str:
    return digest(storable(_NODE_ENCODER.encode(base.identity(name))))


def dump(rule: Definition) -> str:
    replacements = [
        [
            to_data(each.target),
            each.disables,
            _many(each.within),
            _many(each.outside),
            each.priority,
            _maybe(each.substitute),
        ]
        for each in rule.replacements
    ]
    flags = [rule.private, rule.declared_type, rule.may_be_inapplicable, rule.is_switch]
    formulas = [to_data(rule.body), _many(rule.choices), _maybe(rule.unit), _maybe(rule.active)]
    return storable(_NODE_ENCODER.encode([rule.top, *formulas, replacements, *flags, *rule.lints]))


def load(name: str, file: str, line: int, written: str, lowered: str) -> Definition:
    top, body, choices, unit, active, replacements, *rest = json.loads(lowered)
    private, declared, may_be_inapplicable, is_switch, *lints = rest
    return Definition(
        name,
        top,
        file,
        line,
        from_data(body),
        json.loads(in_french(written)),
        private,
        _nodes(choices),
        tuple(
            Replacement(
                from_data(target), disables, _nodes(within), _nodes(outside), priority, value and from_data(value)
            )
            for target, disables, within, outside, priority, value in replacements
        ),
        declared,
        may_be_inapplicable,
        is_switch,
        unit and from_data(unit),
        active and from_data(active),
        tuple([Lint(*each) for each in lints]),
    )


def _many(nodes: tuple[Node, ...]) -> list[Any]:
    return [to_data(node) for node in nodes]


def _maybe(node: Node | None) -> list[Any] | None:
    return to_data(node) if node else None


def _nodes(data: list[Any]) -> tuple[Node, ...]:
    return tuple([from_data(each) for each in data])

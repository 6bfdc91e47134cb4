"""The rows that stand for one version of a base. All of them follow from its source files."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from rulestore.importer import names
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edges import edges_of
from rulestore.importer.loading.serial import storable, to_text
from rulestore.importer.sources.files import Sources

from . import schema

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Rows:
    contents: dict[str, bytes]
    definitions: dict[str, tuple[str, str]]
    versioned: dict[sa.Table, list[Row]]  # in the order of each table's own columns


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_rows(sources: Sources) -> list[Row]:
    """A model that `importer!` pulls in has no position: it is not loaded by itself."""
    own = [(file.path, position, content_hash(file.content)) for position, file in enumerate(sources.files)]
    return [*own, *((path, None, content_hash(file.content)) for path, file in sorted(sources.models.items()))]


def sources_hash(sources: Sources) -> str:
    return serial.digest(to_text(file_rows(sources)))


def rows_of(sources: Sources, base: RuleBase) -> Rows:
    definitions: dict[str, tuple[str, str]] = {}
    rules: list[Row] = []
    metadata: list[Row] = []
    for name in base.names:
        rule = base.rules[name]
        texts = to_text(rule.written), serial.dump(rule)
        definitions[key := serial.digest(*texts)] = texts
        about = (storable(rule.title), base.facts[name].type, not names.is_public(base.rules, name))
        rules.append((name, names.parent(name), *about, rule.file, rule.line, serial.logic_hash(base, name), key))
        for label, value in serial.metadata(rule).items():
            if value is not None:
                metadata.append((name, storable(label), storable(value) if isinstance(value, str) else to_text(value)))
    spaces = dict.fromkeys(ancestor for name in base.names for ancestor in names.ancestors(name))
    replacements = [
        (
            each.rule,
            each.position,
            target,
            "disable" if each.disables else "replacement",
            each.priority,
            to_text(each.within),
            to_text(each.outside),
        )
        for target, replacers in sorted(base.replacers.items())
        for each in replacers
    ]
    versioned: dict[sa.Table, list[Row]] = {
        schema.source_files: file_rows(sources),
        schema.rules: rules,
        schema.namespaces: [(space, names.parent(space)) for space in spaces],
        schema.rule_metadata: metadata,
        schema.rule_references: list(edges_of(base)),
        schema.replacements: replacements,
    }
    files = (*sources.files, *sources.models.values())
    return Rows({content_hash(file.content): file.content for file in files}, definitions, versioned)

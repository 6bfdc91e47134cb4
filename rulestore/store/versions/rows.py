"""Builds the table rows of one version of a base. All of them follow from its source files."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import sqlalchemy as sa

from rulestore.evaluator.graph.schedule import plan
from rulestore.importer import names
from rulestore.importer.dialects import linker_for
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded
from rulestore.importer.loading.edges import PROMPT, REPLACED, Edge, asking_edges, crowded_rules, rule_edges
from rulestore.importer.loading.serial import storable, to_text
from rulestore.importer.sources.files import Sources, content_hash
from rulestore.store.database import schema

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Rows:
    contents: dict[str, bytes]
    definitions: dict[str, tuple[str, str]]
    versioned: dict[sa.Table, list[Row]]  # in the order of each table's own columns

    def clear(self) -> None:
        for each in (self.contents, self.definitions, self.versioned):
            each.clear()


def file_rows(sources: Sources) -> list[Row]:
    """A model that `importer!` pulls in has no position: it is not loaded by itself."""
    own = [(file.path, position, content_hash(file.content)) for position, file in enumerate(sources.files)]
    return [*own, *((path, None, content_hash(file.content)) for path, file in sorted(sources.models.items()))]


def sources_hash(sources: Sources) -> str:
    placed = sources.placements
    early = ["imports keep names"] if sources.imports_keep_names and sources.models else []
    return serial.digest(to_text(file_rows(sources)), *([to_text(placed)] if placed else []), *early)


def schedule_content(base: RuleBase, references: list[Row]) -> bytes:
    return (
        plan(base, [each for each in cast(list[Edge], references) if each.aspect not in (REPLACED, PROMPT)])
        .to_text()
        .encode()
    )


class _RuleRows(NamedTuple):
    texts: tuple[str, str]
    rule: Row  # its last column is the hash of the texts
    metadata: list[Row]
    references: list[Edge]


class RowMaker:
    """Gives the rows of each base that one loader gives, working out again only those of the affected rules."""

    def __init__(self) -> None:
        self._rules: dict[str, _RuleRows] = {}
        self._had_crowded = False

    def rows(self, sources: Sources, loaded: Loaded) -> Rows:
        base, crowded = loaded.base, crowded_rules(loaded.base)
        known = {} if crowded or self._had_crowded else self._rules  # their edges depend on rules that are not affected
        # Filtering choices only adds dependencies, so these edges hold with that option and without it.
        linker = linker_for(base, filter_possibilities=True)
        self._had_crowded = bool(crowded)
        self._rules = {
            name: known[name]
            if name in known and name not in loaded.affected
            else _rule_rows(base, name, rule_edges(linker, name, crowded))
            for name in base.names
        }
        return _all_rows(sources, base, self._rules.values())


def _rule_rows(base: RuleBase, name: str, references: list[Edge]) -> _RuleRows:
    rule = base.rules[name]
    texts = to_text(rule.written), serial.dump(rule)
    about = (storable(rule.title), base.facts[name].type, not names.is_public(base.rules, name))
    row = (name, names.parent(name), *about, rule.file, rule.line, serial.logic_hash(base, name), serial.digest(*texts))
    return _RuleRows(texts, row, serial.metadata_rows(rule), references)


def _all_rows(sources: Sources, base: RuleBase, rules: Collection[_RuleRows]) -> Rows:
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
        schema.rules: [each.rule for each in rules],
        schema.namespaces: [(space, names.parent(space)) for space in base.namespaces()],
        schema.rule_metadata: [row for each in rules for row in each.metadata],
        schema.rule_references: [*(row for each in rules for row in each.references), *asking_edges(base)],
        schema.replacements: replacements,
    }
    files = (*sources.files, *sources.models.values())
    contents = {content_hash(file.content): file.content for file in files}
    return Rows(contents, {each.rule[-1]: each.texts for each in rules}, versioned)

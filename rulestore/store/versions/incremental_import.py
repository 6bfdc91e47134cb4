"""Importing after a small edit: the files that the latest version already has are not parsed again."""

from __future__ import annotations

import json
from contextlib import suppress

from rulestore.importer.definitions import Definition
from rulestore.importer.dialects.choosing import pinned_dialect
from rulestore.importer.errors import RulestoreError
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded, Loader
from rulestore.importer.loading.import_macro import MACRO
from rulestore.importer.sources.files import Sources
from rulestore.store.database.transactions import Database

from .catalogue import find_version
from .reading import read_definitions, read_sources
from .rows import placements


def load_reusing(db: Database, sources: Sources) -> Loaded | None:
    """None if the result could differ in any way from that of reading every file."""
    with suppress(RulestoreError):
        with db.read() as connection:
            version = find_version(db, connection, None)
            reading = json.loads(version.reading)
            if version.importer_format != serial.FORMAT or "files" in reading or placements(sources):
                return None
            earlier, definitions = read_sources(db, connection, version), read_definitions(db, connection, version)
        by_file: dict[str | None, list[Definition]] = {}
        for rule in definitions:
            by_file.setdefault(rule.file, []).append(rule)
        # What a file does not show by its definitions: its clues to the dialect, its macros, the order within a line.
        clues, loader = reading.get("clues", {}), Loader()
        needed = {*clues.values(), *(rule.file for rule in definitions if rule.name in reading.get("order", ()))}
        for file in set(earlier.files).intersection(sources.files):
            rules = by_file.get(file.path, [])
            is_plain = MACRO.encode() not in file.content and b"\0" not in file.content
            if is_plain and file.path not in needed and len({rule.line for rule in rules}) == len(rules):
                loader.take(file, rules, version.dialect)
        loaded = loader.load(sources)
        is_read_alike = reading.get("guessed", False) >= is_guessed(sources) and loaded.base.dialect == version.dialect
        return loaded if is_read_alike and clues.keys() <= loaded.clues.keys() else None
    return None


def is_guessed(sources: Sources) -> bool:
    return not (sources.dialect or pinned_dialect(sources.pin))

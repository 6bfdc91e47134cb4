"""Reading a version back. What is read is checked against its hash, so damage never passes for an answer."""

from __future__ import annotations

import json
import zlib
from typing import Any

import sqlalchemy as sa

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.definitions import Definition
from rulestore.importer.errors import RulestoreError, ignoring_faults
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded, load_sources
from rulestore.importer.sources.files import SourceFile, Sources, content_hash
from rulestore.importer.sources.npm.pins import Pin
from rulestore.origins.freshness import StoredSources
from rulestore.store.database import schema
from rulestore.store.database.bulk import select_in
from rulestore.store.database.transactions import Database

from .base_from_rows import Decoded, base_from, definitions_from, loaded_from, schedule_hash
from .catalogue import At, find_version
from .enactments import read_calendar
from .rows import sources_hash


def load_base(db: Database, at: At = None) -> Loaded:
    with db.read() as connection:
        version = find_version(db, connection, at)
        return loaded_from(version, read_base(db, connection, version))


def read_rules(db: Database, connection: sa.Connection, number: int, like: Rules | None = None) -> Rules:
    """With another version that is `like` it, only the rules that differ are decoded and linked."""
    return Rules(read_base(db, connection, find_version(db, connection, number), None if like is None else like._base))


@collector_paused()
def read_base(db: Database, connection: sa.Connection, version: sa.Row[Any], like: RuleBase | None = None) -> RuleBase:
    known: Decoded = dict(like.derived.get(Definition, {})) if like else {}
    definitions, contents = read_definitions(db, connection, version, known), schema.contents
    schedule = connection.scalar(sa.select(contents.c.deflated).where(contents.c.hash == schedule_hash(version)))
    try:
        base = base_from(version, definitions, schedule, like)
    except RulestoreError as fault:
        raise db.damage(fault.problems[0].message) from None
    own = set(map(id, definitions))  # the base may hold an equal one of `like` in the place of each
    base.derived[Definition] = {key: base.rules[rule.name] for key, rule in known.items() if id(rule) in own}
    return base


def read_definitions(
    db: Database, connection: sa.Connection, version: sa.Row[Any], known: Decoded | None = None
) -> list[Definition]:
    if version.importer_format != serial.FORMAT:
        sources = read_sources(db, connection, version)
        # Sources that an earlier release took, and this one refuses, still open as that release stored them.
        with ignoring_faults():
            base = load_sources(sources).base
            return [base.rules[name] for name in base.names]
    rules, texts, files = schema.rules, schema.definitions, schema.source_files
    keys = sa.select(rules.c.name, rules.c.file, rules.c.line, rules.c.definition_hash).where(_in(rules, version))
    places: list[Any] = list(map(tuple, connection.execute(keys).all()))
    unread = {each[3] for each in places if each not in (known or ())}
    by_hash = {each.hash: each[1:] for each in select_in(connection, texts.c.hash, unread)}
    rows = [(*each[:3], *by_hash.get(each[3], (None, None)), each[3]) for each in places]
    listed = sa.select(files.c.path, files.c.position).where(_in(files, version), files.c.position.is_not(None))
    try:
        return definitions_from(version, rows, {row[0]: row[1] for row in connection.execute(listed)}, known)
    except ValueError as fault:
        raise db.damage(str(fault)) from None


def read_sources(db: Database, connection: sa.Connection, version: sa.Row[Any]) -> Sources:
    files, contents = schema.source_files, schema.contents
    query = sa.select(files.c.path, files.c.position, contents.c.hash, contents.c.deflated).select_from(
        files.join(contents)
    )
    reading = json.loads(version.reading)
    pin = Pin.from_json(reading["pin"]) if "pin" in reading else None
    sources = Sources([], pin=pin, dialect=version.dialect, allows_cycles=True, is_project="project" in reading)
    sources.imports_keep_names = "imports keep names" in reading
    for path, position, key, deflated in connection.execute(
        query.where(_in(files, version)).order_by(files.c.position)
    ):
        try:
            file = SourceFile(path, zlib.decompress(deflated), **reading.get("files", {}).get(path, {}))
        except (zlib.error, TypeError):
            raise db.damage(f"the source file '{path}' is unreadable") from None
        if content_hash(file.content) != key:
            raise db.damage(f"the source file '{path}' does not match its hash")
        if position is None:
            sources.models[path] = file
        else:
            sources.files.append(file)
    if sources_hash(sources) != version.sources_hash:
        raise db.damage(f"the source files of version {version.number} are not those that were imported")
    return sources


def load_source_files(db: Database, at: At = None) -> Sources:
    with db.read() as connection:
        return read_sources(db, connection, find_version(db, connection, at))


def stored_sources(db: Database) -> StoredSources:
    """Those of the latest version."""
    files = schema.source_files
    with db.read() as connection:
        version = find_version(db, connection, None)
        query = sa.select(files.c.content_hash).where(_in(files, version), files.c.position.is_not(None))
        hashes = connection.scalars(query.order_by(files.c.position)).all()
        calendar = read_calendar(db, connection, version.base_id)
    return StoredSources(version.number, version.dialect, json.loads(version.reading), hashes, calendar)


def _in(table: sa.Table, version: sa.Row[Any]) -> sa.ColumnElement[bool]:
    return schema.valid_in(table, version.base_id, version.number)

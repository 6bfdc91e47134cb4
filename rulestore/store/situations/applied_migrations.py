"""The migrations that saved situations have been through, and their answers from before each."""

from __future__ import annotations

import json
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.importer.loading import serial
from rulestore.importer.sources.migration import Migration
from rulestore.store.database import schema
from rulestore.store.versions.base_from_rows import content_hash
from rulestore.store.versions.writing import put_contents


class Step(NamedTuple):
    situation: str
    version: int  # the one that it led to
    migration: Migration
    answers_before: dict[str, Any]
    rules_before: tuple[str, ...]


def read_steps(connection: sa.Connection, base_id: int, name: str | None = None) -> list[Step]:
    """Oldest first."""
    steps, situations, contents = schema.situation_migrations, schema.situations, schema.contents
    query = (
        sa.select(situations.c.name, steps).select_from(steps.join(situations)).where(situations.c.base_id == base_id)
    )
    rows = connection.execute((query.where(situations.c.name == name) if name else query).order_by(steps.c.id)).all()
    migrations = {}
    for key in {row.instructions_hash for row in rows}:
        deflated = connection.execute(sa.select(contents.c.deflated).where(contents.c.hash == key)).scalar_one()
        migrations[key] = Migration(json.loads(zlib.decompress(deflated)))
    return [
        Step(
            row.name,
            row.version,
            migrations[row.instructions_hash],
            json.loads(row.answers_before),
            tuple(json.loads(row.rules_before)),
        )
        for row in rows
    ]


def put_steps(connection: sa.Connection, steps: Iterable[Step], keys: dict[str, int]) -> None:
    hashes: dict[int, str] = {}
    for step in (each for each in steps if each.situation in keys):
        if id(step.migration) not in hashes:
            content = serial.to_text(step.migration.to_json()).encode()
            hashes[id(step.migration)] = content_hash(content)
            put_contents(connection, {content_hash(content): content})
        texts = {
            "answers_before": serial.to_text(step.answers_before),
            "rules_before": serial.to_text(step.rules_before),
        }
        row = {
            "situation_id": keys[step.situation],
            "version": step.version,
            "instructions_hash": hashes[id(step.migration)],
        }
        connection.execute(schema.situation_migrations.insert(), row | texts)


class Pending:
    """What is left of a migration for each situation."""

    def __init__(self, migration: Migration, steps: Iterable[Step]) -> None:
        self._migration = migration
        self._own: dict[str, set[Migration]] = {}
        self._first_used: dict[Migration, int] = {}
        self._left: dict[frozenset[Migration], Migration] = {}
        for step in steps:
            self._own.setdefault(step.situation, set()).add(step.migration)
            self._first_used[step.migration] = min(self._first_used.get(step.migration, step.version), step.version)

    def left_for(self, situation: str, saved_for: int) -> Migration:
        """Less what it has been through, and what others had been through before it was written."""
        older = (each for each, version in self._first_used.items() if version <= saved_for)
        done = frozenset({*self._own.get(situation, ()), *older})
        if done not in self._left:
            self._left[done] = self._migration.without(*done)
        return self._left[done]

"""Reads a version from an SQLite file without SQLAlchemy, which takes longer to load than a first answer does.

It reports no error. At anything unusual it gives None, and `reading.py` takes over.
"""

from __future__ import annotations

import json
import os
import sqlite3
from contextlib import closing, suppress
from datetime import date
from pathlib import Path
from types import SimpleNamespace

from rulestore.importer.errors import RulestoreError
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded
from rulestore.importer.sources.trees import StrPath
from rulestore.origins.calendar import Calendar, InForce
from rulestore.origins.freshness import StoredSources
from rulestore.store.database.revisions import REVISIONS
from rulestore.store.database.sqlite_files import connect

from .base_from_rows import base_from, definitions_from, loaded_from, schedule_hash

_HOLDS = "base_id = :base_id AND since <= :number AND (until IS NULL OR until > :number)"
_VERSION = """SELECT versions.* FROM versions JOIN bases ON bases.id = base_id, alembic_version
    WHERE name = :base AND version_num = :revision AND (:number IS NULL OR number = :number)
    ORDER BY number DESC LIMIT 1"""
_RULES = f"""SELECT name, file, line, written, lowered, hash
    FROM rules JOIN definitions ON hash = definition_hash WHERE {_HOLDS}"""
_FILES = f"SELECT path, position FROM source_files WHERE position IS NOT NULL AND {_HOLDS}"
_HASHES = f"SELECT content_hash FROM source_files WHERE position IS NOT NULL AND {_HOLDS} ORDER BY position"
_ENACTMENTS = "SELECT version, first_day, last_day, run_id FROM enactments WHERE base_id = :base_id ORDER BY id"
_FAULTS = (sqlite3.Error, ValueError, OverflowError, RulestoreError)


@collector_paused()
def load_base(location: StrPath, base: str, at: object) -> Loaded | None:
    if not os.path.isfile(location) or not (at is None or type(at) is int):
        return None
    with suppress(*_FAULTS), closing(connect(Path(location).absolute())) as connection:
        if (version := _version(connection, base, at)).importer_format == serial.FORMAT:
            rows, positions = (connection.execute(query, vars(version)).fetchall() for query in (_RULES, _FILES))
            schedule = connection.execute(
                "SELECT deflated FROM contents WHERE hash = ?", [schedule_hash(version)]
            ).fetchone()
            definitions = definitions_from(version, rows, dict(positions))
            return loaded_from(version, base_from(version, definitions, schedule and schedule[0]))
    return None


def stored_sources(location: StrPath, base: str) -> StoredSources | None:
    """Those of the latest version."""
    with suppress(*_FAULTS), closing(connect(Path(location).absolute())) as connection:
        version = _version(connection, base, None)
        hashes = [row[0] for row in connection.execute(_HASHES, vars(version))]
        rows = connection.execute(_ENACTMENTS, vars(version))
        calendar = Calendar(InForce(a, date.fromisoformat(b), c and date.fromisoformat(c), d) for a, b, c, d in rows)
        return StoredSources(version.number, version.dialect, json.loads(version.reading), hashes, calendar)
    return None


def lacks_tag(location: StrPath, name: str) -> bool:
    """Whether no base has ever had it."""
    with suppress(*_FAULTS), closing(connect(Path(location).absolute())) as connection:
        return connection.execute("SELECT 1 FROM tag_moves WHERE name = ?", [name]).fetchone() is None
    return not os.path.exists(location)


def _version(connection: sqlite3.Connection, base: str, number: object) -> SimpleNamespace:
    connection.execute("BEGIN")
    cursor = connection.execute(_VERSION, {"base": base, "revision": REVISIONS[-1], "number": number})
    return SimpleNamespace(**dict(zip((each[0] for each in cursor.description), cursor.fetchone() or (), strict=True)))

"""Reads a version from an SQLite file without SQLAlchemy, which takes longer to load than a first answer does.

It reports no error. At anything unusual it gives None, and `reading.py` takes over.
"""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

from rulestore.importer.errors import RulestoreError
from rulestore.importer.garbage_collection import collector_paused
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loaded
from rulestore.importer.sources.trees import StrPath
from rulestore.store.database.revisions import REVISIONS
from rulestore.store.database.sqlite_files import connect

from .base_from_rows import base_from, definitions_from, schedule_hash

_HOLDS = "base_id = :base_id AND since <= :number AND (until IS NULL OR until > :number)"
_VERSION = """SELECT versions.* FROM versions JOIN bases ON bases.id = base_id, alembic_version
    WHERE name = :base AND version_num = :revision AND (:number IS NULL OR number = :number)
    ORDER BY number DESC LIMIT 1"""
_RULES = f"""SELECT name, file, line, written, lowered, hash
    FROM rules JOIN definitions ON hash = definition_hash WHERE {_HOLDS}"""
_FILES = f"SELECT path, position FROM source_files WHERE position IS NOT NULL AND {_HOLDS}"


@collector_paused()
def load_base(location: StrPath, base: str, at: object) -> Loaded | None:
    if not os.path.isfile(location) or not (at is None or type(at) is int):
        return None
    faults = (sqlite3.Error, ValueError, OverflowError, RulestoreError)
    with suppress(*faults), closing(connect(Path(location).absolute())) as connection:
        connection.execute("BEGIN")
        cursor = connection.execute(_VERSION, {"base": base, "revision": REVISIONS[-1], "number": at})
        columns = dict(zip((each[0] for each in cursor.description), cursor.fetchone() or (), strict=True))
        if (version := SimpleNamespace(**columns)).importer_format == serial.FORMAT:
            rows, positions = (connection.execute(query, columns).fetchall() for query in (_RULES, _FILES))
            schedule = connection.execute(
                "SELECT deflated FROM contents WHERE hash = ?", [schedule_hash(version)]
            ).fetchone()
            definitions = definitions_from(version, rows, dict(positions))
            return Loaded(base_from(version, definitions, schedule and schedule[0]), (), bool(version.allows_cycles))
    return None

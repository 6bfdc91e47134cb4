"""Rebuilds a rule base from the plain rows of a stored version. It needs no SQL library."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from rulestore.evaluator.graph.schedule import Schedule
from rulestore.evaluator.values import measures
from rulestore.importer.definitions import Definition
from rulestore.importer.dialects import empty_base
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial


def content_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def definitions_from(version: Any, rows: Sequence[Sequence[Any]], positions: Mapping[str, int]) -> list[Definition]:
    """A row is a rule's name, file, line, two texts and their hash. Raises ValueError, saying what is damaged."""
    if len(rows) != version.rule_count or any(serial.digest(str(row[3]), str(row[4])) != row[5] for row in rows):
        raise ValueError(f"rules of version {version.number} are missing or altered")
    try:
        measures.remember(json.loads(version.measures))
    except (ValueError, TypeError):
        raise ValueError("its table of units is unreadable") from None
    ordered = sorted(rows, key=lambda row: (positions.get(row[1], 0), row[2], row[0]))
    definitions = {row[0]: serial.load(*row[:5]) for row in ordered}
    order = json.loads(version.reading).get("order", ())
    # Files and lines do not show the rank of a rule that was redefined, or compiled onto one line.
    ranked, slots = iter(order), set(order)
    return [definitions[next(ranked) if name in slots else name] for name in definitions]


def base_from(version: Any, definitions: Sequence[Definition], schedule: bytes | None) -> RuleBase:
    """`schedule` is deflated. The engine checks it as it compiles, and works it out again if there is none."""
    base = empty_base(version.dialect).edited(definitions)[0]
    if schedule and version.importer_format == serial.FORMAT:
        with suppress(zlib.error, ValueError):
            if content_hash(content := zlib.decompress(schedule)) == schedule_hash(version):
                base.derived[Schedule] = Schedule.from_text(content.decode(), base)
    return base


def schedule_hash(version: Any) -> str | None:
    found: str | None = json.loads(version.reading).get("schedule")
    return found

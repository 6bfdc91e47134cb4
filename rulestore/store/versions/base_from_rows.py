"""Rebuilds a rule base from the plain rows of a stored version. It needs no SQL library."""

from __future__ import annotations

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
from rulestore.importer.loading.bases import Loaded
from rulestore.importer.loading.edits import rebased
from rulestore.importer.sources.files import content_hash
from rulestore.importer.sources.provenance import Unseen

Decoded = dict[tuple[Any, ...], Definition]  # by name, file, line and hash


def definitions_from(
    version: Any, rows: Sequence[Sequence[Any]], positions: Mapping[str, int], known: Decoded | None = None
) -> list[Definition]:
    """A row is a rule's name, file, line, two texts and their hash. Raises ValueError, saying what is damaged.

    The texts of a `known` one are not looked at.
    """
    known = {} if known is None else known
    fresh = [row for row in rows if (*row[:3], row[5]) not in known] if known else rows
    if len(rows) != version.rule_count or any(serial.digest(str(row[3]), str(row[4])) != row[5] for row in fresh):
        raise ValueError(f"rules of version {version.number} are missing or altered")
    measures.remember(str(version.measures))
    ordered = sorted(rows, key=lambda row: (positions.get(row[1], 0), row[2], row[0]))
    keyed = [((*row[:3], row[5]), row) for row in ordered]
    known.update({key: serial.load(*row[:5]) for key, row in keyed if key not in known})
    definitions = {key[0]: known[key] for key, _ in keyed}
    order = json.loads(version.reading).get("order", ())
    # Files and lines do not show the rank of a rule that was redefined, or compiled onto one line.
    ranked, slots = iter(order), set(order)
    return [definitions[next(ranked) if name in slots else name] for name in definitions]


def base_from(
    version: Any, definitions: Sequence[Definition], schedule: bytes | None, like: RuleBase | None = None
) -> RuleBase:
    """`schedule` is deflated. The engine checks it as it compiles, and works it out again if there is none."""
    base = rebased(like or empty_base(version.dialect), definitions, version.dialect)[0]
    if schedule and version.importer_format == serial.FORMAT:
        with suppress(zlib.error, ValueError):
            if content_hash(content := zlib.decompress(schedule)) == schedule_hash(version):
                base.derived[Schedule] = Schedule.from_text(content.decode(), base)
    return base


def loaded_from(version: Any, base: RuleBase) -> Loaded:
    unseen = Unseen.stored_in(json.loads(version.reading))
    return Loaded(base, (), bool(version.allows_cycles), version=version.number, unseen=unseen)


def schedule_hash(version: Any) -> str | None:
    found: str | None = json.loads(version.reading).get("schedule")
    return found

"""Enactments: each says on which days a version is in force."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import error
from rulestore.importer.loading import serial
from rulestore.origins.calendar import Calendar, InForce
from rulestore.store.database import schema
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import Database


@dataclass(frozen=True)
class Enactment:
    run: int
    version: int
    calendar: list[InForce]  # as it now stands
    periods: list[str]  # the saved ones that are left with another version than theirs

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"calendar": [each.to_json() for each in self.calendar]}


def read_calendar(db: Database, connection: sa.Connection, base_id: int) -> Calendar:
    found = []
    for row in connection.execute(db.facts(schema.enactments, base_id)):
        found.append(InForce(row.version, row.first_day, row.last_day, row.run_id))
        if serial.checksum(*found[-1]) != row.hash:
            raise db.damage(f"the enactment of run {row.run_id} does not match its hash")
    return Calendar(found)


def add_enactment(run: Run, base_id: int, version: int, first_day: date, last_day: date | None) -> None:
    if last_day and last_day < first_day:
        raise error(f"the last day, {last_day}, comes before the first, {first_day}")
    checksum = serial.checksum(*InForce(version, first_day, last_day, run.number))
    run.add(schema.enactments, base_id, version=version, first_day=first_day, last_day=last_day, hash=checksum)

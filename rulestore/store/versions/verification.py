"""`verify`: every version of every base is rebuilt from its sources, and held against its rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from rulestore.evaluator.values.measures import is_our_table
from rulestore.importer.errors import Problem, RulestoreError
from rulestore.importer.loading import serial
from rulestore.importer.loading.bases import Loader
from rulestore.store.database import schema
from rulestore.store.database.progress import Progress
from rulestore.store.database.transactions import Database

from .reading import read_definitions, read_sources
from .rows import RowMaker


@dataclass(frozen=True)
class Verification:
    versions: int  # how many were checked
    problems: list[Problem]
    situations: int = 0
    periods: int = 0

    def to_json(self) -> dict[str, Any]:
        problems = [each.to_json() for each in self.problems]
        return {"ok": not problems, **vars(self), "problems": problems}


def verify(db: Database, progress: Progress = iter) -> Verification:
    problems: list[Problem] = []
    with db.read() as connection:
        db.check_pages(connection)
        problems += _dangling(db, connection)
        query = sa.select(schema.versions, schema.bases.c.name).select_from(schema.versions.join(schema.bases))
        versions = connection.execute(query.order_by(schema.bases.c.name, schema.versions.c.number)).all()
    present = {(version.base_id, version.number) for version in versions}
    loader, maker = Loader(), RowMaker()
    for version in progress(versions):
        faults = (
            []
            if version.number == 1 or (version.base_id, version.number - 1) in present
            else ["the one before is gone"]
        )
        # A transaction for each, so that writers are not kept waiting.
        with db.read() as connection:
            try:
                faults += _check_version(db, connection, version, loader, maker)
            except RulestoreError as fault:
                faults += [problem.message for problem in fault.problems]
        problems += [
            Problem(f"base '{version.name}', version {version.number}: {each}", file=db.label) for each in faults
        ]
    return Verification(len(versions), problems)


def _check_version(
    db: Database, connection: sa.Connection, version: sa.Row[Any], loader: Loader, maker: RowMaker
) -> list[str]:
    if version.importer_format > serial.FORMAT:
        raise db.newer()
    sources = read_sources(db, connection, version)
    faults = [] if is_our_table(str(version.measures)) else ["its table of units has been altered"]
    if not (0 < (version.parent or 0) < version.number or (version.parent, version.number) == (None, 1)):
        faults.append(f"it cannot have the parent {version.parent}")
    if version.importer_format < serial.FORMAT:
        return faults
    read_definitions(db, connection, version)
    for table, wanted in maker.rows(sources, loader.load(sources)).versioned.items():
        query = sa.select(*schema.payload(table)).where(schema.valid_in(table, version.base_id, version.number))
        if wrong := set(map(tuple, connection.execute(query))) ^ set(wanted):
            example = min(str(row[0]) for row in wrong)
            faults.append(f"{len(wrong)} rows of '{table.name}' do not follow from the sources, as for '{example}'")
    return faults


def _dangling(db: Database, connection: sa.Connection) -> list[Problem]:
    problems = []
    for table in schema.metadata.sorted_tables:
        for key in table.foreign_key_constraints:
            target = sa.exists().where(*(each.column == each.parent for each in key.elements))
            if count := connection.scalar(sa.select(sa.func.count()).select_from(table).where(~target)):
                problems.append(
                    Problem(
                        f"{count} rows of '{table.name}' refer to nothing in '{key.referred_table.name}'", file=db.label
                    )
                )
    return problems

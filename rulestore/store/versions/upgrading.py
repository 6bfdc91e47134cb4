"""The end of an upgrade. Edges follow from the running release's linker, which no Alembic revision may rely on."""

from __future__ import annotations

from collections import defaultdict

import sqlalchemy as sa

from rulestore.importer.errors import RulestoreError
from rulestore.importer.linking.rulebase import RuleBase
from rulestore.importer.loading import serial
from rulestore.importer.loading.edges import PROMPT, REPLACED, asking_edges, every_edge
from rulestore.store.database import schema
from rulestore.store.database.bulk import insert
from rulestore.store.database.transactions import Database

from .reading import read_base
from .rows import Row


def fill_edges(db: Database, connection: sa.Connection) -> None:
    table = schema.rule_references
    for base_id in connection.scalars(sa.select(schema.bases.c.id)).all():
        rows = _edges_of(db, connection, base_id)
        connection.execute(table.delete().where(table.c.base_id == base_id))
        insert(connection, list(table.columns)[1:], rows)


def _edges_of(db: Database, connection: sa.Connection, base_id: int) -> list[Row]:
    table, versions = schema.rule_references, schema.versions
    starting, ending = defaultdict[int, set[Row]](set), defaultdict[int, set[Row]](set)
    query = sa.select(table.c.since, table.c.until, *schema.payload(table)).where(table.c.base_id == base_id)
    for since, until, *row in connection.execute(query):
        starting[since].add(tuple(row))
        ending[until].add(tuple(row))
    stored, open_since, rows = set[Row](), dict[Row, int](), list[Row]()
    base: RuleBase | None = None
    for version in connection.execute(versions.select().where(versions.c.base_id == base_id).order_by("number")).all():
        stored = wanted = stored - ending[version.number] | starting[version.number]
        try:
            base = read_base(db, connection, version, base)
        except RulestoreError:
            pass  # a damaged version keeps the rows that it had, and may not lock the others away
        else:
            kept = (row for row in stored if row[1] not in (REPLACED, PROMPT))
            wanted = {*kept, *asking_edges(base)} if version.importer_format == serial.FORMAT else {*every_edge(base)}
        rows += [(base_id, open_since.pop(row), version.number, *row) for row in sorted(open_since.keys() - wanted)]
        open_since |= dict.fromkeys(sorted(wanted - open_since.keys()), version.number)
    return rows + [(base_id, since, None, *row) for row, since in open_since.items()]

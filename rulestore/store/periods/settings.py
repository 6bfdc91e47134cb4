"""What results depend on, beside the rules and the answers. Each run that computes keeps it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.importer.sources.project import Project
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database
from rulestore.store.situations.records import Records


class Settings(NamedTuple):
    """Named as a project's attributes are."""

    filter_possibilities: bool = False
    plural_units: bool = False
    date_rule: str | None = None
    carry: Mapping[str, str] = {}

    @classmethod
    def of(cls, project: Project | None) -> Settings:
        return cls(*(getattr(project, key) for key in cls._fields)) if project else cls()

    @classmethod
    def of_run(cls, run: sa.Row[Any]) -> Settings:
        return cls(**json.loads(run.settings))

    @property
    def switches(self) -> dict[str, bool]:
        """Those of an engine."""
        return {"filter_possibilities": self.filter_possibilities, "plural_units": self.plural_units}


def settings_for(records: Records, project: Project | None) -> Settings:
    """Without a project, periods go on as they were last computed, or a recomputation would move them all."""
    found = None if project else last_settings(records.db, records.connection, records.base_id, of_periods=True)
    return found or Settings.of(project)


def last_settings(
    db: Database, connection: sa.Connection, base_id: int, *, of_periods: bool = False
) -> Settings | None:
    """Those of the last run that computed a period of the base; or else, unless `of_periods`, a saved situation."""
    runs, revisions = schema.runs, schema.revisions
    for numbers in (
        sa.select(schema.period_runs.c.run_id).where(schema.period_runs.c.base_id == base_id),
        sa.select(schema.recomputations.c.run_id)
        .where(schema.recomputations.c.base_id == base_id)
        .union(sa.select(revisions.c.run_id).join(schema.situations).where(schema.situations.c.base_id == base_id)),
    )[: 1 if of_periods else 2]:
        query = runs.select().where(runs.c.id.in_(numbers), runs.c.id <= db.as_of).order_by(runs.c.id.desc())
        if run := connection.execute(query.limit(1)).first():
            return Settings.of_run(run)
    return None

"""Erases a person's periods, or all periods before a day."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import Problem, counted, error
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.database.runs import Run

from .calculation import Calculation, out_of_date
from .ledger import RECORD_TABLES, Ledger
from .settings import Settings


@dataclass(frozen=True)
class Erasure:
    periods: list[str]
    warnings: list[Problem]

    def to_json(self) -> dict[str, Any]:
        return {"periods": self.periods, "warnings": [each.to_json() for each in self.warnings]}


def erase_person(ledger: Ledger, run: Run, key: int) -> None:
    periods, keys = [*ledger.runs, *ledger.openings], schema.period_keys
    ledger.delete(
        run,
        lambda table: ledger.rows_of(table, *periods) & (table.c.key_id == key),
        (*RECORD_TABLES, schema.period_openings),
    )
    ledger.records.connection.execute(keys.delete().where(keys.c.id == key))


def erase_before(ledger: Ledger, run: Run, day: date, settings: Settings, *, force: bool) -> Erasure:
    """Those that end before that day. What a later period can still carry from them is kept, as openings."""
    gone, openings = [each for each in ledger.runs if each.last_day < day], schema.period_openings
    if not force and (stale := out_of_date(ledger, gone, settings)):
        hint = "Run 'rulestore recompute' first, or give --force."
        raise error(f"a correction has not reached {stale} yet, and its back pay would be lost", hint=hint)
    for period in ledger.openings:
        if (keys := _still_carrying(ledger, openings, period, gone)) is not None:
            spent = sa.except_(_people(ledger, openings, [period]), sa.select(keys.subquery()))
            ledger.delete(run, partial(_rows_of_keys, ledger, period, spent), [openings])
    for period in gone:
        _keep_openings(ledger, run, period, gone, settings)
    ledger.delete(run, lambda table: ledger.rows_of(table, *gone), (*RECORD_TABLES, schema.period_runs))
    warnings = []
    if (leavers := ledger.drop_unused_keys()) and settings.carry:
        message = f"no total is kept for {counted(leavers, 'situation')} with no later period"
        warnings.append(Problem(message, hint="If one comes back, answer the carried inputs.", code="carry"))
    return Erasure([*map(str, gone)], warnings)


def _keep_openings(ledger: Ledger, run: Run, period: PayPeriod, gone: list[PayPeriod], settings: Settings) -> None:
    """With all that they have been, since an audit of the next period may ask for an earlier run."""
    last, results, openings = ledger.runs[period][-1], schema.period_results, schema.period_openings
    if not (settings := settings if settings.carry else ledger.settings_of(last.run)).carry:
        return
    calculation, connection = Calculation(ledger, period, last.version, settings), ledger.records.connection
    sources = calculation.sources.values()
    series = [each.series for each in last.followed if calculation.carrier.rule(each.version, each.rule) in sources]
    keys = _still_carrying(ledger, results, period, gone)
    is_kept = partial(_rows_of_keys, ledger, period, _people(ledger, results, [period]) if keys is None else keys)
    rows = results.select().where(is_kept(results), results.c.series.in_(series))
    run.count(schema.runs.c.results, connection.scalar(sa.select(sa.func.count()).select_from(rows.subquery())) or 0)
    connection.execute(openings.insert().from_select(openings.columns.keys(), rows))


def _still_carrying(
    ledger: Ledger, table: sa.Table, period: PayPeriod, gone: list[PayPeriod]
) -> sa.CompoundSelect[Any] | None:
    """Those whose next period is one that stays. None for everyone, if no later one goes: theirs may be to come."""
    later, revisions = [each for each in ledger.runs if period.precedes(each)], schema.period_revisions
    if not (later_gone := [each for each in later if each in gone]):
        return None
    staying = sa.intersect(_people(ledger, table, [period]), _people(ledger, revisions, [*{*later} - {*gone}]))
    return sa.except_(sa.select(staying.subquery()), _people(ledger, revisions, later_gone))


def _people(ledger: Ledger, table: sa.Table, periods: list[PayPeriod]) -> sa.Select[Any]:
    return sa.select(table.c.key_id).where(ledger.rows_of(table, *periods))


def _rows_of_keys(ledger: Ledger, period: PayPeriod, keys: Any, table: sa.Table) -> sa.ColumnElement[bool]:
    return ledger.rows_of(table, period) & table.c.key_id.in_(keys)

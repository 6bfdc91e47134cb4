"""`verify`, for periods and enactments: every row is held against its hash, and nothing is computed."""

from __future__ import annotations

from collections.abc import Iterator

import sqlalchemy as sa

from rulestore.importer.errors import Problem, RulestoreError
from rulestore.origins.calendar import PayPeriod
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database
from rulestore.store.situations.records import Records

from .ledger import Ledger


def check_periods(db: Database) -> tuple[int, list[Problem]]:
    """Of every base. Gives their number too."""
    count, problems = 0, list[Problem]()
    with db.read() as connection:
        for base in connection.scalars(sa.select(schema.bases.c.id)).all():
            try:
                ledger = Ledger(Records(db, connection, {}, base))
                _ = ledger.calendar  # reading it checks it
                count += len(ledger.runs)
                problems += (each for period in {*ledger.runs, *ledger.openings} for each in _faults(ledger, period))
            except RulestoreError as fault:
                problems += fault.problems
        runs, revisions, done = schema.runs.c, schema.period_revisions.c, schema.period_runs.c
        for what, expected, found in (
            ("enactment", sa.select(runs.id).where(runs.kind == "enact"), sa.select(schema.enactments.c.run_id)),
            ("record", sa.select(revisions.run_id), sa.select(done.run_id)),
            ("record", sa.select(schema.period_results.c.run_id), sa.select(done.run_id)),
        ):
            lost = connection.scalars(expected.except_(found))
            problems += (Problem(f"the {what} of run {run} is gone", file=db.label) for run in lost)
    return count, list(dict.fromkeys(problems))


def _faults(ledger: Ledger, period: PayPeriod) -> Iterator[Problem]:
    """The first of each batch."""
    for table in (schema.period_results, schema.period_openings):
        for keys in ledger.people(period, table):
            try:
                ledger.result_rows(period, keys, table=table)
                ledger.names_of(keys)
                if table is schema.period_results:
                    _check_revisions(ledger, period, keys)
            except RulestoreError as fault:
                yield from fault.problems


def _check_revisions(ledger: Ledger, period: PayPeriod, keys: list[int]) -> None:
    saved, wanted = ledger.read(schema.period_revisions, period, keys), set(keys)
    stored = {tuple(row) for row in ledger.read(schema.period_answers, period, keys) if row[0] in wanted}
    for run in {row[1] for row in saved}:
        revisions = ledger.revisions(period, [key for key, own, _ in saved if own == run and key in wanted], run)
        stored -= {row[2:] for row in ledger.answer_rows(period, revisions)}
    for key, *_ in stored:
        raise ledger.records.damage(ledger.names_of([key])[key], f"an answer of {period}")

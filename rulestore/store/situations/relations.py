"""The saved results of one version, as rows for Datalog."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sqlalchemy as sa

from rulestore.evaluator.incremental.program import Options, Program
from rulestore.evaluator.session import Session
from rulestore.importer.errors import ignoring_faults
from rulestore.store.database.transactions import Database

from .carrying import Carrier, read_saved
from .listing import StoredResult, in_listed_order, list_results
from .records import Records


def result_rows(
    db: Database, connection: sa.Connection, version: int, switches: Mapping[str, bool]
) -> dict[str, Iterable[tuple[Any, ...]]]:
    records = Records(db, connection, {})
    results = in_listed_order(list_results(records, at=version))
    values = [(each.situation, each.rule, each.outcome["value"]) for each in results]
    texts = ((*key, "oui" if value is True else "non" if value is False else value) for *key, value in values)
    return {
        "result": [row for row in values if type(row[-1]) is float],
        "result_text": [row for row in texts if type(row[-1]) is str],
        "result_status": [(each.situation, each.rule, each.outcome["status"]) for each in results],
        "result_reads": _reads(records, version, switches, results),
    }


def _reads(
    records: Records, version: int, switches: Mapping[str, bool], results: list[StoredResult]
) -> Iterator[tuple[str, ...]]:
    """They are not stored, but worked out from each situation's answers."""
    carrier, session = Carrier(records, version), None
    saved = {each.name: each for each in read_saved(carrier, records, records.everyone)}
    for result in sorted(results, key=lambda each: saved[each.situation].today):
        situation = saved[result.situation]
        if session is None or session.program.today != situation.today:
            session = Session(Program(carrier.rules._base, Options(situation.today, **switches)), replays=True)
        with ignoring_faults():
            session.answer(situation.answers, replace_all=True)
            yield from ((result.situation, result.rule, read) for read in session.reads(result.rule))

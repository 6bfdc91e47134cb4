"""Saved situations, and their results in each version."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

import sqlalchemy as sa

from rulestore.importer.errors import did_you_mean, error
from rulestore.importer.loading import serial
from rulestore.importer.sources.situations import Situation
from rulestore.importer.text import tidy, typed_name
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database
from rulestore.store.versions.catalogue import At, find_base, find_version
from rulestore.store.versions.writing import insert

from .applied_migrations import Step, put_steps, read_steps


@dataclass(frozen=True)
class Saved:
    name: str
    answers: dict[str, Any]
    rules: tuple[str, ...]  # those whose results are kept
    today: date  # fixed, or no result could be reused on another day
    version: int  # the one that it was saved for; 0 if that is not known
    _unrecorded_until: int = 0  # an early release may have migrated it up to this version, and kept no record

    def at(self, version: int, steps: Sequence[Step]) -> tuple[Saved, int]:
        """As it was before it was migrated past that version, and the version that those answers are written for."""
        step = next((each for each in steps if each.version > version), None)
        written_for = max(
            [self.version or self._unrecorded_until, *(each.version for each in steps if each.version <= version)]
        )
        return replace(self, answers=step.answers_before, rules=step.rules_before) if step else self, written_for

    def situation(self) -> Situation:
        return Situation(self.answers)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "situation": self.answers,
            "rules": list(self.rules),
            "today": self.today.isoformat(),
        }


@dataclass(frozen=True)
class StoredResult:
    situation: str
    rule: str
    version: int
    outcome: dict[str, Any]  # as `Result.to_json()`, or with the status "error"
    inputs_hash: str  # of the question and the answers, as that version read them
    reads_hash: str

    def to_json(self) -> dict[str, Any]:
        return {"situation": self.situation, "rule": self.rule, "version": self.version, **self.outcome}


def list_situations(db: Database) -> list[Saved]:
    with db.read() as connection:
        rows = connection.execute(
            sa.select(schema.situations).where(schema.situations.c.base_id == find_base(db, connection))
        )
        return sorted(map(_saved, rows), key=lambda each: each.name)


def get_situation(db: Database, name: str, at: int) -> tuple[Saved, int]:
    with db.read() as connection:
        row = _find(db, connection, name)
        return _saved(row).at(at, read_steps(connection, row.base_id, row.name))


def list_steps(db: Database) -> dict[str, list[Step]]:
    """By situation."""
    found: dict[str, list[Step]] = {}
    with db.read() as connection:
        for step in read_steps(connection, find_base(db, connection)):
            found.setdefault(step.situation, []).append(step)
    return found


def _forget_answers(connection: sa.Connection, key: int) -> None:
    for table in (schema.results, schema.situation_migrations):
        connection.execute(table.delete().where(table.c.situation_id == key))


def remove_situation(db: Database, name: str) -> None:
    with db.write() as connection:
        key = _find(db, connection, name).id
        _forget_answers(connection, key)
        connection.execute(schema.situations.delete().where(schema.situations.c.id == key))
        _drop_unused_reads(connection)


def put(
    db: Database,
    situations: Iterable[tuple[Saved | None, Saved]],
    results: Sequence[StoredResult],
    reads: Iterable[Collection[str]],
    steps: Iterable[Step] = (),
) -> None:
    """Write situations and results at once. Each situation comes with what it is derived from, if anything.

    One that is not derived loses the results of other answers saved under its name. One that is derived is left
    out, with its results, if it has been saved again meanwhile.
    """
    table = schema.situations
    with db.write() as connection:
        base_id = find_base(db, connection)
        current = {row.name: row for row in connection.execute(sa.select(table).where(table.c.base_id == base_id))}
        keys: dict[str, int] = {}
        for origin, saved in situations:
            row = current.get(saved.name)
            stored = _saved(row) if row else None
            if origin and (stored is None or replace(stored, rules=()) != replace(origin, rules=())):
                continue
            rules = list(
                dict.fromkeys((*stored.rules, *saved.rules) if origin and stored and stored != origin else saved.rules)
            )
            values = {
                "answers": serial.to_text(saved.answers),
                "rules": serial.to_text(rules),
                "today": saved.today,
                "version": saved.version,
                "unrecorded_until": saved._unrecorded_until,
            }
            if row is None or stored is None:
                added = table.insert().values(base_id=base_id, name=saved.name, **values).returning(table.c.id)
                keys[saved.name] = connection.execute(added).scalar_one()
                continue
            keys[saved.name] = row.id
            if stored != saved:
                connection.execute(table.update().where(table.c.id == row.id).values(**values))
            if origin is None and (stored.answers, stored.today) != (saved.answers, saved.today):
                _forget_answers(connection, row.id)
        put_steps(connection, steps, keys)
        _put_results(connection, keys, [each for each in results if each.situation in keys], reads)


def reads_hash(rules: Collection[str]) -> str:
    return serial.digest(*sorted(rules))[:32]


def list_results(
    db: Database, *, situation: str | None = None, rule: str | None = None, at: At = None, only_changed: bool = False
) -> list[StoredResult]:
    results, situations = schema.results, schema.situations
    with db.read() as connection:
        query = sa.select(situations.c.name, results).select_from(results.join(situations))
        query = query.where(situations.c.base_id == find_base(db, connection))
        if situation is not None:
            query = query.where(situations.c.id == _find(db, connection, situation).id)
        if rule is not None:
            query = query.where(results.c.rule.in_([serial.storable(rule), typed_name(serial.storable(rule))]))
        number = None if at is None else find_version(db, connection, at).number
        rows = sorted(connection.execute(query), key=lambda row: (row.name, row.rule, row.version))
    found = [
        StoredResult(row.name, row.rule, row.version, json.loads(row.outcome), row.inputs_hash, row.reads_hash)
        for row in rows
    ]
    if only_changed:
        found = [each for before, each in pairwise(found) if _has_moved(before, each)]
    return [each for each in found if number in (None, each.version)]


def reads_touching(db: Database, rules: Collection[str]) -> set[str]:
    """The hashes of the sets of reads that hold one of these rules."""
    table, listed = schema.result_reads, sorted(rules)
    with db.read() as connection:
        batches = (listed[start : start + 900] for start in range(0, len(listed), 900))
        return {
            key
            for some in batches
            for key in connection.scalars(sa.select(table.c.reads_hash).where(table.c.rule.in_(some)).distinct())
        }


def check_name(name: str) -> str:
    if not tidy(name) or not tidy(name).isprintable() or len(name) > 300:
        raise error(f"{name!r} cannot name a situation")
    return tidy(name)


def _has_moved(before: StoredResult, after: StoredResult) -> bool:
    is_same_question = (before.situation, before.rule) == (after.situation, after.rule)
    return is_same_question and any(
        before.outcome.get(key) != after.outcome.get(key) for key in ("status", "value", "unit")
    )


def _put_results(
    connection: sa.Connection, keys: dict[str, int], results: list[StoredResult], reads: Iterable[Collection[str]]
) -> None:
    table, known = schema.results, set(connection.scalars(sa.select(schema.result_reads.c.reads_hash).distinct()))
    fresh = {reads_hash(rules): rules for rules in reads}
    insert(
        connection,
        list(schema.result_reads.columns),
        [(key, rule) for key in fresh.keys() - known for rule in fresh[key]],
    )
    rows = []
    for each in results:
        value = each.outcome.get("value")
        text = (
            ("oui" if value else "non")
            if isinstance(value, bool)
            else serial.storable(value)
            if isinstance(value, str)
            else None
        )
        figures = (each.outcome["status"], value if type(value) is float else None, text, each.outcome.get("unit"))
        rows.append(
            (
                keys[each.situation],
                each.rule,
                each.version,
                *figures,
                serial.to_text(each.outcome),
                each.inputs_hash,
                each.reads_hash,
            )
        )
    if rows:
        same = [table.c[name] == sa.bindparam(f"old_{name}") for name in ("situation_id", "rule", "version")]
        connection.execute(
            table.delete().where(*same),
            [{"old_situation_id": r[0], "old_rule": r[1], "old_version": r[2]} for r in rows],
        )
    insert(connection, list(table.columns), rows)
    _drop_unused_reads(connection)


def _drop_unused_reads(connection: sa.Connection) -> None:
    reads = schema.result_reads
    connection.execute(reads.delete().where(reads.c.reads_hash.not_in(sa.select(schema.results.c.reads_hash))))


def _find(db: Database, connection: sa.Connection, name: str) -> sa.Row[Any]:
    table = schema.situations
    in_base = table.c.base_id == find_base(db, connection)
    row = connection.execute(sa.select(table).where(in_base, table.c.name == check_name(name))).first()
    if row is None:
        hint = did_you_mean(name, connection.scalars(sa.select(table.c.name).where(in_base)))
        raise db.fault(f"there is no saved situation '{name}'", hint or "'rulestore situation list' shows them.")
    return row


def _saved(row: sa.Row[Any]) -> Saved:
    return Saved(
        row.name, json.loads(row.answers), tuple(json.loads(row.rules)), row.today, row.version, row.unrecorded_until
    )

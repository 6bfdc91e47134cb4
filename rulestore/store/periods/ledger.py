"""The rows of one base's periods. They are only added, so the last ones up to a run are what that run knew."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.importer.errors import did_you_mean
from rulestore.importer.loading import serial
from rulestore.importer.sources.answer_figures import figures
from rulestore.origins.calendar import Calendar, PayPeriod
from rulestore.store.database import bulk, schema
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import NOW
from rulestore.store.situations.records import Records, check_name
from rulestore.store.situations.result_rows import Results, Stored
from rulestore.store.situations.revisions import Followed, Revision, decoded
from rulestore.store.versions.enactments import read_calendar

from .settings import Settings

_new = tuple.__new__  # a NamedTuple's own constructor is a Python function


class PeriodRun(NamedTuple):
    """What one run did to one period."""

    run: int
    version: int
    followed: list[Followed]
    is_whole: bool  # it left everyone in the period up to date
    results: int  # how many it wrote


class PeriodRow(NamedTuple):
    key: int
    run: int
    series: int
    version: int
    stored: Stored


Rows = dict[int, dict[int, list[PeriodRow]]]  # by key and series, oldest first


class Ledger:
    """Wherever it takes keys, they are the numbers of people, sorted, and no more than a batch."""

    def __init__(self, records: Records) -> None:
        self.records, self.results = records, Results(records)
        self._connection, self._base = records.connection, records.base_id
        self.about_run = cache(lambda number: bulk.select_in(self._connection, schema.runs.c.id, [number])[0])

    @cached_property
    def calendar(self) -> Calendar:
        return read_calendar(self.records.db, self._connection, self._base)

    @cached_property
    def runs(self) -> dict[PayPeriod, list[PeriodRun]]:
        """In the order of periods, then of runs."""
        found = defaultdict[PayPeriod, list[PeriodRun]](list)
        for row in self._connection.execute(self.records.db.facts(schema.period_runs, self._base)):
            if (
                serial.checksum(row.run_id, row.version, row.period, row.followed, int(row.is_whole), row.results)
                != row.hash
            ):
                raise self.records.db.damage(f"the record of run {row.run_id} does not match its hash")
            followed = [Followed(*each) for each in json.loads(row.followed)]
            found[PayPeriod(row.period)].append(PeriodRun(row.run_id, row.version, followed, row.is_whole, row.results))
        return dict(sorted(found.items(), key=lambda each: str(each[0])))

    def settings_of(self, run: int) -> Settings:
        return Settings.of_run(self.about_run(run))

    def add_run(self, run: Run, period: PayPeriod, done: PeriodRun) -> None:
        about = {"version": done.version, "period": int(period), "followed": serial.to_text(done.followed)}
        checksum = serial.checksum(run.number, *about.values(), int(done.is_whole), done.results)
        run.add(schema.period_runs, self._base, **about, is_whole=done.is_whole, results=done.results, hash=checksum)
        del self.runs

    def key_of(self, name: str) -> int | None:
        return self.keys_of([check_name(name)]).get(check_name(name))

    def keys_of(self, names: Collection[str], *, create: bool = False) -> dict[str, int]:
        table = schema.period_keys
        query = sa.select(table.c.name, table.c.id).where(table.c.base_id == self._base, table.c.name.in_(names))
        found: dict[str, int] = {row[0]: row[1] for row in self._connection.execute(query).all()}
        if create and (new := [name for name in dict.fromkeys(names) if name not in found]):
            first = bulk.next_id(self._connection, table)
            found |= (added := {name: first + at for at, name in enumerate(new)})
            rows = [(key, self._base, name, serial.checksum(key, name)) for name, key in added.items()]
            bulk.insert(self._connection, list(table.columns), rows)
        return found

    def names_of(self, keys: Sequence[int]) -> dict[int, str]:
        table, found = schema.period_keys, {}
        for key, _, name, stored in self._connection.execute(table.select().where(_among(table.c.id, keys))).all():
            if serial.checksum(key, name) != stored:
                raise self.records.damage(name, "the name")
            found[key] = name
        if not all(map(found.__contains__, keys)):
            raise self.records.db.damage("the name of a situation is gone")
        return found

    def people(self, period: PayPeriod, table: sa.Table = schema.period_revisions) -> Iterator[list[int]]:
        """In batches."""
        key, last = table.c.key_id, 0
        query = sa.select(key).distinct().where(self.rows_of(table, period)).order_by(key).limit(bulk.AT_ONCE)
        while keys := list(self._connection.scalars(query.where(key > last))):
            yield keys
            last = keys[-1]

    def rows_of(self, table: sa.Table, *periods: PayPeriod) -> sa.ColumnElement[bool]:
        return sa.and_(table.c.base_id == self._base, table.c.period.in_([*map(int, periods)]))

    def read(
        self, table: sa.Table, period: PayPeriod, keys: Sequence[int], until: int = NOW, *only: Any
    ) -> Sequence[Any]:
        """Without their base and period. Those of other keys may be among them."""
        is_known = table.c.run_id <= min(until, self.records.db.as_of)
        query = sa.select(*list(table.columns)[2:]).where(
            self.rows_of(table, period), _among(table.c.key_id, keys), is_known, *only
        )
        return self._connection.execute(query.order_by(*list(table.primary_key)[2:])).all()

    def last_saves(self, period: PayPeriod, keys: Sequence[int], until: int = NOW) -> dict[int, int]:
        """The run of each one's last revision."""
        return {key: run for key, run, _ in self.read(schema.period_revisions, period, keys, until)}

    def revisions(self, period: PayPeriod, keys: Sequence[int], until: int = NOW) -> list[Revision]:
        """The last of each of those that have one. Its `id` is its key."""
        last = {key: (run, stored) for key, run, stored in self.read(schema.period_revisions, period, keys, until)}
        if not (keys := [key for key in keys if key in last]):
            return []
        names, day, versions = (
            self.names_of(keys),
            period.first_day,
            {each.run: each.version for each in self.runs.get(period, ())},
        )
        found = {key: Revision(names[key], key, key, last[key][0], versions.get(last[key][0], 0), day) for key in keys}
        for key, run, _, rule, text, _, _ in self.read(schema.period_answers, period, keys, until):
            if key in found and run == last[key][0]:
                found[key].answers.append((rule, text))
        for key, each in found.items():
            if _checksum(period, each) != last[key][1]:
                raise self.records.damage(each.name, f"a revision of {period}")
        return list(found.values())

    def revision_of(self, name: str, period: PayPeriod) -> Revision:
        key = self.key_of(name)
        if key and (found := self.revisions(period, [key])):
            return found[0]
        keys = schema.period_keys.c
        others = self._connection.scalars(sa.select(keys.name).where(keys.base_id == self._base).limit(bulk.AT_ONCE))
        hint = f"'rulestore situation show {name}' lists its periods." if key else did_you_mean(name, others)
        raise self.records.absence(name, hint, f" in {period}")

    def answer_rows(self, period: PayPeriod, revisions: Iterable[Revision]) -> list[tuple[Any, ...]]:
        figures_of, base, number = cache(lambda text: figures(decoded(text))), self._base, int(period)
        return [
            (base, number, each.id, each.run, position, rule, text, *figures_of(text))
            for each in revisions
            for position, (rule, text) in enumerate(each.answers)
        ]

    def add_revisions(self, run: Run, period: PayPeriod, new: Iterable[Revision]) -> None:
        ordered = sorted(new, key=lambda each: each.id)
        rows = [(self._base, int(period), each.id, each.run, _checksum(period, each)) for each in ordered]
        bulk.insert(self._connection, list(schema.period_revisions.columns), rows)
        bulk.insert(self._connection, list(schema.period_answers.columns), self.answer_rows(period, ordered))
        run.count(schema.runs.c.revisions, len(rows))

    def result_rows(
        self,
        period: PayPeriod,
        keys: Sequence[int],
        until: int = NOW,
        table: sa.Table = schema.period_results,
        series: Collection[int] | None = None,
    ) -> Rows:
        found, remarks, number, wanted = Rows(), set[int](), int(period), set(keys)
        only = [] if series is None else [table.c.series.in_(series)]
        for *own, stored in self.read(table, period, keys, until, *only):
            if serial.checksum(number, *own) != stored:
                raise self.records.damage(self.names_of(own[:1])[own[0]], f"a result of {period}")
            if own[0] in wanted:
                row = _new(PeriodRow, (*own[:4], _new(Stored, own[4:])))
                found.setdefault(own[0], {}).setdefault(own[2], []).append(row)
                remarks.add(own[-1])
        self.results.read_remarks(remarks)
        return found

    def add_results(self, run: Run, period: PayPeriod, rows: Sequence[PeriodRow]) -> None:
        self.results.write_remarks(row.stored for row in rows)
        flat = ((int(period), *row[:4], *row.stored) for row in sorted(rows))
        bulk.insert(
            self._connection,
            list(schema.period_results.columns),
            [(self._base, *each, serial.checksum(*each)) for each in flat],
        )
        run.count(schema.runs.c.results, len(rows))

    @cached_property
    def openings(self) -> dict[PayPeriod, int]:
        """The erased periods of which something is kept, each with the last run that wrote any of that."""
        table = schema.period_openings.c
        query = sa.select(table.period, sa.func.max(table.run_id)).where(table.base_id == self._base)
        return {PayPeriod(period): run for period, run in self._connection.execute(query.group_by(table.period))}

    def delete(self, run: Run, condition: Any, tables: Iterable[sa.Table]) -> int:
        """`condition` gives one for each table. Gives the number of revisions and results."""
        counted = {schema.period_revisions: schema.runs.c.revisions}
        counted |= dict.fromkeys((schema.period_results, schema.period_openings), schema.runs.c.results)
        total = 0
        for table in tables:
            rows = self._connection.execute(table.delete().where(condition(table))).rowcount
            if table in counted:
                run.count(counted[table], -rows)
                total += rows
        return total

    def drop_unused_keys(self) -> int:
        keys = schema.period_keys
        used = sa.union(*(sa.select(each.c.key_id) for each in (schema.period_revisions, schema.period_openings)))
        unused = sa.except_(sa.select(keys.c.id), sa.select(used.subquery()))
        return self._connection.execute(keys.delete().where(keys.c.id.in_(unused))).rowcount


RECORD_TABLES = (schema.period_revisions, schema.period_answers, schema.period_results)


def _checksum(period: PayPeriod, revision: Revision) -> int:
    return serial.checksum(
        int(period), revision.id, revision.run, revision.version, *chain.from_iterable(revision.answers)
    )


def _among(column: sa.ColumnElement[int], keys: Sequence[int]) -> sa.ColumnElement[bool]:
    """A range is quicker than a list, unless it holds far more."""
    return column.between(keys[0], keys[-1]) if keys and keys[-1] - keys[0] < 2 * len(keys) else column.in_(keys)

"""One base's saved situations, as one transaction sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import RulestoreError, did_you_mean, error
from rulestore.importer.loading import serial
from rulestore.importer.text import tidy
from rulestore.store.database import schema
from rulestore.store.database.bulk import insert
from rulestore.store.database.runs import Run
from rulestore.store.database.transactions import NOW, Database
from rulestore.store.versions.catalogue import At, find_base, find_version
from rulestore.store.versions.lineage import Lineage
from rulestore.store.versions.reading import read_rules

Among = sa.ColumnElement[bool]  # a condition on the table of situations

NO_PERIOD = ""
_VERSIONS_KEPT = 4
_LONGEST_NAME = 300


class Records:
    def __init__(self, db: Database, connection: sa.Connection, loaded: dict[int, Rules], base_id: int = 0) -> None:
        """`loaded` keeps the last versions that were read. They never change, so it may outlive the transaction."""
        self.db, self.connection, self._loaded = db, connection, loaded
        self.base_id = base_id or find_base(db, connection)
        self.lineage = Lineage(db, connection, self.base_id)
        self.everyone = sa.and_(schema.situations.c.base_id == self.base_id, schema.situations.c.period == NO_PERIOD)

    def number(self, at: At) -> int:
        return int(find_version(self.db, self.connection, at).number)

    def rules(self, number: int, at_hand: Rules | None = None) -> Rules:
        if (found := self._loaded.pop(number, at_hand)) is None:
            found = read_rules(self.db, self.connection, number, *list(self._loaded.values())[-1:])
        self._loaded[number] = found
        for oldest in list(self._loaded)[:-_VERSIONS_KEPT]:
            self._loaded.pop(oldest, None)
        return found

    @cached_property
    def rule_names(self) -> RuleNames:
        return RuleNames(self.db, self.connection)

    def names(self) -> list[str]:
        """In the database's own order, so that a range of them is a condition."""
        name = schema.situations.c.name
        return list(self.connection.scalars(sa.select(name).where(self.everyone).order_by(name)))

    def named(self, *names: str) -> Among:
        return sa.and_(self.everyone, schema.situations.c.name.in_(names))

    def between(self, first: str, last: str) -> Among:
        return sa.and_(self.everyone, schema.situations.c.name.between(first, last))

    def has(self, name: str) -> bool:
        among = self.named(check_name(name))
        known = (
            sa.select(schema.revisions.c.id)
            .join(schema.situations)
            .where(among, schema.revisions.c.run_id <= self.db.as_of)
        )
        return self.connection.scalar(known) is not None

    def one(self, name: str) -> Among:
        if not self.has(name):
            keys, hint = (
                schema.period_keys.c,
                did_you_mean(name, self.names()) or "'rulestore situation list' shows them.",
            )
            if self.connection.scalar(
                sa.select(keys.id).where(keys.base_id == self.base_id, keys.name == check_name(name))
            ):
                hint = f"It is saved for some periods: give --period. 'rulestore situation show {name}' lists them."
            raise self.absence(name, hint)
        return self.named(check_name(name))

    @cached_property
    def recomputations(self) -> Mapping[int, list[int]]:
        """By version: the runs that brought every situation to it, oldest first."""
        table, found = schema.recomputations, defaultdict[int, list[int]](list)
        query = sa.select(table.c.version, table.c.run_id, table.c.hash).where(table.c.base_id == self.base_id)
        for version, run, stored in self.connection.execute(query.order_by(table.c.id)):
            if serial.checksum(version, run) != stored:
                raise self.db.damage(f"the record of run {run} does not match its hash")
            found[version].append(run)
        return dict(found)

    def last_check(self, version: int, run: int, until: int) -> tuple[int, int]:
        """For a result that nothing has superseded: the last version, up to `until`, and run that found it right."""
        last = max((each for each in self.recomputations if each <= until), default=0)
        is_checked = version <= last and run <= self.recomputations[last][-1]
        return (last, self.recomputations[last][-1]) if is_checked else (version, run)

    def add_recomputation(self, run: Run, version: int) -> None:
        run.add(schema.recomputations, self.base_id, version=version, hash=serial.checksum(version, run.number))

    def absence(self, name: str, hint: str | None, where: str = "") -> RulestoreError:
        when = f" as of run {self.db.as_of}" * (self.db.as_of != NOW)
        return self.db.fault(f"there is no saved situation '{name}'{where}{when}", hint, "no-situation")

    def damage(self, name: str, what: str) -> RulestoreError:
        hint = f"Restore the store from a backup, or remove '{name}' and save it again."
        return self.db.fault(
            f"the store is damaged: {what} of the situation '{name}' has been altered", hint, "damaged"
        )


class RuleNames:
    """Rows name a rule by a number: a full name would take more room than all their other columns."""

    def __init__(self, db: Database, connection: sa.Connection) -> None:
        self._db, self._connection = db, connection
        self._names: dict[int, str] = {}
        for key, name, stored in connection.execute(sa.select(schema.rule_names)):
            if serial.checksum(key, name) != stored:
                raise db.damage(f"the rule name '{name}' does not match its hash")
            self._names[key] = name
        self._keys = {name: key for key, name in self._names.items()}
        self._last = max(self._names, default=0)
        self._unwritten: list[tuple[Any, ...]] = []

    def __getitem__(self, key: int) -> str:
        try:
            return self._names[key]
        except KeyError:
            raise self._db.damage("a rule's name is gone") from None

    def key(self, name: str) -> int:
        if name not in self._keys:
            self._keys[name] = self._last = key = self._last + 1
            self._names[key], stored = name, serial.storable(name)
            self._unwritten.append((key, stored, serial.checksum(key, stored)))
        return self._keys[name]

    def write(self) -> None:
        insert(self._connection, list(schema.rule_names.columns), self._unwritten)
        self._unwritten = []


def check_name(name: str) -> str:
    tidied = tidy(name) if isinstance(name, str) else ""
    if not tidied or not tidied.isprintable() or len(name) > _LONGEST_NAME:
        raise error(f"{name!r} cannot name a situation", hint="A name is a short text.")
    return tidied

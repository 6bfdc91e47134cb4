"""A revision is one saving of a situation: its answers as written, its date, and the rules that it follows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from itertools import chain
from json import loads
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.importer.loading import serial
from rulestore.importer.sources.answer_figures import figures
from rulestore.store.database import schema
from rulestore.store.database.bulk import batches, insert, next_id
from rulestore.store.database.runs import Run

from .records import NO_PERIOD, Among, Records

Written = tuple[int, str]  # a rule's key, and its answer as JSON


_later = schema.revisions.alias()
IS_NEWEST = ~sa.exists().where(
    _later.c.situation_id == schema.revisions.c.situation_id, _later.c.id > schema.revisions.c.id
)


@dataclass(frozen=True)
class SavedRevision:
    """One saving of a situation."""

    period: str | None
    run: int
    version: int
    created_at: datetime
    author: str
    message: str

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"created_at": self.created_at.isoformat()}


class Followed(NamedTuple):
    series: int  # the same through renames and revisions
    rule: str
    version: int  # the one in which the rule has that name
    run: int


@dataclass(slots=True)
class Revision:
    name: str
    situation_id: int
    id: int
    run: int
    version: int  # the one that its answers were written for
    today: date
    is_migrated: bool = False  # an earlier release made it from the revision before, by a migration
    hash: int = 0
    answers: list[Written] = field(default_factory=list)
    followed: list[Followed] = field(default_factory=list)

    def checksum(self) -> int:
        about = self.name, self.id, self.run, self.version, self.today, int(self.is_migrated)
        return serial.checksum(*about, *chain.from_iterable(self.answers))


def decoded(text: str) -> Any:
    return text[1:-1] if text[0] == '"' and "\\" not in text else loads(text)


def read_revisions(records: Records, among: Among) -> dict[str, list[Revision]]:
    """By situation, oldest first. Their answers and followed rules are left for `fill`."""
    table, found = schema.revisions, defaultdict[str, list[Revision]](list)
    own = (table.c[name] for name in ("situation_id", "id", "run_id", "version", "today", "is_migrated", "hash"))
    query = sa.select(schema.situations.c.name, *own).select_from(schema.situations.join(table)).where(among)
    for row in records.connection.execute(query.where(table.c.run_id <= records.db.as_of).order_by(table.c.id)).all():
        found[row[0]].append(Revision(*row))
    return dict(found)


def in_use(records: Records, revisions: Sequence[Revision], version: int) -> Revision:
    """The newest that was written for this version or an earlier one, or else the oldest.

    So going back to earlier rules keeps a person's newer answers. It does not keep what a migration made of them.
    """
    for each in reversed(revisions):
        if each.version <= version and (not each.is_migrated or each.version in records.lineage.ancestry(version)):
            return each
    return revisions[0]


def fill(records: Records, revisions: Collection[Revision]) -> None:
    """Read their answers and followed rules, and hold them against their hashes."""
    answers, by_id = schema.answers.c, {each.id: each for each in revisions}
    query = sa.select(answers.revision_id, answers.rule_id, answers.written).order_by(*schema.answers.primary_key)
    for some in batches(sorted(by_id)):
        for key, rule, text in records.connection.execute(query.where(_among(answers.revision_id, some))).all():
            by_id[key].answers.append((rule, text))
    for each in revisions:
        if each.checksum() != each.hash:
            raise records.damage(each.name, "a revision")
    for revision, followed in read_followed(records, revisions):
        revision.followed.append(followed)


def read_followed(records: Records, revisions: Iterable[Revision]) -> Iterator[tuple[Revision, Followed]]:
    table, names, by_id = schema.followed_rules, records.rule_names, {each.id: each for each in revisions}
    for some in batches(sorted(by_id)):
        query = table.select().where(_among(table.c.revision_id, some)).order_by(table.c.revision_id, table.c.position)
        for key, series, position, rule, version, run, stored in records.connection.execute(query).all():
            if serial.checksum(key, series, position, rule, version, run) != stored:
                raise records.damage(by_id[key].name, "a followed rule")
            if run <= records.db.as_of:
                yield by_id[key], Followed(series, names[rule], version, run)


def _among(column: sa.Column[int], keys: Sequence[int]) -> sa.ColumnElement[bool]:
    """The keys are sorted. Those of one run follow one another."""
    return column.between(keys[0], keys[-1]) if keys[-1] - keys[0] == len(keys) - 1 else column.in_(keys)


def read_in_use(records: Records, among: Among, version: int) -> list[Revision]:
    """In the order of their names."""
    found = [in_use(records, each, version) for _, each in sorted(read_revisions(records, among).items())]
    fill(records, found)
    return found


def add_revisions(records: Records, run: Run, new: Sequence[Revision]) -> None:
    """Gives each its number, and a new situation its own."""
    connection, situations = records.connection, list[tuple[Any, ...]]()
    first_situation = next_id(connection, schema.situations)
    for key, each in enumerate(new, start=next_id(connection, schema.revisions)):
        if not each.situation_id:
            each.situation_id = first_situation + len(situations)
            situations.append((each.situation_id, records.base_id, each.name, NO_PERIOD))
        each.id, each.run = key, run.number
        each.hash = each.checksum()
    records.rule_names.write()
    insert(connection, list(schema.situations.columns), situations)
    rows = [(r.id, r.situation_id, r.run, r.version, r.today.isoformat(), r.is_migrated, r.hash) for r in new]
    insert(connection, list(schema.revisions.columns), rows)
    insert(connection, list(schema.answers.columns), list(answer_rows(new)))
    add_followed(records, [(each, each.followed) for each in new])
    run.count(schema.runs.c.revisions, len(new))


def answer_rows(revisions: Iterable[Revision]) -> Iterable[tuple[Any, ...]]:
    figures_of = cache(lambda text: figures(decoded(text)))
    return (
        (each.id, position, rule, text, *figures_of(text))
        for each in revisions
        for position, (rule, text) in enumerate(each.answers)
    )


def add_followed(records: Records, new: Iterable[tuple[Revision, Sequence[Followed]]]) -> None:
    """They are the last of each revision's. A later run may add some, since following a rule changes no answer."""
    key = records.rule_names.key
    rows = [
        (revision.id, each.series, position, key(each.rule), each.version, each.run)
        for revision, added in new
        for position, each in enumerate(added, start=len(revision.followed) - len(added))
    ]
    records.rule_names.write()
    insert(records.connection, list(schema.followed_rules.columns), [(*row, serial.checksum(*row)) for row in rows])


def follow(
    records: Records, revision: Revision, rule: str, version: int, run: int, known: Mapping[str, int]
) -> Followed:
    """`known` has the series that its rules had before. A new one is numbered as the rule's name, if that is free."""
    series = known.get(rule) or records.rule_names.key(rule)
    taken = [*(known.values() if rule not in known else ()), *(each.series for each in revision.followed)]
    if series in taken:
        series = min(0, *taken, *known.values()) - 1
    revision.followed.append(new := Followed(series, rule, version, run))
    return new


def erase(records: Records, run: Run, among: Among) -> None:
    """The one deletion that a store knows: answers are personal data."""
    connection, results, revisions = records.connection, schema.results, schema.revisions
    situation = sa.select(schema.situations.c.id).where(among)
    own = sa.select(revisions.c.id).where(revisions.c.situation_id.in_(situation))
    run.count(
        schema.runs.c.results, -connection.execute(results.delete().where(results.c.revision_id.in_(own))).rowcount
    )
    for table in (schema.followed_rules, schema.answers):
        connection.execute(table.delete().where(table.c.revision_id.in_(own)))
    erased = connection.execute(revisions.delete().where(revisions.c.situation_id.in_(situation)))
    run.count(schema.runs.c.revisions, -erased.rowcount)
    connection.execute(schema.situations.delete().where(schema.situations.c.id.in_(situation)))


def drop_unused_remarks(connection: sa.Connection) -> None:
    """A warning may quote an answer."""
    used = (sa.select(each.c.remarks_hash) for each in (schema.results, schema.period_results, schema.period_openings))
    unused = sa.except_(sa.select(schema.remarks.c.hash), *used)
    connection.execute(schema.remarks.delete().where(schema.remarks.c.hash.in_(unused)))

"""Lists the versions of a base, finds one by number, tag, commit or date, and keeps their tags."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from rulestore.importer.definitions import DialectName
from rulestore.importer.errors import Phrase, Problem, did_you_mean, error, ignoring_faults
from rulestore.importer.loading import serial
from rulestore.origins.calendar import Calendar, InForce
from rulestore.origins.resolver import day_named
from rulestore.store.database import schema
from rulestore.store.database.bulk import select_in
from rulestore.store.database.runs import Run, new_run
from rulestore.store.database.transactions import NOW, Database

from .enactments import read_calendar

At = int | str | date | None  # a number, a tag, a commit, a day, or None for the latest

LATEST = "latest"
_NUMBER = re.compile(r"-?[0-9]+")
_COMMIT = re.compile(r"[0-9a-f]{4,64}")


@dataclass(frozen=True)
class Version:
    number: int
    tags: list[str]
    message: str
    created_at: datetime
    dialect: DialectName
    rules: int
    git_commit: str | None
    created: bool = field(default=False, compare=False)  # whether the call that returned it has just made it
    warnings: list[Problem] = field(default_factory=list, compare=False)
    engine: str | None = None  # the release of publicodes that the sources' package.json asked for
    parent: int | None = None
    author: str = ""
    run: int = 0
    in_force: list[InForce] = field(default_factory=list, compare=False)

    def to_json(self) -> dict[str, Any]:
        return {
            "version": self.number,
            "tags": self.tags,
            "message": self.message,
            "created_at": self.created_at.isoformat(),
            "dialect": self.dialect,
            "rules": self.rules,
            "git_commit": self.git_commit,
            "engine": self.engine,
            "parent": self.parent,
            "author": self.author,
            "run": self.run,
            "in_force": [{key: each.to_json()[key] for key in ("from", "until")} for each in self.in_force],
        }


@dataclass(frozen=True)
class TagMove:
    name: str
    version: int | None  # None where it was removed
    run: int
    created_at: datetime
    author: str

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"created_at": self.created_at.isoformat()}


def base_names(connection: sa.Connection) -> list[str]:
    return sorted(connection.scalars(sa.select(schema.bases.c.name)))


def find_base(db: Database, connection: sa.Connection) -> int:
    found: int | None = connection.scalar(sa.select(schema.bases.c.id).where(schema.bases.c.name == db.base))
    if found is None:
        hint = f"The store has {', '.join(map(repr, base_names(connection))) or 'none'}. Give --base, or import rules."
        raise db.fault(f"there is no base '{db.base}'", hint, "no-store")
    return found


def find_version(db: Database, connection: sa.Connection, at: At) -> sa.Row[Any]:
    versions, base_id = schema.versions, find_base(db, connection)
    query = sa.select(versions).where(versions.c.base_id == base_id, versions.c.run_id <= db.as_of)
    query = query.order_by(versions.c.number.desc())
    row = latest = connection.execute(query.limit(1)).first()
    if latest is None and db.as_of != NOW:
        raise db.fault(f"the base '{db.base}' had no version yet at run {db.as_of}", code="no-version")
    if latest is None:
        raise db.damage(f"the base '{db.base}' has no version")
    if at is not None and at != LATEST:
        named = _tags(db, connection, base_id)
        number = int(str(at)) if _NUMBER.fullmatch(str(at)[:20]) and len(str(at)) < 10 else named.get(str(at))
        if number is None or not 0 < number <= latest.number:
            number = (
                _number_on(db, connection, base_id, day)
                if (day := day_named(at))
                else _number_at(db, connection, base_id, str(at))
            )
        row = connection.execute(query.where(versions.c.number == number)).first() if number else None
        if row is None:
            hint = did_you_mean(str(at), named) or f"The latest is {latest.number}; 'rulestore log' lists them."
            raise db.fault(
                Phrase("the base '{base}' has no version '{version}'", base=db.base, version=at), hint, "no-version"
            )
    if row is None or row.importer_format > serial.FORMAT:
        raise db.newer()
    return row


def _number_on(db: Database, connection: sa.Connection, base_id: int, day: date) -> int:
    """The version that held at the end of a day."""
    versions = schema.versions
    query = sa.select(sa.func.max(versions.c.number)).where(versions.c.base_id == base_id)
    number: int | None = connection.scalar(query.where(versions.c.created_at <= datetime.combine(day, time.max)))
    if number is None:
        raise db.fault(
            Phrase("the base '{base}' has no version as early as {day}", base=db.base, day=day),
            "'rulestore log' lists them.",
            "no-version",
        )
    return number


def _number_at(db: Database, connection: sa.Connection, base_id: int, revision: str) -> int | None:
    """The version that holds at a commit, given by the start of its hash or by any name that git knows here."""
    commits, versions = schema.git_commits, schema.versions
    recorded = [
        sa.select(commits.c.hash, commits.c.version).where(commits.c.base_id == base_id),
        sa.select(versions.c.git_commit, versions.c.number)
        .where(versions.c.base_id == base_id)
        .order_by(versions.c.number),
    ]
    held = {row[0]: row[1] for query in recorded for row in connection.execute(query) if row[0]}
    is_hash = _COMMIT.fullmatch(revision) and (len(revision) > 6 or not revision.isdigit())
    matches = [name for name in held if is_hash and name.startswith(revision)]
    if held and not matches and not revision.isdigit():
        from rulestore.importer.sources.git import Repository

        with ignoring_faults(), Repository(Path.cwd()) as repository:
            matches = list({repository.commit(revision).hash} & held.keys())
    if len(matches) > 1:
        raise db.fault(Phrase("several commits start with '{commit}'", commit=revision), "Give more of the hash.")
    if matches and held[matches[0]] is None:
        hint = f"'rulestore import --rev {matches[0][:10]}' shows why."
        raise db.fault(
            Phrase("the sources of commit {commit} do not load, so it has no version", commit=matches[0][:10]),
            hint,
            "no-version",
        )
    return held[matches[0]] if matches else None


def _tags(db: Database, connection: sa.Connection, base_id: int) -> dict[str, int]:
    """Each with the version of its last move."""
    last = {move.name: move.version for move in connection.execute(db.facts(schema.tag_moves, base_id))}
    return {name: version for name, version in last.items() if version}


def get_calendar(db: Database) -> Calendar:
    with db.read() as connection:
        return read_calendar(db, connection, find_base(db, connection))


def list_tag_moves(db: Database) -> list[TagMove]:
    with db.read() as connection:
        moves = connection.execute(db.facts(schema.tag_moves, find_base(db, connection))).all()
        runs = {run.id: run for run in select_in(connection, schema.runs.c.id, {move.run_id for move in moves})}
    return [
        TagMove(m.name, m.version, m.run_id, runs[m.run_id].created_at.replace(tzinfo=UTC), runs[m.run_id].author)
        for m in moves
    ]


def describe(db: Database, connection: sa.Connection, rows: list[sa.Row[Any]]) -> list[Version]:
    tags: dict[int, list[str]] = {}
    for name, number in _tags(db, connection, rows[0].base_id).items():
        tags.setdefault(number, []).append(name)
    authors = {run.id: run.author for run in select_in(connection, schema.runs.c.id, {row.run_id for row in rows})}
    spans = read_calendar(db, connection, rows[0].base_id).spans
    return [
        Version(
            row.number,
            sorted(tags.get(row.number, ())),
            row.message,
            row.created_at.replace(tzinfo=UTC),
            row.dialect,
            row.rule_count,
            row.git_commit,
            engine=json.loads(row.reading).get("pin", [None])[0],
            parent=row.parent,
            author=row.git_author or authors.get(row.run_id, ""),
            run=row.run_id,
            in_force=[each for each in spans if each.version == row.number],
        )
        for row in rows
    ]


def get_version(db: Database, at: At = None) -> Version:
    with db.read() as connection:
        return describe(db, connection, [find_version(db, connection, at)])[0]


def list_versions(db: Database) -> list[Version]:
    with db.read() as connection:
        return versions_of(db, connection)


def versions_of(db: Database, connection: sa.Connection) -> list[Version]:
    """Newest first."""
    query = schema.versions.select().where(schema.versions.c.base_id == find_version(db, connection, None).base_id)
    return describe(db, connection, list(connection.execute(query.order_by(schema.versions.c.number.desc()))))


def check_tag(name: str) -> None:
    if (
        not isinstance(name, str)
        or not name.strip()
        or not name.isprintable()
        or _NUMBER.fullmatch(name)
        or name == LATEST
        or len(name) > 200
    ):
        raise error(
            f"{name!r} cannot be a tag", hint="A tag is a short text, other than a number or 'latest': try 'v1'."
        )


def put_tag(db: Database, run: Run, version: sa.Row[Any], name: str, *, move: bool = False) -> None:
    holder = _tags(db, run.connection, version.base_id).get(name)
    if holder not in (None, version.number) and not move:
        hint = "Choose another name, or move it with 'rulestore tag --force'."
        raise db.fault(f"the tag '{name}' is already on version {holder}", hint)
    if holder != version.number:
        run.add(schema.tag_moves, version.base_id, name=name, version=version.number)


def tag_version(db: Database, name: str, at: At = None, *, move: bool = False) -> Version:
    check_tag(name)
    with new_run(db, "tag") as run:
        version = find_version(db, run.connection, at)
        put_tag(db, run, version, name, move=move)
        return describe(db, run.connection, [version])[0]


def remove_tag(db: Database, name: str) -> Version:
    check_tag(name)
    with new_run(db, "tag") as run:
        version = find_version(db, run.connection, name)
        run.add(schema.tag_moves, version.base_id, name=name, version=None)
        return describe(db, run.connection, [version])[0]

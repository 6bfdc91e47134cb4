"""`history`: what each version did to a rule, under all the names that it has had."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.changes.text_diff import Style, coloured, text_diff
from rulestore.importer import names
from rulestore.importer.loading import serial
from rulestore.importer.loading.attribution import in_french
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database

from .catalogue import At, Version, describe, find_version
from .reading import load_base

_VERSIONS_KEPT = 256


@dataclass(frozen=True)
class Change:
    """What one version did to a rule: "added", "changed", "reworded", "renamed" or "removed"."""

    version: Version
    kind: str
    written: dict[str, Any] | None
    name: str = ""  # in that version
    former: str | None = None  # in the version before, if that is another

    def to_json(self) -> dict[str, Any]:
        known_as = {"name": self.name, "former": self.former}
        return self.version.to_json() | {"change": self.kind, "definition": self.written} | known_as


@dataclass(frozen=True)
class RuleHistory:
    rule: str
    changes: list[Change]  # newest first

    def text(self, style: Style = lambda text, **_: text) -> str:
        """For a terminal. `style` is as `click.style`."""
        lines = []
        for change, earlier in zip(self.changes, [*self.changes[1:], None], strict=True):
            version, names = change.version, f" from '{change.former}' to '{change.name}'" if change.former else ""
            title = style(f"version {version.number}: {change.kind}{names}", bold=True)
            lines.append(f"{title}  {version.created_at:%Y-%m-%d}  {version.message}".rstrip())
            lines += (
                f"  {coloured(line, style)}" for line in text_diff(earlier.written if earlier else None, change.written)
            )
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.rule, "history": [each.to_json() for each in self.changes]}


class _Event(NamedTuple):
    number: int
    kind: str
    written: dict[str, Any] | None
    name: str
    former: str | None = None


class _Step(NamedTuple):
    """From the version before."""

    renamed: dict[str, str]
    changed: frozenset[str]
    reworded: frozenset[str]


def rule_history(db: Database, written: str, at: At = None) -> RuleHistory:
    """Moving a rule to another file is no change, and neither is spelling another rule's new name."""
    with db.read() as connection:
        last = find_version(db, connection, at)
        reader = _Reader(db, connection, last)
        name = serial.storable(written)
        if not (events := reader.events(name)):
            name = names.find_name(
                set(connection.scalars(sa.select(schema.rules.c.name).where(reader.in_base))), written
            )
            events = reader.events(name)
        rows = connection.execute(sa.select(schema.versions).where(schema.versions.c.base_id == last.base_id))
        by_number = {version.number: version for version in describe(db, connection, list(rows))}
        whole = sorted(reader.across_renames(reader.of_last_bearer(events)), key=lambda each: -each.number)
    return RuleHistory(name, [Change(by_number[number], *rest) for number, *rest in whole])  # type: ignore[arg-type]


class _Reader:
    def __init__(self, db: Database, connection: sa.Connection, last: sa.Row[Any]) -> None:
        self._db, self._connection, self._last = db, connection, last.number
        self.in_base = sa.and_(schema.rules.c.base_id == last.base_id, schema.rules.c.since <= last.number)

    def events(self, name: str) -> list[_Event]:
        """Under one name, oldest first."""
        rules, texts = schema.rules, schema.definitions
        query = sa.select(rules.c.since, rules.c.until, rules.c.logic_hash, texts.c.written).select_from(
            rules.join(texts)
        )
        spans = self._connection.execute(query.where(self.in_base, rules.c.name == name).order_by(rules.c.since)).all()
        found = []
        for before, span, after in zip([None, *spans], spans, [*spans[1:], None], strict=False):
            if before is None or before.until != span.since:
                found.append(_Event(span.since, "added", _as_written(span.written), name))
            elif before.logic_hash != span.logic_hash or _as_written(before.written) != _as_written(span.written):
                kind = "reworded" if before.logic_hash == span.logic_hash else "changed"
                if any(names.leaf(gone) in before.written for gone in self._gone(span.since)):
                    step = _step(self._db, span.since)
                    kind = "changed" if name in step.changed else "reworded" if name in step.reworded else ""
                found += [_Event(span.since, kind, _as_written(span.written), name)] if kind else []
            if span.until and span.until <= self._last and (after is None or after.since != span.until):
                found.append(_Event(span.until, "removed", None, name))
        return found

    def of_last_bearer(self, events: list[_Event]) -> list[_Event]:
        """A name that a rename gave or took has been that of another rule."""
        for at in range(len(events) - 1, 0, -1):
            if events[at].kind == "added":
                left, taken = (self._renamed(each.number) for each in events[at - 1 : at + 1])
                if events[at].name in (*left, *taken.values()):
                    return events[at:]
        return events

    def across_renames(self, events: list[_Event]) -> Iterator[_Event]:
        """An addition or a removal that was a rename leads on to the events under the other name."""
        pending, seen = list(events), set[tuple[int, str]]()
        for event in pending:
            if (event.number, event.name) in seen:
                continue
            seen.add((event.number, event.name))
            renamed = self._renamed(event.number) if event.kind in ("added", "removed") else {}
            former = next((old for old, new in renamed.items() if new == event.name), None)
            if event.kind == "removed" and event.name in renamed:
                later = [each for each in self.events(renamed[event.name]) if each.number >= event.number]
                pending += _until("removed", later)
            elif event.kind == "added" and former:
                yield event._replace(kind="renamed", former=former)
                pending += _until("added", [each for each in self.events(former)[::-1] if each.number < event.number])
            else:
                yield event

    def _renamed(self, number: int) -> dict[str, str]:
        return _step(self._db, number).renamed if self._gone(number) else {}

    def _gone(self, number: int) -> set[str]:
        """The names that this version drops."""
        rules = schema.rules
        ending, starting = (
            sa.select(rules.c.name).where(self.in_base, end == number) for end in (rules.c.until, rules.c.since)
        )
        return set(self._connection.scalars(ending.except_(starting))) if number > 1 else set()


def _until(kind: str, events: list[_Event]) -> list[_Event]:
    return events[: next((at for at, each in enumerate(events) if each.kind == kind), len(events)) + 1]


@lru_cache(_VERSIONS_KEPT)
def _step(db: Database, number: int) -> _Step:
    from rulestore.changes.diff import changes_between

    changes = changes_between(load_base(db, number - 1).base, load_base(db, number).base)
    return _Step(changes.renamed, frozenset(changes.changed), frozenset(changes.reworded))


def _as_written(text: str) -> dict[str, Any]:
    written: dict[str, Any] = json.loads(in_french(text))
    return written

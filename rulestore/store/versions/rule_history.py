"""`history`: what each version did to a rule, under all the names that it has had."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.changes.text_diff import Style, coloured, text_diff
from rulestore.importer import names
from rulestore.importer.loading import serial
from rulestore.importer.loading.attribution import in_french
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database

from .catalogue import At, Version, find_version, versions_of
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
            lines.append(f"{title}  {about_version(version)}")
            lines += (
                f"  {coloured(line, style)}" for line in text_diff(earlier.written if earlier else None, change.written)
            )
        return "\n".join(lines)

    def to_json(self) -> dict[str, Any]:
        return {"rule": self.rule, "history": [each.to_json() for each in self.changes]}


def about_version(version: Version) -> str:
    parts = f"{version.created_at:%Y-%m-%d}", version.author, (version.git_commit or "")[:10], version.message
    return "  ".join(filter(None, parts))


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
        reader = Changelog(db, connection, last.base_id, last.number)
        name = serial.storable(written)
        if not (events := reader.events(name)):
            name = names.find_name(
                set(connection.scalars(sa.select(schema.rules.c.name).where(reader.in_base))), written
            )
            events = reader.events(name)
        by_number = {version.number: version for version in versions_of(db, connection)}
        whole = sorted(reader.across_renames(reader.of_last_bearer(events)), key=lambda each: -each.number)
    return RuleHistory(name, [Change(by_number[number], *rest) for number, *rest in whole])  # type: ignore[arg-type]


class Changelog:
    """What each version did to the one numbered before it, up to the `last`."""

    def __init__(self, db: Database, connection: sa.Connection, base_id: int, last: int) -> None:
        self._db, self._connection, self._last = db, connection, last
        self.in_base = sa.and_(schema.rules.c.base_id == base_id, schema.rules.c.since <= last)
        self._gone, self._written = cache(self._gone_in), cache(self._written_as)

    def changes(self) -> Iterator[tuple[int, str, str]]:
        """From the rows alone, so a rename is a removal and an addition, and changes the rules that read it."""
        for name, spans in groupby(self._spans(), lambda span: span.name):
            yield from ((number, name, kind) for number, kind, *_ in self._steps(list(spans)))

    def renames(self, number: object = None) -> Iterator[tuple[int, str, str]]:
        for each in (each for each in range(2, self._last + 1) if number in (None, each)):
            yield from ((each, *names) for names in self._renamed(each).items())

    def events(self, name: str) -> list[_Event]:
        """Under one name, oldest first."""
        found = []
        for number, kind, before, span in self._steps(self._spans(schema.rules.c.name == name)):
            if kind in ("changed", "reworded") and any(
                names.leaf(gone) in serial.to_text(before) for gone in self._gone(number)
            ):
                step = _step(self._db, number)
                kind = "changed" if name in step.changed else "reworded" if name in step.reworded else ""
            found += [_Event(number, kind, span and self._written(span), name)] if kind else []
        return found

    def _spans(self, *conditions: sa.ColumnElement[bool]) -> Sequence[Any]:
        rules = schema.rules.c
        query = sa.select(rules.name, rules.since, rules.until, rules.logic_hash, rules.definition_hash)
        return self._connection.execute(query.where(self.in_base, *conditions).order_by(rules.name, rules.since)).all()

    def _steps(self, spans: Sequence[sa.Row[Any]]) -> Iterator[tuple[int, str, Any, Any]]:
        """Of one name: each version that did something, what that was, the text before, and the hash of the new one."""
        for before, span, after in zip([None, *spans], spans, [*spans[1:], None], strict=False):
            if before is None or before.until != span.since:
                yield span.since, "added", None, span.definition_hash
            elif before[3:] != span[3:]:
                was, is_same_logic = self._written(before.definition_hash), before.logic_hash == span.logic_hash
                if not is_same_logic or was != self._written(span.definition_hash):
                    yield span.since, "reworded" if is_same_logic else "changed", was, span.definition_hash
            if span.until and span.until <= self._last and (after is None or after.since != span.until):
                yield span.until, "removed", None, None

    def _written_as(self, key: str) -> dict[str, Any]:
        texts = schema.definitions.c
        text = self._connection.execute(sa.select(texts.written).where(texts.hash == key)).scalar_one()
        written: dict[str, Any] = json.loads(in_french(text))
        return written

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

    def _gone_in(self, number: int) -> set[str]:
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

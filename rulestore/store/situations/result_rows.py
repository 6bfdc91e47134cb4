"""Results as rows. One is written only if it differs from the one before, and holds until another supersedes it."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa

from rulestore.evaluator.outcomes import Figure
from rulestore.evaluator.results import Failure, Result
from rulestore.importer.errors import Problem
from rulestore.importer.loading import serial
from rulestore.store.database import schema
from rulestore.store.database.bulk import absent, insert, select_in
from rulestore.store.database.runs import Run

from .records import Among, Records

ENDED = "ended"  # the status of a row that only ends the one before: the version lacks the rule, or refuses the answers

_new = tuple.__new__  # a NamedTuple's own constructor is a Python function


class Stored(NamedTuple):
    """What a row says of its rule."""

    rule_id: int
    status: str
    number: float | None = None
    text: str | None = None
    unit: str | None = None
    remarks: int = 0  # their hash


class ResultRow(NamedTuple):
    revision_id: int
    series: int
    version: int
    run: int
    stored: Stored


class Window(NamedTuple):
    """Some rows, and the recomputations for which they tell what holds."""

    rows: dict[int, list[ResultRow]]  # by revision, in the order of series, versions and runs
    recomputations: Mapping[int, list[int]]


class Remarks(NamedTuple):
    """What many results share."""

    missing: list[str]
    warnings: list[Problem]  # with no file or line, which would move from one version to the next
    more: dict[str, Any]  # an error's message, or the periods of a value that varies
    is_verdict: bool = False  # its text is `oui` or `non`, and not a text that is spelt so


class Results:
    """Reads and writes the rows, and keeps the remarks that they name."""

    def __init__(self, records: Records) -> None:
        self._records, self.rule_names = records, records.rule_names
        self.remarks: dict[int, Remarks] = {0: Remarks([], [], {})}
        self._unwritten: dict[int, str] = {}
        self._alike: dict[int, tuple[Result | Failure, Stored]] = {}

    def read(self, among: Among, version: int | None = None) -> Window:
        """With a version, only enough to tell what holds there and what held before, however long the history is."""
        results, followed, done = schema.results, schema.followed_rules, self._records.recomputations
        is_wanted = sa.and_(results.c.revision_id == followed.c.revision_id, results.c.series == followed.c.series)
        if version is not None:
            before = max((each for each in done if each < version), default=version - 1)
            done = {each: done[each] for each in (before, version) if each in done}
            is_wanted &= results.c.version.between(_last_sure_version(before, done), version)
        # With an inner join, SQLite would go through all of a revision's results.
        joined = schema.situations.join(schema.revisions).join(followed).outerjoin(results, is_wanted)
        query = sa.select(schema.situations.c.name, results).select_from(joined).where(among)
        found, remarks = defaultdict[int, list[ResultRow]](list), set[int]()
        for name, *own, stored in self._records.connection.execute(query).all():
            if stored is None:
                continue
            if serial.checksum(*own) != stored:
                raise self._records.damage(name, "a result")
            found[own[0]].append(_new(ResultRow, (*own[:4], _new(Stored, own[4:]))))
            remarks.add(own[-1])
        self.read_remarks(remarks)
        for rows in found.values():
            rows.sort()
        return Window(found, done)

    def read_remarks(self, wanted: set[int]) -> None:
        for key, text in select_in(self._records.connection, schema.remarks.c.hash, wanted - self.remarks.keys()):
            if serial.checksum(text) == key:
                self.remarks[key] = self._decoded(text)
        if not wanted <= self.remarks.keys():
            raise self._records.db.damage("the missing inputs or the warnings of some results have been altered")

    def _decoded(self, text: str) -> Remarks:
        missing, warnings, more, is_verdict = json.loads(text).values()
        names = self.rule_names
        return Remarks([names[each] for each in missing], [Problem(**each) for each in warnings], more, is_verdict)

    def stored(self, rule: str, like: Result | Failure, number: float | None) -> Stored:
        """`like` has all of the outcome but its number."""
        if id(like) not in self._alike:
            self._alike[id(like)] = like, self._encoded(rule, like)
        known = self._alike[id(like)][1]
        return known if number is None else _new(Stored, (*known[:2], number, *known[3:]))

    def _encoded(self, rule: str, like: Result | Failure) -> Stored:
        more, key = like.to_json(), self.rule_names.key
        status, value, unit, missing = (more.pop(each) for each in ("status", "value", "unit", "missing"))
        warnings = [
            {name: getattr(each, name) for name in ("message", "rule", "hint", "code")}
            for each in getattr(like, "warnings", ())
        ]
        parts = {"missing": list(map(key, missing)), "warnings": warnings, "more": more, "verdict": type(value) is bool}
        text = serial.to_text(parts)
        if (remarks := serial.checksum(text) if any(parts.values()) else 0) not in self.remarks:
            self.remarks[remarks], self._unwritten[remarks] = self._decoded(text), text
        if type(value) is bool:
            value = "oui" if value else "non"
        number, word = (None, serial.storable(value)) if isinstance(value, str) else (value, None)
        return Stored(key(rule), status, number, word, unit, remarks)

    def write(self, run: Run, rows: Sequence[ResultRow]) -> None:
        self.write_remarks(row.stored for row in rows)
        flat = (row[:4] + row.stored for row in sorted(rows))
        insert(
            self._records.connection, list(schema.results.columns), [(*each, serial.checksum(*each)) for each in flat]
        )
        run.count(schema.runs.c.results, len(rows))

    def write_remarks(self, results: Iterable[Stored]) -> None:
        """And the names of rules."""
        connection = self._records.connection
        self.rule_names.write()
        used = {each.remarks for each in results} & self._unwritten.keys()
        fresh = [(key, self._unwritten[key]) for key in absent(connection, schema.remarks.c.hash, used)]
        insert(connection, list(schema.remarks.columns), fresh)
        self._alike.clear()

    def are_same(self, one: Stored, other: Stored) -> bool:
        """The order of the missing inputs follows from all the rules, and is not worth a row for everyone."""
        if one == other or one[:-1] != other[:-1]:
            return one == other
        first, second = self.remarks[one.remarks], self.remarks[other.remarks]
        return first[1:] == second[1:] and set(first.missing) == set(second.missing)

    def figure(self, stored: Stored) -> Figure:
        remarks = self.remarks[stored.remarks]
        value = stored.text == "oui" if remarks.is_verdict else stored.text if stored.number is None else stored.number
        return _new(Figure, (stored.status, value, stored.unit, remarks.more.get("periods", ())))

    def outcome(self, stored: Stored) -> dict[str, Any]:
        """As `Result.to_json()`."""
        remarks, value = self.remarks[stored.remarks], self.figure(stored).value
        return {
            "status": stored.status,
            "value": value,
            "unit": stored.unit,
            "missing": [*remarks.missing],
            **remarks.more,
        }


def _last_sure_version(version: int, recomputations: Mapping[int, list[int]]) -> sa.ColumnElement[int]:
    """For each followed rule: that of its last result, up to this version, that all those runs have seen."""
    followed, rows = schema.followed_rules.c, schema.results.alias().c
    last = sa.select(rows.version).where(rows.revision_id == followed.revision_id, rows.series == followed.series)
    last = last.where(
        rows.version <= version, rows.status != ENDED, *(rows.run_id <= each[0] for each in recomputations.values())
    )
    return sa.func.coalesce(last.order_by(rows.version.desc()).limit(1).scalar_subquery(), 0)


def last_rows(rows: Iterable[ResultRow], version: int, run: int) -> dict[int, ResultRow]:
    """By series, those of one revision that hold for a version, as that run knew them."""
    return {row.series: row for row in rows if row.version <= version and row.run <= run}

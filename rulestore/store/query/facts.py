"""Gives Datalog the rows of each built-in relation. A program's constants reach SQL only as bound parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa

from rulestore.datalog.relations import ABOUT_PERIODS, ABOUT_RULES, ABOUT_THE_STORE, Given, Row
from rulestore.datalog.rule_facts import RuleFacts
from rulestore.evaluator.rules.descriptions import Rules
from rulestore.importer.errors import Problem
from rulestore.importer.sources.project import Project
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database
from rulestore.store.situations.records import Records
from rulestore.store.versions import catalogue
from rulestore.store.versions.catalogue import At
from rulestore.store.versions.enactments import read_calendar

if TYPE_CHECKING:
    from .saved_facts import SavedFacts


def _select(table: sa.Table, *columns: str, where: Any = None) -> sa.Select[Any]:
    return sa.select(*(table.c[name] for name in columns)).where(sa.true() if where is None else where)


_rules, _edges, _replacements = schema.rules, schema.rule_references, schema.replacements
_STORED = {
    "rule": _select(_rules, "name"),
    "private": _select(_rules, "name", where=_rules.c.private),
    "type": _select(_rules, "name", "type", where=_rules.c.type.is_not(None)),
    "title": _select(_rules, "name", "title"),
    "source": _select(_rules, "name", "file", "line"),
    "namespace": _select(schema.namespaces, "name"),
    "parent": _select(_rules, "name", "namespace", where=_rules.c.namespace != ""),
    "meta": _select(schema.rule_metadata, "rule", "key", "value"),
    "depends": _select(_edges, "rule", "target", "kind"),
    "edge": _select(_edges, "rule", "aspect", "target", "target_aspect", "kind"),
    "replaces": _select(_replacements, "rule", "target", "priority", where=_replacements.c.kind == "replacement"),
    "disables": _select(_replacements, "rule", "target", where=_replacements.c.kind == "disable"),
}


class StoreFacts:
    def __init__(self, db: Database, connect: Callable[[], sa.Connection], at: At | Rules, project: Project | None):
        """`at` may be rules that are not imported. The store is then opened only if the program needs it."""
        self._db, self._connect, self._project = db, connect, project
        self._draft = at if isinstance(at, Rules) else None
        self._at = None if isinstance(at, Rules) else at
        self.warnings: list[Problem] = []
        if self._draft is None:
            self._number  # noqa: B018 (an unknown version is refused, whatever the program)

    @cached_property
    def _records(self) -> Records:
        return Records(self._db, self._connect(), {})

    @cached_property
    def _number(self) -> int:
        return self._records.number(self._at)

    @cached_property
    def _saved(self) -> SavedFacts:
        from .saved_facts import SavedFacts

        return SavedFacts(self._records, self._project, self.warnings)

    def rows(self, relation: str, given: Given) -> Iterable[Row]:
        name, rest = relation[:-3], {at - 1: value for at, value in given.items() if at}
        if relation.endswith("_in"):
            return self._in_versions(name, given.get(0), rest)
        if relation.endswith("_of"):
            return (row for base in self._bases() if given.get(0, base) == base for row in self._of(base, name, rest))
        if relation in ABOUT_THE_STORE:
            return self._about_the_store(relation, given)
        if relation in ABOUT_PERIODS:
            return self._saved.of_periods(relation, self._number, given)
        if self._draft is not None and relation in ABOUT_RULES:
            return RuleFacts(self._draft).rows(relation, given)
        return self._at_version(relation, self._number, given, self._draft)

    def _at_version(self, relation: str, number: int, given: Given, draft: Rules | None = None) -> Iterable[Row]:
        if relation in _STORED:
            table, query = _narrowed(relation, given)
            query = query.where(schema.valid_in(table, self._records.base_id, number))
            return self._records.connection.execute(query).all()
        if relation in ABOUT_RULES:
            return RuleFacts(self._records.rules(number)).rows(relation, given)
        return self._saved.of_situations(relation, number, given, draft)

    def _in_versions(self, relation: str, number: object, given: Given) -> Iterator[Row]:
        end = self._records.number(None) + 1
        if relation in _STORED and number is None:
            table, query = _narrowed(relation, given)
            query = query.add_columns(table.c.since, table.c.until).where(table.c.base_id == self._records.base_id)
            rows: Iterable[Row] = self._records.connection.execute(query.where(table.c.since < end)).all()
            for *row, since, until in rows:
                yield range(since, min(until or end, end)), *row
            return
        for each in (each for each in range(1, end) if number in (None, each)):
            yield from ((each, *row) for row in self._at_version(relation, each, given))

    def _bases(self) -> list[str]:
        return catalogue.base_names(self._connect())

    def _of(self, base: str, relation: str, given: Given) -> Iterator[Row]:
        other = StoreFacts(
            self._db.of_base(base), self._connect, None, self._project if base == self._db.base else None
        )
        yield from ((base, *row) for row in other.rows(relation, given))
        self.warnings += [Problem(f"base '{base}': {each.message}", hint=each.hint) for each in other.warnings]

    def _about_the_store(self, relation: str, given: Given) -> Iterable[Row]:
        records, db = self._records, self._db
        match relation:
            case "base":
                return zip(self._bases(), strict=True)
            case "situation":
                return zip(records.names(), strict=True)
            case "current":
                return [(self._number,)] * (self._draft is None)
            case "changed" | "renamed":
                from rulestore.store.versions.rule_history import Changelog

                log = Changelog(db, records.connection, records.base_id, records.number(None))
                return log.changes() if relation == "changed" else log.renames(given.get(0))
            case "in_force":
                spans = read_calendar(db, records.connection, records.base_id).spans
                return [(each.version, *_days(each)) for each in spans]
            case "enactment":
                rows = records.connection.execute(db.facts(schema.enactments, records.base_id))
                return [(each.run_id, each.version, *_days(each)) for each in rows]
        versions = catalogue.versions_of(db, records.connection)
        about: dict[str, list[Row]] = {
            "version": [(v.number, v.created_at.date().isoformat(), v.author, v.message) for v in versions],
            "version_parent": [(each.number, each.parent) for each in versions if each.parent],
            "commit": [(each.number, each.git_commit) for each in versions if each.git_commit],
            "tag": [(tag, each.number) for each in versions for tag in each.tags],
        }
        return about[relation]


def _narrowed(relation: str, given: Given) -> tuple[sa.Table, sa.Select[Any]]:
    columns: list[Any] = list(_STORED[relation].selected_columns)
    texts = (columns[at] == value for at, value in given.items() if isinstance(value, str))
    return columns[0].table, _STORED[relation].where(*texts)


def _days(span: Any) -> tuple[str, str]:
    return span.first_day.isoformat(), (span.last_day or date.max).isoformat()

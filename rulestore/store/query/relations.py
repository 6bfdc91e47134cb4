"""The relations that every program may use: queries on the store, saved results, and the edges of the graph."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from rulestore.importer.loading.edges import every_edge
from rulestore.store.database import schema
from rulestore.store.database.transactions import Database
from rulestore.store.versions.reading import read_base

Source = Callable[[int, int], sa.Select[Any]]  # from a base's key and a version's number


def _of(table: sa.Table, *columns: str, where: sa.ColumnElement[bool] | None = None) -> Source:
    def source(base_id: int, number: int) -> sa.Select[Any]:
        query = sa.select(*(table.c[name] for name in columns)).where(schema.valid_in(table, base_id, number))
        return query if where is None else query.where(where)

    return source


_rules, _replacements = schema.rules, schema.replacements
STORED: dict[str, Source] = {
    "rule": _of(_rules, "name"),
    "private": _of(_rules, "name", where=_rules.c.private),
    "type": _of(_rules, "name", "type", where=_rules.c.type.is_not(None)),
    "title": _of(_rules, "name", "title"),
    "source": _of(_rules, "name", "file", "line"),
    "namespace": _of(schema.namespaces, "name"),
    "parent": _of(_rules, "name", "namespace", where=_rules.c.namespace != ""),
    "meta": _of(schema.rule_metadata, "rule", "key", "value"),
    "replaces": _of(_replacements, "rule", "target", "priority", where=_replacements.c.kind == "replacement"),
    "disables": _of(_replacements, "rule", "target", where=_replacements.c.kind == "disable"),
}
_COLUMNS_OF_EDGES = {"depends": ("rule", "on", "kind"), "edge": ("rule", "aspect", "on", "on_aspect", "kind")}
_TYPES_OF_RESULTS = {"result": "number", "result_text": "text", "result_status": "text", "result_reads": "text"}
RELATIONS = (*STORED, *_TYPES_OF_RESULTS, *_COLUMNS_OF_EDGES)
TEXT_PREDICATES = ("contains", "starts_with", "ends_with", "within")
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


def derived_rows(
    db: Database, connection: sa.Connection, version: sa.Row[Any], wanted: Collection[str], switches: Mapping[str, bool]
) -> dict[str, Iterable[tuple[Any, ...]]]:
    """The edges come from the version's rules, as the graph's do. Whatever release stored it, the two then agree."""
    found = {}
    if _TYPES_OF_RESULTS.keys() & wanted:
        from rulestore.store.situations.relations import result_rows

        found = result_rows(db, connection, version.number, switches)
    if relations := _COLUMNS_OF_EDGES.keys() & wanted:
        edges = every_edge(read_base(db, connection, version))
        found |= {name: sorted(set(map(attrgetter(*_COLUMNS_OF_EDGES[name]), edges))) for name in relations}
    return found


def column_types(relation: str) -> list[str]:
    if relation in _TYPES_OF_RESULTS:
        return ["text", "text", _TYPES_OF_RESULTS[relation]]
    if relation in _COLUMNS_OF_EDGES:
        return ["text"] * len(_COLUMNS_OF_EDGES[relation])
    return ["text" if isinstance(each.type, sa.Text) else "number" for each in STORED[relation](0, 0).selected_columns]

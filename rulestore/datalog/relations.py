"""The built-in relations, and what each of their columns holds. docs/datalog.md says what they mean."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from rulestore.importer.errors import Problem
from rulestore.importer.loading.edges import EDGE_KINDS, PROMPT, REPLACED

from .syntax import Value

Row = tuple[Any, ...]
Given = Mapping[int, Value]  # by column

ABOUT_RULES = {
    "rule": ("rule",),
    "private": ("rule",),
    "namespace": ("rule",),
    "parent": ("rule", "rule"),
    "type": ("rule", "type"),
    "title": ("rule", "text"),
    "source": ("rule", "file", "number"),
    "meta": ("rule", "key", "text"),
    "depends": ("rule", "rule", "kind"),
    "edge": ("rule", "aspect", "rule", "aspect", "kind"),
    "replaces": ("rule", "rule", "number"),
    "disables": ("rule", "rule"),
    "input": ("rule",),
    "unit": ("rule", "unit"),
    "default": ("rule", "value"),
    "choice": ("rule", "value"),
}


def _family(name: str, *keys: str, has_status: bool = False) -> dict[str, tuple[str, ...]]:
    ends = {"": "amount", "_text": "value", "_unit": "value"} | ({"_status": "status"} if has_status else {})
    return {name + suffix: (*keys, last) for suffix, last in ends.items()}


ABOUT_SITUATIONS = {
    **_family("answer", "situation", "rule"),
    **_family("result", "situation", "rule", has_status=True),
    "result_reads": ("situation", "rule", "rule"),
}
ABOUT_PERIODS = {
    "person": ("person",),
    "period": ("period", "version"),
    **_family("record", "person", "period", "past rule", has_status=True),
    **_family("record_answer", "person", "period", "past rule"),
}
ABOUT_THE_STORE = {
    "base": ("base",),
    "situation": ("situation",),
    "current": ("version",),
    "version": ("version", "date", "text", "text"),
    "version_parent": ("version", "version"),
    "commit": ("version", "text"),
    "tag": ("tag", "version"),
    "enactment": ("number", "version", "date", "date"),
    "in_force": ("version", "date", "date"),
    "changed": ("version", "past rule", "change"),
    "renamed": ("version", "past rule", "past rule"),
}

# The sorts whose values are not the same in every version and base, each with the column that lists them.
_LISTED = {"rule": ("rule", 0), "key": ("meta", 1), "file": ("source", 1), "unit": ("unit", 1)}


def _twins(suffix: str, first: str, where: str) -> dict[str, tuple[str, ...]]:
    """Listing the units of all versions would take as long as loading each."""
    widened = {sort: f"{where} {sort}" for sort in _LISTED} | {"unit": "value"}
    return {
        name + suffix: (first, *(widened.get(sort, sort) for sort in sorts))
        for name, sorts in (ABOUT_RULES | ABOUT_SITUATIONS).items()
    }


SORTS = ABOUT_RULES | ABOUT_SITUATIONS | ABOUT_PERIODS | ABOUT_THE_STORE
SORTS |= _twins("_in", "version", "past") | _twins("_of", "base", "other")
NUMBERS = ("number", "amount", "version")

# The first ones. A program may take any other name for a relation of its own, so adding one breaks nothing.
RESERVED = (*list(ABOUT_RULES)[:12], "result", "result_text", "result_status", "result_reads")

FIXED_VALUES = {
    "kind": EDGE_KINDS,
    "aspect": ("value", "applicability", REPLACED, PROMPT),
    "type": ("number", "boolean", "string", "date"),
    "status": ("value", "not_applicable", "undefined", "error"),
    "change": ("added", "removed", "changed", "reworded"),
}
LISTED_BY = {
    where + sort: [(name + suffix, at + bool(suffix)) for name in (lister, "namespace")[: 1 + (sort == "rule")]]
    for where, suffix in (("", ""), ("past ", "_in"), ("other ", "_of"))
    for sort, (lister, at) in _LISTED.items()
} | {sort: [(sort, 0)] for sort in ("situation", "person", "period", "base", "version", "tag")}


class Facts(Protocol):
    warnings: list[Problem]

    def rows(self, relation: str, given: Given) -> Iterable[Row]:
        """At least those that have the given values. An amount is followed by its unit. A range of versions, as a
        row's first cell, stands for a row for each."""

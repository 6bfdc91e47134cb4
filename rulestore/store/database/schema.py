"""The tables, as docs/schema.md describes them. A test holds them against what the Alembic revisions give."""

from __future__ import annotations

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


def _required(name: str, kind: Any, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _texts(*names: str) -> list[sa.Column[Any]]:
    return [_required(name, sa.Text) for name in names]


def _versioned(name: str, *columns: Any) -> sa.Table:
    """A row holds from version `since` up to, and not in, version `until`. So versions share what does not change."""
    owner = _required("base_id", sa.Integer, sa.ForeignKey("bases.id"))
    interval = (_required("since", sa.Integer), sa.Column("until", sa.Integer))
    return sa.Table(name, metadata, _required("id", sa.Integer, primary_key=True), owner, *interval, *columns)


def payload(table: sa.Table) -> list[sa.Column[Any]]:
    """The columns of a versioned table that are its own."""
    return list(table.columns)[4:]


def valid_in(table: sa.Table, base_id: int, number: int) -> sa.ColumnElement[bool]:
    return sa.and_(
        table.c.base_id == base_id, table.c.since <= number, sa.or_(table.c.until.is_(None), table.c.until > number)
    )


bases = sa.Table(
    "bases", metadata, _required("id", sa.Integer, primary_key=True), _required("name", sa.Text, unique=True)
)
versions = sa.Table(
    "versions",
    metadata,
    _required("base_id", sa.Integer, sa.ForeignKey("bases.id"), primary_key=True),
    _required("number", sa.Integer, primary_key=True, autoincrement=False),
    _required("created_at", sa.DateTime),
    *_texts("message", "dialect"),
    _required("allows_cycles", sa.Boolean),
    sa.Column("git_commit", sa.Text),
    _required("rule_count", sa.Integer),
    *_texts("sources_hash"),
    _required("importer_format", sa.Integer),
    *_texts("measures"),
    _required("reading", sa.Text, server_default="{}"),
)
git_commits = sa.Table(
    "git_commits",
    metadata,
    _required("base_id", sa.Integer, sa.ForeignKey("bases.id"), primary_key=True),
    _required("hash", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer),  # none where the sources do not load
)
tags = sa.Table(
    "tags",
    metadata,
    _required("base_id", sa.Integer, primary_key=True),
    _required("name", sa.Text, primary_key=True),
    _required("version", sa.Integer),
    sa.ForeignKeyConstraint(["base_id", "version"], ["versions.base_id", "versions.number"]),
)
contents = sa.Table(
    "contents", metadata, _required("hash", sa.Text, primary_key=True), _required("deflated", sa.LargeBinary)
)
definitions = sa.Table(
    "definitions", metadata, _required("hash", sa.Text, primary_key=True), *_texts("written", "lowered")
)

source_files = _versioned(
    "source_files",
    *_texts("path"),
    sa.Column("position", sa.Integer),
    _required("content_hash", sa.Text, sa.ForeignKey("contents.hash")),
)
rules = _versioned(
    "rules",
    *_texts("name", "namespace", "title"),
    sa.Column("type", sa.Text),
    _required("private", sa.Boolean),
    *_texts("file"),
    _required("line", sa.Integer),
    *_texts("logic_hash"),
    _required("definition_hash", sa.Text, sa.ForeignKey("definitions.hash")),
    sa.Index("ix_rules_name", "base_id", "name"),
)
namespaces = _versioned("namespaces", *_texts("name", "parent"))
rule_metadata = _versioned("rule_metadata", *_texts("rule", "key", "value"))
rule_references = _versioned(
    "rule_references",
    *_texts("rule", "aspect", "target", "target_aspect", "kind"),
    _required("line_offset", sa.Integer),
)
replacements = _versioned(
    "replacements",
    *_texts("rule"),
    _required("position", sa.Integer),
    *_texts("target", "kind"),
    _required("priority", sa.Double),
    *_texts("only_in", "except_in"),
)

situations = sa.Table(
    "situations",
    metadata,
    _required("id", sa.Integer, primary_key=True),
    _required("base_id", sa.Integer, sa.ForeignKey("bases.id")),
    *_texts("name", "answers", "rules"),
    _required("today", sa.Date),
    _required("version", sa.Integer, server_default="0"),  # the one that it was saved for; 0 if that is not known
    _required("unrecorded_until", sa.Integer, server_default="0"),  # it may have been migrated up to this version
    sa.UniqueConstraint("base_id", "name"),
)
situation_migrations = sa.Table(
    "situation_migrations",
    metadata,
    _required("id", sa.Integer, primary_key=True),
    _required("situation_id", sa.Integer, sa.ForeignKey("situations.id")),
    _required("version", sa.Integer),
    _required("instructions_hash", sa.Text, sa.ForeignKey("contents.hash")),
    *_texts("answers_before", "rules_before"),
)
results = sa.Table(
    "results",
    metadata,
    _required("situation_id", sa.Integer, sa.ForeignKey("situations.id"), primary_key=True),
    _required("rule", sa.Text, primary_key=True),
    _required("version", sa.Integer, primary_key=True, autoincrement=False),
    *_texts("status"),
    sa.Column("number", sa.Double),
    sa.Column("text", sa.Text),
    sa.Column("unit", sa.Text),
    *_texts("outcome", "inputs_hash", "reads_hash"),
)
result_reads = sa.Table(
    "result_reads",
    metadata,
    _required("reads_hash", sa.Text, primary_key=True),
    _required("rule", sa.Text, primary_key=True),
)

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


def _key(name: str, kind: Any = sa.Integer, *more: Any) -> sa.Column[Any]:
    """A part of the primary key, which the writer numbers itself."""
    return _required(name, kind, *more, primary_key=True, autoincrement=False)


def _refers(name: str, table: str) -> sa.Column[Any]:
    return _required(name, sa.Integer, sa.ForeignKey(f"{table}.id"))


def _fact_of_a_base(name: str, *columns: Any) -> sa.Table:
    keys = _required("id", sa.Integer, primary_key=True), _refers("base_id", "bases"), _refers("run_id", "store_runs")
    return sa.Table(name, metadata, *keys, *columns)


runs = sa.Table(
    "store_runs",
    metadata,
    _key("id"),
    _required("created_at", sa.DateTime),
    *_texts("kind", "author", "message", "release", "settings"),
    # How many rows it added, or erased. Without these, no hash would show that a row is gone.
    _required("revisions", sa.Integer),
    _required("results", sa.Integer),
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
    sa.Column("parent", sa.Integer),
    _required("origin", sa.Text, server_default="import"),  # or "branch", or "restore"
    _required("run_id", sa.Integer, server_default="1"),
    sa.Column("git_author", sa.Text),  # for a version that a git history gave
)
git_commits = sa.Table(
    "git_commits",
    metadata,
    _required("base_id", sa.Integer, sa.ForeignKey("bases.id"), primary_key=True),
    _required("hash", sa.Text, primary_key=True),
    sa.Column("version", sa.Integer),  # none where the sources do not load
)
tag_moves = _fact_of_a_base("tag_moves", *_texts("name"), sa.Column("version", sa.Integer))  # none once it is removed
migrations = _fact_of_a_base(
    "version_migrations",
    _required("version", sa.Integer),
    *_texts("lines", "retiring"),
    _required("hash", sa.BigInteger),
)
enactments = _fact_of_a_base(
    "enactments",
    _required("version", sa.Integer),
    _required("first_day", sa.Date),
    sa.Column("last_day", sa.Date),
    _required("hash", sa.BigInteger),
)
recomputations = _fact_of_a_base("recomputations", _required("version", sa.Integer), _required("hash", sa.BigInteger))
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

rule_names = sa.Table("rule_names", metadata, _key("id"), *_texts("name"), _required("hash", sa.BigInteger))
situations = sa.Table(
    "situations",
    metadata,
    _key("id"),
    _refers("base_id", "bases"),
    *_texts("name", "period"),  # always '': periods have tables of their own
    sa.UniqueConstraint("base_id", "name", "period"),
)
revisions = sa.Table(
    "situation_revisions",
    metadata,
    _key("id"),
    _refers("situation_id", "situations"),
    _refers("run_id", "store_runs"),
    _required("version", sa.Integer),
    _required("today", sa.Date),
    _required("is_migrated", sa.Boolean),
    _required("hash", sa.BigInteger),
    sa.Index("ix_situation_revisions", "situation_id"),
)
answers = sa.Table(
    "situation_answers",
    metadata,
    _key("revision_id", sa.Integer, sa.ForeignKey("situation_revisions.id")),
    _key("position"),
    _refers("rule_id", "rule_names"),
    *_texts("written"),
    sa.Column("number", sa.Double),
    sa.Column("text", sa.Text),
    sqlite_with_rowid=False,
)
followed_rules = sa.Table(
    "followed_rules",
    metadata,
    _key("revision_id", sa.Integer, sa.ForeignKey("situation_revisions.id")),
    _key("series"),
    _required("position", sa.Integer),
    _refers("rule_id", "rule_names"),
    _required("version", sa.Integer),
    _refers("run_id", "store_runs"),
    _required("hash", sa.BigInteger),
    sqlite_with_rowid=False,
)
remarks = sa.Table("result_remarks", metadata, _key("hash", sa.BigInteger), *_texts("content"))
results = sa.Table(
    "results",
    metadata,
    _key("revision_id"),
    _key("series"),
    _key("version"),
    _key("run_id", sa.Integer, sa.ForeignKey("store_runs.id")),
    _refers("rule_id", "rule_names"),
    *_texts("status"),
    sa.Column("number", sa.Double),
    sa.Column("text", sa.Text),
    sa.Column("unit", sa.Text),
    _required("remarks_hash", sa.BigInteger),
    _required("hash", sa.BigInteger),
    sa.ForeignKeyConstraint(["revision_id", "series"], ["followed_rules.revision_id", "followed_rules.series"]),
    sqlite_with_rowid=False,
)


def _of_a_period(name: str, *columns: Any) -> sa.Table:
    """There are millions of these rows, so hashes guard them, and no foreign key slows their writing."""
    return sa.Table(
        name, metadata, *map(_key, ("base_id", "period", "key_id", "run_id")), *columns, sqlite_with_rowid=False
    )


def _results_of_a_period(name: str) -> sa.Table:
    numbers = _key("series"), _required("version", sa.Integer), _required("rule_id", sa.Integer)
    value = sa.Column("number", sa.Double), sa.Column("text", sa.Text), sa.Column("unit", sa.Text)
    hashes = _required("remarks_hash", sa.BigInteger), _required("hash", sa.BigInteger)
    return _of_a_period(name, *numbers, *_texts("status"), *value, *hashes)


period_runs = _fact_of_a_base(
    "period_runs",
    _required("version", sa.Integer),
    _required("period", sa.Integer),
    *_texts("followed"),
    _required("is_whole", sa.Boolean),
    _required("results", sa.Integer),
    _required("hash", sa.BigInteger),
)
period_keys = sa.Table(
    "period_keys",
    metadata,
    _key("id"),
    _refers("base_id", "bases"),
    *_texts("name"),
    _required("hash", sa.BigInteger),
    sa.UniqueConstraint("base_id", "name"),
)
period_revisions = _of_a_period("period_revisions", _required("hash", sa.BigInteger))
period_answers = _of_a_period(
    "period_answers",
    _key("position"),
    _required("rule_id", sa.Integer),
    *_texts("written"),
    sa.Column("number", sa.Double),
    sa.Column("text", sa.Text),
)
period_results = _results_of_a_period("period_results")
period_openings = _results_of_a_period("period_openings")  # what running totals still need of erased periods

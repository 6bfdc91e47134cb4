"""Bases, their versions, and the rules of each."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(name: str, kind: Any, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _create_versioned(name: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        _required("id", sa.Integer, primary_key=True),
        _required("base_id", sa.Integer, sa.ForeignKey("bases.id")),
        _required("since", sa.Integer),
        sa.Column("until", sa.Integer),
        *columns,
    )


def upgrade() -> None:
    op.create_table("bases", _required("id", sa.Integer, primary_key=True), _required("name", sa.Text, unique=True))
    op.create_table(
        "versions",
        _required("base_id", sa.Integer, sa.ForeignKey("bases.id"), primary_key=True),
        _required("number", sa.Integer, primary_key=True, autoincrement=False),
        _required("created_at", sa.DateTime),
        _required("message", sa.Text),
        _required("dialect", sa.Text),
        _required("allows_cycles", sa.Boolean),
        sa.Column("git_commit", sa.Text),
        _required("rule_count", sa.Integer),
        _required("sources_hash", sa.Text),
        _required("importer_format", sa.Integer),
        _required("measures", sa.Text),
    )
    op.create_table(
        "tags",
        _required("base_id", sa.Integer, primary_key=True),
        _required("name", sa.Text, primary_key=True),
        _required("version", sa.Integer),
        sa.ForeignKeyConstraint(["base_id", "version"], ["versions.base_id", "versions.number"]),
    )
    op.create_table("contents", _required("hash", sa.Text, primary_key=True), _required("deflated", sa.LargeBinary))
    op.create_table(
        "definitions",
        _required("hash", sa.Text, primary_key=True),
        _required("written", sa.Text),
        _required("lowered", sa.Text),
    )
    _create_versioned(
        "source_files",
        _required("path", sa.Text),
        sa.Column("position", sa.Integer),
        _required("content_hash", sa.Text, sa.ForeignKey("contents.hash")),
    )
    _create_versioned(
        "rules",
        _required("name", sa.Text),
        _required("namespace", sa.Text),
        _required("title", sa.Text),
        sa.Column("type", sa.Text),
        _required("private", sa.Boolean),
        _required("file", sa.Text),
        _required("line", sa.Integer),
        _required("logic_hash", sa.Text),
        _required("definition_hash", sa.Text, sa.ForeignKey("definitions.hash")),
    )
    _create_versioned("namespaces", _required("name", sa.Text), _required("parent", sa.Text))
    _create_versioned(
        "rule_metadata", _required("rule", sa.Text), _required("key", sa.Text), _required("value", sa.Text)
    )
    _create_versioned(
        "rule_references",
        _required("rule", sa.Text),
        _required("aspect", sa.Text),
        _required("target", sa.Text),
        _required("target_aspect", sa.Text),
        _required("kind", sa.Text),
        _required("line_offset", sa.Integer),
    )
    _create_versioned(
        "replacements",
        _required("rule", sa.Text),
        _required("position", sa.Integer),
        _required("target", sa.Text),
        _required("kind", sa.Text),
        _required("priority", sa.Double),
        _required("only_in", sa.Text),
        _required("except_in", sa.Text),
    )
    op.create_index("ix_rules_name", "rules", ["base_id", "name"])

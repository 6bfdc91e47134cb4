"""Periods: their keys, runs, revisions, answers and results. Enactments get a hash; no release had written one."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.drop_table("enactments")
    _fact("enactments", _required("first_day", sa.Date), sa.Column("last_day", sa.Date))
    _fact(
        "period_runs",
        _required("period"),
        _required("followed", sa.Text),
        _required("is_whole", sa.Boolean),
        _required("results"),
    )
    op.create_table(
        "period_keys",
        _key("id"),
        _required("base_id", sa.Integer, sa.ForeignKey("bases.id")),
        _required("name", sa.Text),
        _required("hash", sa.BigInteger),
        sa.UniqueConstraint("base_id", "name"),
    )
    _of_a_period("period_revisions", _required("hash", sa.BigInteger))
    _of_a_period(
        "period_answers",
        _key("position"),
        _required("rule_id"),
        _required("written", sa.Text),
        sa.Column("number", sa.Double),
        sa.Column("text", sa.Text),
    )
    for name in ("period_results", "period_openings"):
        _of_a_period(
            name,
            _key("series"),
            _required("version"),
            _required("rule_id"),
            _required("status", sa.Text),
            sa.Column("number", sa.Double),
            sa.Column("text", sa.Text),
            sa.Column("unit", sa.Text),
            _required("remarks_hash", sa.BigInteger),
            _required("hash", sa.BigInteger),
        )


def _required(name: str, kind: Any = sa.Integer, *more: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, *more, nullable=False, **options)


def _key(name: str) -> sa.Column[Any]:
    return _required(name, primary_key=True, autoincrement=False)


def _fact(name: str, *columns: Any) -> None:
    op.create_table(
        name,
        _required("id", primary_key=True),
        _required("base_id", sa.Integer, sa.ForeignKey("bases.id")),
        _required("run_id", sa.Integer, sa.ForeignKey("store_runs.id")),
        _required("version"),
        *columns,
        _required("hash", sa.BigInteger),
    )


def _of_a_period(name: str, *columns: Any) -> None:
    keys = map(_key, ("base_id", "period", "key_id", "run_id"))
    op.create_table(name, *keys, *columns, sqlite_with_rowid=False)

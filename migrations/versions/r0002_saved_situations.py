"""Saved situations, and their results in each version."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "situations",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("base_id", sa.Integer, sa.ForeignKey("bases.id"), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("answers", sa.Text, nullable=False),
        sa.Column("rules", sa.Text, nullable=False),
        sa.Column("today", sa.Date, nullable=False),
        sa.UniqueConstraint("base_id", "name"),
    )
    op.create_table(
        "results",
        sa.Column("situation_id", sa.Integer, sa.ForeignKey("situations.id"), primary_key=True),
        sa.Column("rule", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("number", sa.Double),
        sa.Column("text", sa.Text),
        sa.Column("unit", sa.Text),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("inputs_hash", sa.Text, nullable=False),
        sa.Column("reads_hash", sa.Text, nullable=False),
    )
    op.create_table(
        "result_reads",
        sa.Column("reads_hash", sa.Text, primary_key=True),
        sa.Column("rule", sa.Text, primary_key=True),
    )

"""The version that each situation was saved for, and the migrations that it has been through."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("situations", sa.Column("version", sa.Integer, nullable=False, server_default="0"))
    earliest = "SELECT MIN(version) FROM results WHERE situation_id = situations.id"
    op.execute(f"UPDATE situations SET version = COALESCE(({earliest}), 0)")
    op.create_table(
        "situation_migrations",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("situation_id", sa.Integer, sa.ForeignKey("situations.id"), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("instructions_hash", sa.Text, sa.ForeignKey("contents.hash"), nullable=False),
        sa.Column("answers_before", sa.Text, nullable=False),
        sa.Column("rules_before", sa.Text, nullable=False),
    )

"""How each version's sources are read, and which version holds at each commit of an imported history."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("versions", sa.Column("reading", sa.Text, nullable=False, server_default="{}"))
    op.create_table(
        "git_commits",
        sa.Column("base_id", sa.Integer, sa.ForeignKey("bases.id"), primary_key=True),
        sa.Column("hash", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer),
    )

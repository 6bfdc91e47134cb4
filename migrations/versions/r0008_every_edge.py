"""Versions get the author of their commit. `rule_references` is to hold every edge: each upgrade ends by filling it."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("versions", sa.Column("git_author", sa.Text))

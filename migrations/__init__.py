"""Alembic revisions: the only way a store's schema is created or changed. Never edit one that has landed."""

"""The Alembic revisions of `migrations/`, in order. Listed here, they let a current store open without Alembic."""

REVISIONS = ("0001", "0002", "0003", "0004", "0005", "0006", "0007", "0008")

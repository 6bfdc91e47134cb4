"""Connections, transactions and tables, alike on SQLite and PostgreSQL."""

"""Datalog over a stored version, run inside the database."""

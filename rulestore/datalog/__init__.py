"""Datalog: its language, and an engine that knows nothing of where facts are kept."""

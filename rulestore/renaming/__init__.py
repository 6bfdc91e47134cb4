"""Renaming a rule or a namespace in the source files."""

"""Linking: it resolves names, infers types, and writes replacements and parent gates into the formulas."""

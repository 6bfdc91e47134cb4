"""Compiling formulas, and reusing every result that a change cannot reach."""

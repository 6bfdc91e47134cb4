"""The engine for one situation. It compiles formulas, and reuses every result that a change cannot reach."""

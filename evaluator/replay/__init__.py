"""The extra `fast`: the paths that formulas take are recorded, and replayed by one small interpreter under Numba."""

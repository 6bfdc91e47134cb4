"""The NumPy back end: the same core nodes, computed for many rows at once."""

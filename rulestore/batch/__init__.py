"""`batch`: reads a file of situations in chunks, computes them, and writes the results."""

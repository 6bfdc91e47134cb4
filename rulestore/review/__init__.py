"""What a change of the rules does to results: which move, by which edit, and for whom."""

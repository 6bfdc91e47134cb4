"""`explain`: how a result was computed, as a tree."""

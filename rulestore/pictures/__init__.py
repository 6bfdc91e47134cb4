"""The graph, drawn."""

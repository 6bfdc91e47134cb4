"""What depends on what, as networkx graphs."""

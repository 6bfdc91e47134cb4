"""What depends on what, as networkx graphs, and the static analysis of formulas behind `impact`."""

"""Drawings of the dependency graph, charts and plots."""

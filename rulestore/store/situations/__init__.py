"""Saved situations, and their results in each version."""

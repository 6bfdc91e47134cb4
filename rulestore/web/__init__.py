"""Explanation pages and the REST API. Nothing here writes to the store."""

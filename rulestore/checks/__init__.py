"""Likely mistakes, and the examples that rules carry."""

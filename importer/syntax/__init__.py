"""Expressions, mechanisms and rules, lowered to core nodes."""

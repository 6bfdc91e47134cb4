"""Periods: what was answered and computed for each person in each month, and what corrections make of it."""

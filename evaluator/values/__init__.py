"""What formulas compute with: units, dates, operators, functions, scales and root finding."""

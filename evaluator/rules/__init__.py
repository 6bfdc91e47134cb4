"""What a rule is, whatever the situation: its type, unit and choices, and whether it is an input."""

"""Reading answers: from a situation, a form or a table, to the formula that stands in for a rule."""

"""`check` and `test`: likely mistakes in rules, and the examples that rules carry."""

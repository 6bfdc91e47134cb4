"""The language: from files to an immutable, linked rule base. Internal; use the names of `rulestore`."""

"""Units, the dependency graph and the incremental engine. Internal; use the names of `rulestore`."""

"""The pages of the manual that the package reads too, as `rulestore.manual`."""

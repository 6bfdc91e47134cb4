"""What a change of the rules does to a table of people: `Comparison.effects` and `batch --compare`."""

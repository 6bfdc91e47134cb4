"""The goal solver: it looks for answers that make a chosen part of a formula run, and matter to a result."""

"""A review laid out for a terminal, a pull request or a browser."""

"""A workspace's files: which they are, their texts, and the places of their names."""

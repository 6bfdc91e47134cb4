"""A workspace's bases, kept in step with their files."""

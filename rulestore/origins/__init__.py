"""Which rules a text names: a stored version, files on the disk, or a git revision."""

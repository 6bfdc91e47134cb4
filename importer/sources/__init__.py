"""Files, git revisions and the project file, read as data that remembers its lines."""

"""Where each name is written in a file, and edits that leave every other byte alone."""

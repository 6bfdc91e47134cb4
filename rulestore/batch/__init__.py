"""Files of situations: reading them in chunks, computing those anywhere, and writing the results whole."""

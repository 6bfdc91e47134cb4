"""The stages put together, and the forms in which a loaded base is stored or exported."""

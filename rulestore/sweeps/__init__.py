"""A result drawn against one input, with the places where it jumps."""

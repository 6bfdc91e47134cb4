"""Which branches of the rules some situations reach, and situations that reach them all."""

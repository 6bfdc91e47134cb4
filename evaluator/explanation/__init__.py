"""How a result was computed."""

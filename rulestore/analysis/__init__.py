"""Questions about whole bases: what changed, what looks wrong, what a picture of them shows."""

"""Names resolved, types inferred, replacements and gates written out."""

"""The public `Workspace`: sources that an editor holds, with the place of every name in them."""

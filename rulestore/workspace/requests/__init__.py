"""What a snapshot can be asked, a module for each kind of request."""

"""What differs between two bases, and what that does to results."""

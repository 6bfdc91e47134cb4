"""What differs between the rules of two versions. Nothing here computes a result."""

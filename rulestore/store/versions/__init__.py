"""The versions of a base: importing, reading, listing, exporting and verifying them."""

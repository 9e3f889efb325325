"""A wave record from its files, of any kind."""

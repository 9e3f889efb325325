"""A record's storms, and the laws of the seas."""

"""A record to its storms: their peaks, and their hours."""

"""A response from what a program wrote. `reading.py` has the keys that choose it."""

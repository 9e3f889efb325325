"""A response from what a program wrote. `simulators.reading` has the keys that choose it."""

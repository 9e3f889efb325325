"""From one sea state to a storm and a year."""

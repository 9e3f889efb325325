"""Methods that average over random draws: Monte Carlo and IS-PT."""

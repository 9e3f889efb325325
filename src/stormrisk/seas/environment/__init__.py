"""Storm peaks to margins, conditional extremes and a density."""

"""The estimator with nothing to tune. docs/auto.md gives the method."""

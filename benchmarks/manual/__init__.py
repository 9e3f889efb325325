"""The manual's tables, each from what a benchmark wrote."""

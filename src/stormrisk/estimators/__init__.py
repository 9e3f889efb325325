"""A problem to an estimate of its failure probability."""

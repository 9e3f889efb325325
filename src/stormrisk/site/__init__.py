"""Assessing one site and structure, from a config to a report."""

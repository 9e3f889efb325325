"""A finished study beside the paper: its tables and claims, each with a verdict."""

"""Sea states to structural responses."""

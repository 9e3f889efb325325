"""Files, as people and programs write them, to values."""

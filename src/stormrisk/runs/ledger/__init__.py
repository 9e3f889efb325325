"""Every planned run and every result, and which simulator gave it."""

"""Running a user's simulator, and keeping every result."""

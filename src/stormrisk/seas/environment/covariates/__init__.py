"""How storm peaks vary with their direction and their month. docs/direction-and-season.md gives the method."""

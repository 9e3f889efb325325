"""Sums of outputs over known states, such as the damage of a year. docs/fatigue.md gives the method."""

"""From a series to its fatigue damage: rainflow cycles, S-N curves, and the chance of failure."""

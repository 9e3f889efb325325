"""Limits of the arithmetic, which the emulator and the estimators share."""

TINY = 1e-300
ROUNDING = 1e-3  # of a standardised value: less is a simulator's numerics, and no noise; `series-system`
RESOLUTION = 1e-9  # of the largest in a sum or a matrix: less is lost to rounding
STEPS, HALVINGS = 16, 20  # of Newton's method at the most, and of a bisection

"""Adaptive Gaussian emulation, its two engines, and the supplement's variants."""

"""Linear waves: dispersion and the JONSWAP spectrum. Equation numbers are those of docs/monopile.md."""

import numpy as np

from stormrisk.waves import GRAVITY

DURATION = 3600
FREQUENCIES = np.arange(1, DURATION + 1) / DURATION
_LOG_FREQUENCIES = np.log(FREQUENCIES)


def wavenumber(omega: np.ndarray | float, depth: float) -> np.ndarray:
    """Positive root of omega^2 = g k tanh(k d), by Newton's method."""
    deep = np.asarray(omega) ** 2 * depth / GRAVITY
    kd = deep / np.sqrt(np.tanh(deep))
    for _ in range(5):
        t = np.tanh(kd)
        kd = kd - (kd * t - deep) / (t + kd * (1 - t * t))
    return kd / depth


def steepness_period(hs: float, se: float) -> float:
    """The period that defines the steepness."""
    return float(np.sqrt(2 * np.pi * hs / (GRAVITY * se)))


def component_variances(hs: float, tp: float, peak_enhancement: float, tail_exponent: float) -> np.ndarray:
    """Variance of each Fourier component, summing to Hs^2/16 (1)."""
    x = FREQUENCIES * tp
    width = np.where(x <= 1, 0.07, 0.09)
    # Exponents are floored because underflow takes a slow path in exp.
    peak = np.exp(np.maximum(-((x - 1) ** 2) / (2 * width**2), -60))
    log_shape = -tail_exponent * (_LOG_FREQUENCIES + 0.25 / (x * x) ** 2) + np.log(peak_enhancement) * peak
    shape = np.exp(np.maximum(log_shape - log_shape.max(), -50))
    return hs**2 / 16 * shape / shape.sum()


def draw_components(
    variances: np.ndarray, records: int, rng: np.random.Generator, dtype: type = np.float64
) -> np.ndarray:
    """Complex amplitudes C_j of independent records, shape (records, components) (2)."""
    # A Rayleigh modulus and a uniform phase: the law of two normal parts, in under half the time.
    bits = rng.integers(2**64, size=(records, len(variances)), dtype=np.uint64)
    modulus: np.ndarray = (bits >> 32).astype(np.uint32).astype(dtype)
    phase: np.ndarray = bits.astype(np.uint32).astype(dtype)
    modulus += dtype(0.5)
    modulus *= dtype(2.0**-32)
    np.log(modulus, out=modulus)
    modulus *= (-2 * variances).astype(dtype)
    np.sqrt(modulus, out=modulus)
    phase *= dtype(2 * np.pi * 2.0**-32)
    parts: np.ndarray = np.empty((records, 2 * len(variances)), dtype)
    np.multiply(np.cos(phase), modulus, out=parts[:, ::2])
    np.multiply(np.sin(phase), modulus, out=parts[:, 1::2])
    return parts.view(np.result_type(dtype, np.complex64))

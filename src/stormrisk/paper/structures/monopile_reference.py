"""The monopile model written plainly in double precision: the oracle for the fast scheme."""

import numpy as np

from stormrisk.paper.structures.linear_sea import DURATION
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.paper.structures.regular_wave import ORDERS, nonlinear_gains

SAMPLES = 36864  # over 10 Hz, for the fifth harmonic of 1 Hz


def synthesise(amplitudes: np.ndarray) -> np.ndarray:
    """The complex record sum_j C_j exp(i omega_j t) (2)."""
    return np.fft.ifft(np.append(0, amplitudes), SAMPLES) * SAMPLES


def reference_records(pile: Monopile, tp: float, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Force and response series for rows of complex amplitudes."""
    levels, gains = nonlinear_gains(2 * np.pi / tp, pile.depth)
    transfer = pile.transfer(np.arange(SAMPLES // 2 + 1) / DURATION)
    forces, responses = [], []
    for row in amplitudes:
        z = synthesise(row)
        a, theta = np.abs(z), np.angle(z)
        force = synthesise(pile.linear_force * row).real  # (13)
        for n, gain in zip(ORDERS, gains.T, strict=True):
            force -= pile.displaced_mass * a * np.interp(a, levels, gain) * np.sin(n * theta)  # (14)
        forces.append(force)
        responses.append(np.fft.irfft(np.fft.rfft(force) * transfer, SAMPLES))
    return np.array(forces), np.array(responses)


def reference_maxima(pile: Monopile, tp: float, amplitudes: np.ndarray) -> np.ndarray:
    return reference_records(pile, tp, amplitudes)[1].max(axis=1)

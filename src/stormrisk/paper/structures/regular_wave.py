"""A fifth-order Stokes wave and its FNV force. Equation numbers are those of docs/monopile.md."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from stormrisk.paper.structures.linear_sea import wavenumber
from stormrisk.waves import GRAVITY

PHASES = 64
ORDERS = np.arange(1, 6)
_ANGLES = np.outer(ORDERS, 2 * np.pi * np.arange(PHASES) / PHASES)
_COS, _SIN = np.cos(_ANGLES), np.sin(_ANGLES)
# Spectral d/dtheta, as a matrix that acts on rows.
_DERIVATIVE = np.fft.irfft(1j * np.arange(PHASES // 2 + 1) * np.fft.rfft(np.eye(PHASES)), PHASES)


class RegularWave(NamedTuple):
    """One row for each amplitude."""

    wavenumber: np.ndarray
    elevation_harmonics: np.ndarray
    crest_velocity: np.ndarray
    force_harmonics: np.ndarray  # per unit displaced mass m = rho pi R^2


def _sech_2kd(kd: np.ndarray) -> np.ndarray:
    return 1 / np.cosh(np.minimum(2 * kd, 100))


def _b22(kd: np.ndarray) -> np.ndarray:
    s = _sech_2kd(kd)
    return (1 + 2 * s) / (2 * (1 - s) * np.tanh(kd))


def amplitude_cap(omega: float, depth: float) -> float:
    """The amplitude past which the Stokes series is not trusted (11)."""
    k = wavenumber(omega, depth)
    return float(min(0.4 / _b22(k * depth), 0.3 * np.tanh(k * depth)) / k)


def _nonlinear_wavenumber(a: np.ndarray, omega: float, depth: float) -> np.ndarray:
    k = np.full_like(a, wavenumber(omega, depth))
    for _ in range(50):  # (7)
        s = _sech_2kd(k * depth)
        correction = 1 + (k * a) ** 2 * (2 + 7 * s * s) / (4 * (1 - s) ** 2)
        k, previous = omega / (np.sqrt(GRAVITY * np.tanh(k * depth) / k) * correction), k
        if abs(k - previous).max() < 1e-10 * k.min():
            break
    return k


def _elevation_harmonics(a: np.ndarray, k: np.ndarray, depth: float) -> np.ndarray:
    """Fenton's (1985) series in the first-harmonic amplitude (8)."""
    s, coth, delta = _sech_2kd(k * depth), 1 / np.tanh(k * depth), k * a
    fourth = coth / ((3 + 2 * s) * (1 - s) ** 4)
    fifth = 1 / ((3 + 2 * s) * (4 + s) * (1 - s) ** 6)
    b22 = _b22(k * depth)
    b31 = -3 * polyval(s, [1, 3, 3, 2]) / (8 * (1 - s) ** 3)
    b42 = fourth / 6 * polyval(s, [6, -26, -182, -204, -25, 26])
    b44 = fourth / 24 * polyval(s, [24, 92, 122, 66, 67, 34])
    b53 = fifth * 9 / 128 * polyval(s, [132, 17, -2216, -5897, -6292, -2687, 194, 467, 82])
    b55 = fifth * 5 / 384 * polyval(s, [300, 1579, 3176, 2949, 1188, 675, 1326, 827, 130])
    terms = [
        delta,
        b22 * delta**2 + (b42 - 2 * b22 * b31) * delta**4,
        -b31 * delta**3 + (b53 + 3 * b31**2) * delta**5,
        b44 * delta**4,
        b55 * delta**5,
    ]
    return np.column_stack(terms) / k[:, None]


def regular_wave(amplitudes: np.ndarray, omega: float, depth: float) -> RegularWave:
    wavenumbers = _nonlinear_wavenumber(amplitudes, omega, depth)
    harmonics = _elevation_harmonics(amplitudes, wavenumbers, depth)
    a, k = amplitudes[:, None], wavenumbers[:, None]
    eta, c, d_dt = harmonics @ _COS, omega / k, omega * _DERIVATIVE

    slope = eta @ d_dt / c
    bernoulli = c**2 + 0.5 * (omega * a / np.sinh(np.minimum(k * depth, 100))) ** 2 - 2 * GRAVITY * eta
    q = np.sqrt(bernoulli / (1 + slope**2))  # (9)
    u, w = c - q, q * slope
    u_t = (u @ d_dt + slope * (w @ d_dt)) / (1 + slope**2)

    h = depth + eta
    length = 0.5 * (1 / (k * np.tanh(k * h)) - h / np.sinh(np.minimum(k * h, 100)) ** 2)  # (5)
    force = (2 * c - u) * w + 1.5 * (slope * w**2 - (length * w**2) @ d_dt / c) + 4 / GRAVITY * u**2 * u_t
    return RegularWave(wavenumbers, harmonics, u[:, 0], -2 / PHASES * force @ _SIN.T)  # (6), (10)


def nonlinear_gains(omega: float, depth: float) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes from 0 to the cap, and G_n / m at each of them (12)."""
    amplitudes = np.linspace(0, amplitude_cap(omega, depth), 65)
    gains = np.zeros((65, 5))
    gains[1:] = regular_wave(amplitudes[1:], omega, depth).force_harmonics / amplitudes[1:, None]
    gains[1:, 0] -= 2 * GRAVITY * np.tanh(wavenumber(omega, depth) * depth)
    return amplitudes, gains

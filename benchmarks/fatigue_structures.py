"""Four invented structures, each with an exactly known mean damage in an hour, about which a seed scatters.

A row of x has Hs and Tp. The turbine's also has the waves' direction, the wind, and its direction. Stress is in MPa.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gamma, gammainc

_HERTZ, _PEAK_PERIODS = np.linspace(0.02, 0.8, 1561), np.geomspace(1.5, 34, 400)
_KNEE, _LOG_A = 52.63, {3: 12.164, 5: 15.606}  # of curve D in air


def _jonswap() -> np.ndarray:
    """The variance at each frequency, for each peak period and an Hs of 1 m."""
    ratio = np.outer(_PEAK_PERIODS, _HERTZ)
    peakedness = 3.3 ** np.exp(-((ratio - 1) ** 2) / (2 * np.where(ratio < 1, 0.07, 0.09) ** 2))
    shape = peakedness * np.exp(-1.25 / ratio**4) / ratio**5
    return shape / shape.sum(axis=1, keepdims=True) / 16


class _Linear:
    """A linear response, by the square of its transfer function."""

    def __init__(self, squared: np.ndarray) -> None:
        self._logs = np.log(_jonswap() @ np.column_stack([squared, squared * _HERTZ**2])).T

    def moments(self, x: np.ndarray) -> np.ndarray:
        """Its zeroth and second spectral moments, shape (2, n)."""
        logs = [np.interp(np.log(x[:, 1]), np.log(_PEAK_PERIODS), row) for row in self._logs]
        return x[:, 0] ** 2 * np.exp(logs)


def _pile(damping: float) -> _Linear:
    """An inertia load that diffraction cuts off, on a mode at 4 s."""
    load = 1 / (1 + (0.09 / _HERTZ) ** 2) / (1 + (_HERTZ / 0.3) ** 4)
    return _Linear(load**2 / abs(1 - (4 * _HERTZ) ** 2 + 8j * damping * _HERTZ) ** 2)


def narrow_band(moments: np.ndarray) -> np.ndarray:
    """The damage in an hour on curve D in air, from Rayleigh's law of ranges."""
    scale, cycles = np.sqrt(8 * moments[0]), 3600 * np.sqrt(moments[1] / moments[0])
    whole = {m: scale**m * gamma(1 + m / 2) / 10**log_a for m, log_a in _LOG_A.items()}
    under_the_knee = {m: gammainc(1 + m / 2, (_KNEE / scale) ** 2) for m in _LOG_A}
    return cycles * (whole[3] * (1 - under_the_knee[3]) + whole[5] * under_the_knee[5])


_PILE, _IDLING, _TURNING = _pile(0.02), _pile(0.01), _pile(0.07)
_GIRDER = _Linear(
    (_HERTZ / 0.1) ** 4 / (1 + (_HERTZ / 0.1) ** 6) * (0.05 + np.cos(np.pi * (_HERTZ / 0.16) ** 2) ** 2)
)


def _monopile(x: np.ndarray) -> np.ndarray:
    return narrow_band(36 * _PILE.moments(x))


def _mooring(x: np.ndarray) -> np.ndarray:
    """Slow drift at 100 s, whose stress grows as the square of Hs, on studless chain."""
    deviation = x[:, 0] ** 2 / (1 + (x[:, 1] / 13) ** 3)
    return 36 * gamma(2.5) * (np.sqrt(8) * deviation) ** 3 / 6e10


def _turbine(x: np.ndarray) -> np.ndarray:
    """The point at 30 degrees. From 3 to 25 m/s the rotor turns, and damps the motion along the wind."""
    waves, wind, facing = x[:, 2:].T
    turns = (wind >= 3) & (wind <= 25)
    aligned, fore = 0.1 + 0.8 * np.cos(np.radians(waves - facing)) ** 2, np.cos(np.radians(30 - facing)) ** 2
    thrust = np.where(turns, 0.3 * wind + 4 * np.exp(-((wind - 11) ** 2) / 12.5), 0.1 * wind)
    idling = 49 * _IDLING.moments(x)
    along = np.outer([1, 0.12**2], thrust**2) + aligned * np.where(turns, 49 * _TURNING.moments(x), idling)
    return narrow_band(fore * along + (1 - fore) * (1 - aligned) * idling)


def _bending(x: np.ndarray) -> np.ndarray:
    return narrow_band(400 * _GIRDER.moments(x))


def _slams(x: np.ndarray) -> np.ndarray:
    """In an hour, after Ochi."""
    return 3600 / (0.78 * x[:, 1]) * np.exp(-128 / x[:, 0] ** 2)


class Structure(NamedTuple):
    """The damage scatters lognormally about `usual`, by `scatter`. `slams` each add a gamma-distributed one."""

    usual: Callable[[np.ndarray], np.ndarray]
    scatter: Callable[[np.ndarray], np.ndarray | float]
    slams: Callable[[np.ndarray], np.ndarray] = lambda x: np.zeros(len(x))
    variables: tuple[str, ...] = ("hs", "tp")

    def mean(self, x: np.ndarray) -> np.ndarray:
        return self.usual(x) + self.slams(x) * 1e-6 * x[:, 0]

    def simulate(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        scatter = self.scatter(x)
        usual = self.usual(x) * rng.lognormal(-np.square(scatter) / 2, scatter, len(x))
        return usual + rng.gamma(0.3 * rng.poisson(self.slams(x)), 1e-6 * x[:, 0] / 0.3)


STRUCTURES = {
    "monopile": Structure(_monopile, lambda x: 0.16 + 0.1 * np.exp(-x[:, 0] / 3)),
    "mooring": Structure(_mooring, lambda x: 0.5),
    "hull": Structure(_bending, lambda x: 0.17, _slams),
    "turbine": Structure(
        _turbine, lambda x: 0.3, variables=("hs", "tp", "direction", "wind", "wind_direction")
    ),
}

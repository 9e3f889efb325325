"""Laws of all sea states that come from a design basis, and not from a record. Rows of x hold Hs and a period."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import stats

from stormrisk.errors import InputError

_RAREST = 1e-13  # of a sea state: under once in a billion years
_DEVIATIONS = 7.5  # of the log period
_PERIODS = (0.5, 60.0)  # s


class GivenLaw(Protocol):
    def density(self, x: np.ndarray) -> np.ndarray: ...

    def bounds(self) -> list[tuple[float, float]]: ...

    def above(self, hs: float) -> np.ndarray:
        """Equally likely values of the chance that a sea state is higher, or is higher than the law can tell."""


@dataclass(frozen=True)
class WeibullLognormal:
    """Hs is Weibull. Given Hs, the log of the period is normal, with a mean of a + b Hs^c.

    Its deviation is a + b exp(c Hs); or with `is_variance`, its variance is.
    """

    shape: float
    scale: float
    location: float
    log_mean: tuple[float, float, float]
    log_spread: tuple[float, float, float]
    is_variance: bool

    def __post_init__(self) -> None:
        key, hs = "log_variance" if self.is_variance else "log_deviation", self._heights()
        with np.errstate(all="ignore"):
            mean, deviation = self._period(hs)
            usual = np.exp(self._period(np.maximum(self._hs.ppf([0.5, 0.99]), hs[0]))[0])
        if not (good := np.isfinite(deviation) & (deviation > 0)).all():
            raise InputError(
                f"metocean.{key} is not above zero at Hs = {hs[~good][0]:.3g} m. Check its signs."
            )
        if not np.isfinite(mean).all() or not ((usual > 1) & (usual < 30)).all():
            raise InputError(
                f"metocean.log_mean gives usual periods of {usual[0]:.3g} to {usual[1]:.3g} s. It should hold a, b "
                "and c in a + b Hs^c, for the natural logarithm of the period in seconds."
            )

    @property
    def _hs(self) -> stats.rv_continuous:
        return stats.weibull_min(self.shape, self.location, self.scale)

    def _heights(self) -> np.ndarray:
        least, most = max(self._hs.ppf(1e-4), 0.01), self._hs.isf(_RAREST)
        if not least < most < 100:
            raise InputError(
                f"metocean.hs gives seas up to {most:.3g} m. Check its shape, and its scale in metres."
            )
        return np.linspace(least, most, 200)

    def _period(self, hs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (a, b, c), (d, e, f) = self.log_mean, self.log_spread
        return a + b * hs**c, (d + e * np.exp(f * hs)) ** (0.5 if self.is_variance else 1)

    def density(self, x: np.ndarray) -> np.ndarray:
        mean, deviation = self._period(x[:, 0])
        return self._hs.pdf(x[:, 0]) * stats.lognorm.pdf(x[:, 1], deviation, scale=np.exp(mean))

    def bounds(self) -> list[tuple[float, float]]:
        hs = self._heights()
        mean, deviation = self._period(hs)
        reach = deviation * np.sqrt(np.maximum(_DEVIATIONS**2 + 2 * self._hs.logsf(hs), 0))
        shortest, longest = np.clip(np.exp([(mean - reach).min(), (mean + reach).max()]), *_PERIODS)
        return [
            (float(f"{hs[0]:.4g}"), float(np.ceil(hs[-1]))),
            (round(shortest, 1), float(np.ceil(longest))),
        ]

    def above(self, hs: float) -> np.ndarray:
        return np.array([self._hs.sf(hs)])

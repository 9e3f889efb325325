"""Laws of all sea states that come from a design basis, and not from a record. Rows of x hold Hs and a period."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import stats

from stormrisk.errors import InputError
from stormrisk.waves import steepness_of

_RAREST = 1e-13  # of a sea state: under once in a billion years
_DEVIATIONS = 7.5  # of the log period
_PERIODS = (0.5, 60.0)  # s
CALM = 0.01  # m
STEEPEST = 0.15  # a given law's tail may hold seas past breaking. They are simulated at this steepness
_IMPOSSIBLE = 0.01  # of the seas at one height: more with such periods show a wrong parameter
_YEARLY, _RARE = 3e-4, 1e-8  # per sea state: about once a year, and once in 30,000 years


class GivenLaw(Protocol):
    def density(self, x: np.ndarray) -> np.ndarray: ...

    def bounds(self) -> list[tuple[float, float]]: ...

    def above(self, hs: float) -> float:
        """The chance that a sea state is higher."""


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
        if (calm := self._hs.cdf(0)) > 0.2:
            raise InputError(
                f"metocean.hs.location is {self.location:g}, which gives {calm:.0%} of the seas a negative height. "
                "Check its sign, and that it is in metres."
            )
        with np.errstate(all="ignore"):
            self._check_spread()
            self._check_mean()

    def _check_spread(self) -> None:
        key, hs = "log_variance" if self.is_variance else "log_deviation", self._heights()
        deviation = self._period(hs)[1]
        if not (good := deviation > 0).all():
            raise InputError(
                f"metocean.{key} is not above zero at Hs = {hs[~good][0]:.3g} m. Check its signs."
            )
        # Even centred between the limits, such a spread puts periods beyond them.
        wide = 2 * stats.norm.sf(np.log(_PERIODS[1] / _PERIODS[0]) / 2 / deviation) > _IMPOSSIBLE
        if (wide := wide & (hs <= self._hs.isf(_RARE))).any() or not np.isfinite(deviation).all():
            at = np.argmax(wide) if wide.any() else np.argmin(np.isfinite(deviation))
            raise InputError(
                f"metocean.{key} makes impossible seas: at Hs = {hs[at]:.3g} m, the periods spread over a factor "
                f"of {np.exp(min(2 * 1.96 * deviation[at], 100)):.3g}. It should hold a, b and c in a + b exp(c Hs), "
                f"where c is usually negative, and here is {self.log_spread[2]:g}. Some sources print c without its "
                "minus sign."
            )

    def _check_mean(self) -> None:
        hs = self.heights(np.array([0.5, 0.01, _YEARLY]))
        usual = np.exp(self._period(hs)[0])
        possible = (usual > 1) & (usual < 30) & (steepness_of(hs, usual) < STEEPEST)
        if not possible.all() or not np.isfinite(self._period(self._heights())[0]).all():
            at = np.argmin(possible)
            raise InputError(
                f"metocean.log_mean makes impossible seas: the usual period is {usual[at]:.3g} s at Hs = "
                f"{hs[at]:.3g} m. It should hold a, b and c in a + b Hs^c, for the natural logarithm of the period "
                "in seconds."
            )

    @property
    def _hs(self) -> stats.rv_continuous:
        return stats.weibull_min(self.shape, self.location, self.scale)

    def _heights(self, count: int = 200) -> np.ndarray:
        least, most = max(self.location, CALM), self._hs.isf(_RAREST)
        if not least < most < 100:
            raise InputError(
                f"metocean.hs gives seas up to {most:.3g} m. Check its shape, and its scale in metres."
            )
        return np.linspace(least, most, count)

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
            (float(hs[0]), float(np.ceil(hs[-1]))),
            (round(shortest, 1), float(np.ceil(longest))),
        ]

    def above(self, hs: float) -> float:
        return float(self._hs.sf(hs))

    def periods_beyond(self, shortest: float, longest: float) -> tuple[float, float]:
        """The chance of a sea state with a shorter period, and with a longer one."""
        edges = self._heights(2001)
        mean, deviation = self._period((edges[1:] + edges[:-1]) / 2)
        shares, periods = -np.diff(self._hs.sf(edges)), stats.lognorm(deviation, scale=np.exp(mean))
        return float(shares @ periods.cdf(shortest)), float(shares @ periods.sf(longest))

    def heights(self, exceeded: np.ndarray) -> np.ndarray:
        """The heights that a sea state exceeds with these chances."""
        return np.maximum(self._hs.isf(exceeded), CALM)

    def periods(self, hs: np.ndarray, fractiles: np.ndarray) -> np.ndarray:
        """Shape (heights, fractiles)."""
        mean, deviation = self._period(hs[:, None])
        return np.exp(mean + deviation * stats.norm.ppf(fractiles))

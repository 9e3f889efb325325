"""The law of a simulator's standardised noise, pooled over sea states."""

import numpy as np
from scipy.special import ndtr, softmax

FEWEST_POINTS = 40
_POWER_PRIOR = (-0.4, 0.6)  # mean and deviation of b: a normal tail is near -0.6, an exponential one at 0
_HEAVIEST = 0.5  # of c: the noise has a variance
_BEND = 0.5  # deviation of the change in c beyond the data
_PARETO_SPREADS = (0.03, 0.12, 0.4)  # deviations of c, weighed by their evidence


class NormalLaw:
    def survival(self, t: np.ndarray) -> np.ndarray:
        return ndtr(-t)

    def survival_draws(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.survival(t)


class PooledLaw:
    """Empirical in the body. In the tail, z is a smooth function of the cumulative hazard H = -log P(Z > z):

        log dz/dH = a + b log H + c H

    With c = 0 the tail is of Weibull type, as normal and Gumbel tails nearly are; with b = 0 it is generalised
    Pareto. Scaled gaps between order statistics are exponential with mean dz/dH, so the fit is a regression.
    """

    def __init__(self, z: np.ndarray) -> None:
        z, self.n = np.sort(z), len(z)
        self.k = int(min(self.n / 2, 4 * self.n**0.7))
        body = np.unique(np.linspace(0, self.n - self.k - 1, 100).astype(int))
        body_hazard = np.log((self.n + 1) / (self.n - body))
        tail_hazard = np.geomspace(body_hazard[-1], 70, 120)
        self._body, self._hazard = z[body], np.append(body_hazard, tail_hazard[1:])
        self._steps, self._widths = (
            self._features((tail_hazard[1:] + tail_hazard[:-1]) / 2),
            np.diff(tail_hazard),
        )

        self._beyond = np.clip(self._steps[:, 2] - np.log(self.n / 4), 0, 3)

        rank = np.arange(self.k, 0, -1)
        gaps = rank * np.diff(z[-self.k - 1 :]) + 1e-9
        design = self._features(np.log((self.n + 1) / (rank + 0.5)))
        self._fits = [_gap_regression(design, gaps, spread) for spread in _PARETO_SPREADS]
        evidence = np.array([fit[2] for fit in self._fits])
        self._weights = softmax(evidence)
        self._coefficients = self._weights @ [fit[0] for fit in self._fits]

    @staticmethod
    def _features(hazard: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(hazard)), np.log(hazard), hazard])

    def _survival(self, t: np.ndarray, coefficients: np.ndarray, bend: float = 0.0) -> np.ndarray:
        coefficients = np.minimum(coefficients, [np.inf, np.inf, _HEAVIEST])
        rise = np.cumsum(
            np.exp(np.minimum(self._steps @ coefficients + bend * self._beyond, 50)) * self._widths
        )
        knots = np.concatenate([self._body, self._body[-1] + rise])
        return np.exp(-np.interp(t, knots, self._hazard, left=0.0, right=300.0))

    def survival(self, t: np.ndarray) -> np.ndarray:
        return self._survival(t, self._coefficients)

    def survival_draws(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Each row of t under its own posterior draw of the law."""
        fits = [self._fits[i] for i in rng.choice(len(self._fits), len(t), p=self._weights)]
        # The tail's first point is an order statistic too, whose error shifts all the others.
        slope = np.exp(self._steps[0] @ self._coefficients)
        t = (t.T + rng.standard_normal(len(t)) * slope * np.sqrt(1 / self.k - 1 / self.n)).T
        # No data hold the tail past the last few residuals, so there it may bend either way.
        bends = _BEND * rng.standard_normal(len(t))
        coefficients = [mode + root @ rng.standard_normal(3) for mode, root, _ in fits]
        return np.array([self._survival(*draw) for draw in zip(t, coefficients, bends, strict=True)])


def _gap_regression(
    design: np.ndarray, gaps: np.ndarray, pareto_spread: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """Posterior mode, a root of the posterior covariance, and the log evidence, by Laplace's method."""
    centre, precision = (
        np.array([0, _POWER_PRIOR[0], 0]),
        np.array([5, _POWER_PRIOR[1], pareto_spread]) ** -2.0,
    )
    information = design.T @ design + np.diag(precision)
    mode = centre + [np.log(gaps.mean()), 0, 0]
    for _ in range(30):
        step = np.linalg.solve(
            information, design.T @ (gaps * np.exp(-design @ mode) - 1) - precision * (mode - centre)
        )
        mode = mode + step / max(abs(design @ step).max(), 1)
        if abs(step).max() < 1e-4:
            break
    fit = -np.sum(design @ mode + gaps * np.exp(-design @ mode)) - precision @ (mode - centre) ** 2 / 2
    root = np.linalg.cholesky(np.linalg.inv(information))
    return mode, root, float(fit + np.log(root.diagonal()).sum() + np.log(precision).sum() / 2)

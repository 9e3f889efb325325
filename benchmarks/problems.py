"""Problems with known failure probabilities, unlike each other. Every one is simulated."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats
from scipy.special import ndtr

from stormrisk.estimators.problem import Problem
from stormrisk.grid import Grid
from stormrisk.paper.structures.synthetic import log_normal_parameters, synthetic_truth
from stormrisk.paper.study.synthetic import synthetic_problem


class KnownProblem(NamedTuple):
    problem: Problem
    truth: float
    budget: int
    from_normal: Callable[[np.ndarray], np.ndarray] = np.asarray  # the density, as some peers need it


def normal(x: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * (x * x).sum(axis=1)) / (2 * np.pi) ** (x.shape[1] / 2)


def midpoint(
    problem: Problem, failure: Callable[[np.ndarray], np.ndarray], cells: tuple[int, int] = (1200, 1200)
) -> float:
    grid = Grid.of(problem.bounds, cells)
    return float(problem.density(grid.centres) @ failure(grid.centres) * grid.cell_volume)


def synthetic(budget: int) -> KnownProblem:
    def from_normal(u: np.ndarray) -> np.ndarray:
        x1 = stats.rayleigh.isf(ndtr(-u[:, 0]), scale=12)
        mu, sigma = log_normal_parameters(x1)
        return np.column_stack([x1, np.exp(mu + sigma * u[:, 1])])

    return KnownProblem(
        synthetic_problem(), float(synthetic_truth()["mean_probability"]), budget, from_normal
    )


def three_modes() -> KnownProblem:
    """Each evaluation counts the failures in 1000 runs, so most are exactly 0."""
    centres, widths = np.array([[2.8, 1.5], [-2.4, 2.2], [0.3, -3.1]]), np.array([0.5, 0.6, 0.4])

    def failure(x: np.ndarray) -> np.ndarray:
        return np.exp(-0.5 * ((x[:, None] - centres) ** 2).sum(axis=2) / widths**2) @ [0.9, 0.5, 0.8]

    problem = Problem([(-6, 6)] * 2, normal, lambda x, rng: rng.binomial(1000, failure(x)) / 1000)
    return KnownProblem(problem, midpoint(problem, failure), 244)


def narrow_resonance() -> KnownProblem:
    """An oscillator with 3% damping at a period of 7 s, in seas of (Hs, Tp), with Gumbel noise."""

    def density(x: np.ndarray) -> np.ndarray:
        period = stats.lognorm.pdf(x[:, 1], 0.16, scale=6 + 1.6 * np.sqrt(x[:, 0]))
        return stats.weibull_min.pdf(x[:, 0], 1.5, scale=2.8) * period

    def load(x: np.ndarray) -> np.ndarray:
        ratio = 7 / x[:, 1]
        return x[:, 0] / np.hypot(1 - ratio**2, 2 * 0.03 * ratio)

    problem = Problem(
        [(0.01, 18), (3, 25)],
        density,
        simulator=lambda x, rng: load(x) * rng.gumbel(1, 0.08, len(x)),
        critical=90,
    )

    def from_normal(u: np.ndarray) -> np.ndarray:
        hs = stats.weibull_min.isf(ndtr(-u[:, 0]), 1.5, scale=2.8)
        return np.column_stack([hs, (6 + 1.6 * np.sqrt(hs)) * np.exp(0.16 * u[:, 1])])

    return KnownProblem(
        problem, midpoint(problem, lambda x: stats.gumbel_r.sf(90 / load(x), 1, 0.08)), 1000, from_normal
    )


def heavy_tail() -> KnownProblem:
    """A Pareto variable in a long box, and Student noise with 4 degrees of freedom."""

    def density(x: np.ndarray) -> np.ndarray:
        return stats.lomax.pdf(x[:, 0], 3) * stats.norm.pdf(x[:, 1])

    def load(x: np.ndarray) -> np.ndarray:
        return x[:, 0] + 0.8 * x[:, 1]

    problem = Problem(
        [(0, 60), (-6, 6)], density, simulator=lambda x, rng: load(x) + rng.standard_t(4, len(x)), critical=11
    )
    fine = Grid.of(problem.bounds, (12_000, 120))
    truth = density(fine.centres) @ stats.t.sf(11 - load(fine.centres), 4) * fine.cell_volume
    return KnownProblem(
        problem, float(truth), 2000, lambda u: np.column_stack([stats.lomax.isf(ndtr(-u[:, 0]), 3), u[:, 1]])
    )


def four_dimensions() -> KnownProblem:
    """Noisy probabilities of a curved limit state."""

    def failure(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        along = x.sum(axis=1) / 2
        across = (x * x).sum(axis=1) - along**2
        return ndtr((along + 0.1 * across - 4) / 0.5 + 0.2 * rng.standard_normal(len(x)))

    spread = np.sqrt(1 + 0.25 * 1.04)
    truth = integrate.quad(lambda s: stats.chi2.pdf(s, 3) * ndtr((0.1 * s - 4) / spread), 0, np.inf)[0]
    return KnownProblem(Problem([(-6, 6)] * 4, normal, failure), truth, 300)


def series_system() -> KnownProblem:
    """The four-branch series system: four deterministic responses, on different scales."""

    def margins(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        a, b = (x[:, 0] + x[:, 1]) / np.sqrt(2), (x[:, 0] - x[:, 1]) / np.sqrt(2)
        return np.column_stack([a - 0.2 * b**2, 1e6 * (-a - 0.2 * b**2), np.sinh(b), -np.exp(b / 2)])

    problem = Problem(
        [(-7, 7)] * 2, normal, simulator=margins, critical=[3, 3e6, np.sinh(3.5), -np.exp(-1.75)]
    )
    within = integrate.quad(lambda b: stats.norm.pdf(b) * 2 * ndtr(-3 - 0.2 * b**2), -3.5, 3.5)[0]
    return KnownProblem(problem, within + 2 * ndtr(-3.5), 100)


def one_in_a_million() -> KnownProblem:
    """A random response of either sign, in three dimensions, with p near 1e-6."""

    def response(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return 0.6 * x[:, 0] + 0.8 * x[:, 1] + 0.5 * np.sin(x[:, 2]) + 0.3 * rng.standard_normal(len(x))

    truth = integrate.quad(
        lambda t: stats.norm.pdf(t) * ndtr((0.5 * np.sin(t) - 5.2) / np.hypot(1, 0.3)), -8, 8
    )[0]
    return KnownProblem(Problem([(-8, 8)] * 3, normal, simulator=response, critical=5.2), truth, 500)


KNOWN_PROBLEMS: dict[str, Callable[[], KnownProblem]] = {
    "synthetic-75": lambda: synthetic(75),
    "synthetic-244": lambda: synthetic(244),
    "three-modes": three_modes,
    "narrow-resonance": narrow_resonance,
    "heavy-tail": heavy_tail,
    "four-dimensions": four_dimensions,
    "series-system": series_system,
    "one-in-a-million": one_in_a_million,
}

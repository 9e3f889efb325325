"""Responses as structures give them, published problems, and structures that are safe. Every one is simulated."""

from collections.abc import Callable

import crest
import numpy as np
from problems import KnownProblem, midpoint, normal
from scipy import integrate, optimize, stats
from scipy.special import ndtr

from stormrisk.estimators.problem import Expensive, Problem
from stormrisk.seas.environment.given import WeibullLognormal

SEAS = [(3, 19), (5, 26)]


def storms(x: np.ndarray) -> np.ndarray:
    """The density of (Hs, Tp)."""
    period = stats.lognorm.pdf(x[:, 1], 0.14, scale=5.5 + 2.4 * np.sqrt(x[:, 0]))
    return stats.weibull_min.pdf(x[:, 0], 1.3, 3, 1.7) * period


def at_sea(simulator: Expensive, critical: float) -> Problem:
    return Problem(SEAS, storms, simulator=simulator, critical=critical)


def largest_crest(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    single = -np.expm1(np.log(rng.random(len(x))) * x[:, 1] / 4644)
    return 0.375 * x[:, 0] * (-np.log(single)) ** (1 / 1.88)


def wave_in_deck() -> KnownProblem:
    def load(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        c = largest_crest(x, rng)
        return 0.1 * c**2 + 25 * np.maximum(c - 13, 0)

    return KnownProblem(at_sea(load, 44.6), 5.554e-5, 500)


def green_water() -> KnownProblem:
    """The same failures as the wave in deck, from a response that is mostly zero."""
    return KnownProblem(
        at_sea(lambda x, rng: np.maximum(largest_crest(x, rng) - 12, 0) ** 1.5, 2**1.5), 5.554e-5, 500
    )


def collapse() -> KnownProblem:
    def drift(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        r = 0.075 * x[:, 0] * np.sqrt(12 / x[:, 1]) * rng.gumbel(1, 0.08, len(x))
        return np.where(r <= 1, 0.15 * r / (1.15 - np.minimum(r, 1)), 10 ** rng.uniform(1, 6, len(x)))

    return KnownProblem(at_sea(drift, 2), 1.450e-4, 500)


def ringing() -> KnownProblem:
    def load(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        steepness = 2 * np.pi * x[:, 0] / (9.81 * x[:, 1] ** 2)
        rings = rng.random(len(x)) < 0.25 * ndtr((steepness - 0.045) / 0.008)
        return x[:, 0] * rng.gumbel(1, 0.07, len(x)) * (1 + rings)

    return KnownProblem(at_sea(load, 18), 6.948e-4, 1000)


def slam() -> KnownProblem:
    """A deterministic response, with an extra load in one run of twenty."""
    problem = Problem(
        [(-7, 7)] * 2, normal, simulator=lambda x, rng: x[:, 0] + 2 * (rng.random(len(x)) < 0.05), critical=4
    )
    return KnownProblem(problem, 0.95 * ndtr(-4) + 0.05 * ndtr(-2), 500)


def cut_out() -> KnownProblem:
    """A turbine's load grows with the wind and the waves, and drops where it cuts out at 25 m/s."""

    def density(x: np.ndarray) -> np.ndarray:
        waves = stats.lognorm.pdf(x[:, 1], 0.25, scale=0.8 + 0.15 * x[:, 0])
        return stats.weibull_min.pdf(x[:, 0], 2, scale=10) * waves

    def load(x: np.ndarray) -> np.ndarray:
        return np.where(x[:, 0] < 25, 0.3 * x[:, 0], 2.0) + x[:, 1]

    problem = Problem(
        [(0, 45), (0.1, 25)],
        density,
        simulator=lambda x, rng: load(x) * rng.gumbel(1, 0.04, len(x)),
        critical=15,
    )
    truth = midpoint(problem, lambda x: stats.gumbel_r.sf(15 / load(x), 1, 0.04), (900, 1200))
    return KnownProblem(problem, truth, 500)


def breaking() -> KnownProblem:
    """A deterministic load that jumps by half where the sea passes a steepness: a jump along a curve."""

    def load(x: np.ndarray, rng: np.random.Generator | None = None) -> np.ndarray:
        return x[:, 0] * np.where(2 * np.pi * x[:, 0] / (9.81 * x[:, 1] ** 2) > 0.06, 1.5, 1)

    problem = at_sea(load, 13)
    return KnownProblem(problem, midpoint(problem, lambda x: 1.0 * (load(x) > 13)), 300)


def north_sea_crest() -> KnownProblem:
    law = WeibullLognormal(1.2550, 1.9536, 0.5026, (1.557, 0.403, 0.408), (0.005, 0.137, -0.454), True)
    problem = Problem(
        [(0.51, 30), (1, 30)], law.density, simulator=crest.simulator, critical=crest.LEVELS[10]
    )
    return KnownProblem(problem, 3.4223e-5, 540)


def gong_pan_1() -> KnownProblem:
    def response(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return rng.normal((x[:, 0] - 5) ** 2, 0.1 + 0.1 * x[:, 0] ** 2)

    return KnownProblem(
        Problem([(0, 10)], lambda x: normal(x - 5), simulator=response, critical=9), 1.6144e-2, 100
    )


def gong_pan_2() -> KnownProblem:
    def response(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        apart, together = abs(x[:, 0] - x[:, 1]), abs(x[:, 0] + x[:, 1])
        f = 5 - np.minimum(3 + 0.1 * apart**2 - together / np.sqrt(2), 6 / np.sqrt(2) - apart)
        return f + f / 6 * rng.standard_normal(len(x))

    return KnownProblem(Problem([(-5, 5)] * 2, normal, simulator=response, critical=5), 1.4526e-2, 150)


def wavy() -> KnownProblem:
    """After Choe, Byon and Chen."""

    def response(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        t = x[:, 0]
        mean = 0.95 * t**2 * (1 + 0.5 * np.cos(5 * t) + 0.5 * np.cos(10 * t))
        return rng.normal(mean, 1 + 0.7 * abs(t) + 0.4 * np.cos(t) + 0.3 * np.cos(14 * t))

    return KnownProblem(Problem([(-6, 6)], normal, simulator=response, critical=9.13), 1.0017e-2, 1000)


def rp77() -> KnownProblem:
    """TNO's problem, in standard normal variables."""

    def margin(u: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        x1, x2, x3 = 10 + 0.5 * u[:, 0], u[:, 1], 4 + u[:, 2]
        return -np.where(x3 <= 5, x1 - x2 - x3, x3 - x2)

    return KnownProblem(Problem([(-8, 8)] * 3, normal, simulator=margin, critical=0), 2.691e-7, 300)


def safe_at_sea(p: float) -> KnownProblem:
    """A drag load with Gumbel noise, in a box that stops short of the seas that would fail it."""

    def load(x: np.ndarray) -> np.ndarray:
        return x[:, 0] ** 1.5 * np.sqrt(12 / x[:, 1])

    def density(x: np.ndarray) -> np.ndarray:
        return storms(x) * (x[:, 0] < 10) * (x[:, 1] > 9)

    def truth(level: float) -> float:
        box = Problem([(3, 10), (9, 22)], density, lambda x, rng: x[:, 0])
        return midpoint(box, lambda x: stats.gumbel_r.sf(level / load(x), 1, 0.08), (200, 200))

    level = optimize.brentq(lambda level: np.log(truth(level) / p), 30, 150)
    problem = Problem(
        [(3, 10), (9, 22)],
        density,
        simulator=lambda x, rng: load(x) * rng.gumbel(1, 0.08, len(x)),
        critical=level,
    )
    return KnownProblem(problem, p, 300)


def safe_and_saturating(p: float) -> KnownProblem:
    """A response that levels off in the worst seas, so that only its noise could fail it."""

    def truth(level: float) -> float:
        return integrate.quad(
            lambda t: stats.norm.pdf(t) * ndtr((2 * np.tanh(t / 2) - level) / 0.3), -8, 8, epsabs=0
        )[0]

    def response(x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return 2 * np.tanh((0.8 * x[:, 0] + 0.6 * x[:, 1]) / 2) + 0.3 * rng.standard_normal(len(x))

    level = optimize.brentq(lambda level: np.log(truth(level) / p), 1, 5)
    return KnownProblem(Problem([(-8, 8)] * 2, normal, simulator=response, critical=level), p, 300)


HARD_PROBLEMS: dict[str, Callable[[], KnownProblem]] = {
    "wave-in-deck": wave_in_deck,
    "green-water": green_water,
    "collapse": collapse,
    "ringing": ringing,
    "slam": slam,
    "cut-out": cut_out,
    "breaking": breaking,
    "crest": north_sea_crest,
    "gong-pan-1": gong_pan_1,
    "gong-pan-2": gong_pan_2,
    "wavy": wavy,
    "rp77": rp77,
    "safe-7": lambda: safe_at_sea(1e-7),
    "safe-10": lambda: safe_at_sea(1e-10),
    "saturating-8": lambda: safe_and_saturating(1e-8),
}

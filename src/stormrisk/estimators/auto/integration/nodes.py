"""Weighted quasi-random points that integrate cheap functions over the box, however small their support."""

from typing import NamedTuple

import numpy as np
from scipy.stats import qmc

from stormrisk.estimators.auto.integration.mixture import Mixture
from stormrisk.estimators.problem import Problem


class Nodes(NamedTuple):
    """Points u of the unit box, shape (n, d), with positive density. sum(volume * g) estimates the integral of g.

    `density` is per unit volume of the unit box. Each `replica` alone gives an independent estimate.
    """

    u: np.ndarray
    volume: np.ndarray
    density: np.ndarray
    replica: np.ndarray

    @property
    def mass(self) -> np.ndarray:
        return self.volume * self.density


def draw_nodes(
    problem: Problem, parts: list[tuple[Mixture | None, int]], rng: np.random.Generator, replicas: int = 1
) -> Nodes:
    """Draw the nodes of a quadrature.

    Each part is a mixture, or None for the uniform law, and its points for each component (a power of 2).
    """
    d, counts = problem.dimensions, [n * (1 if m is None else len(m.means)) for m, n in parts]
    draws = []
    for _ in range(replicas):
        engine = qmc.Sobol(d, rng=rng)
        sobol = engine.random_base2(int(np.ceil(np.log2(max(counts)))))
        shifted = [
            (sobol[:count] + rng.random(d)) % 1 if m is None else sobol[:count]
            for (m, _), count in zip(parts, counts, strict=True)
        ]
        draws += [s if m is None else m.place(s) for (m, _), s in zip(parts, shifted, strict=True)]
    u, replica = np.vstack(draws), np.repeat(np.arange(replicas), sum(counts))
    inside = np.all((u >= 0) & (u <= 1), axis=1)
    u, replica = u[inside], replica[inside]
    density = problem.density_at(problem.from_unit(u)) * problem.volume
    u, replica, density = u[density > 0], replica[density > 0], density[density > 0]
    intensity = sum(
        count * (1 if m is None else m.density(u)) for (m, _), count in zip(parts, counts, strict=True)
    )
    return Nodes(u, np.ones(len(u)) / (replicas * intensity), density, replica)

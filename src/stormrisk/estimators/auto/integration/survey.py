"""The survey: a flattened density, which places the first runs and a share of each later batch (2)."""

from collections.abc import Callable

import numpy as np

from stormrisk import numerics
from stormrisk.errors import InputError
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.integration.mixture import Mixture
from stormrisk.estimators.auto.integration.nodes import Nodes, draw_nodes
from stormrisk.estimators.problem import Problem
from stormrisk.weights import shares

_FIRST_LOOKS = (8192, 524_288)  # uniform points, until enough have a density


class Survey:
    """The density raised to a small power: a law that reaches as far as a rare failure could matter.

    For a normal density, its points lie about 4.5 deviations out in any dimension.
    """

    def __init__(self, nodes: Nodes, coordinates: Callable[[np.ndarray], np.ndarray] = np.asarray) -> None:
        self.nodes, self._coordinates = nodes, coordinates
        inputs, weights = coordinates(nodes.u), self.weights(nodes)
        self._centre = np.average(inputs, axis=0, weights=weights)
        self._scale = (
            np.sqrt(np.average((inputs - self._centre) ** 2, axis=0, weights=weights)) + numerics.TINY
        )

    def weights(self, nodes: Nodes) -> np.ndarray:
        weights = nodes.volume * nodes.density ** (nodes.u.shape[1] / tuning.FLATTENING)
        return weights / weights.sum()

    def standardise(self, u: np.ndarray) -> np.ndarray:
        return (self._coordinates(u) - self._centre) / self._scale

    def unseen_bound(self, draws: float) -> float:
        """The largest p under which that many survey draws would see no failure 2.5% of the time."""
        order = np.argsort(-self.nodes.density)
        reached = np.cumsum(self.weights(self.nodes)[order])
        mass = np.cumsum(self.nodes.mass[order])
        return float(
            min(
                np.interp(-np.log(tuning.MISSED) / max(draws, 1), np.append(0, reached), np.append(0, mass)),
                1,
            )
        )


class Sampler(Survey):
    """The survey of a density, with mixtures that cover it: `wide` for the survey's law, `likely` for its own."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem = problem
        for size in _FIRST_LOOKS:
            nodes = self.draw([(None, size)], rng)
            if len(nodes.u) >= 2 * tuning.PEAKS:
                break
        if len(nodes.u) < 2:
            raise InputError("density is zero almost all over the box. Draw bounds closer around it.")
        # In many variables the mass may be a thin sliver of the box, so the mixtures are refined until they find it.
        for done in range(1, numerics.STEPS):
            self.wide = Mixture.covering(nodes.u, self.weights(nodes), rng)
            self.likely = Mixture.covering(nodes.u, nodes.mass, rng)
            nodes = self.draw(
                [(None, size // 4), (self.wide, 4 * tuning.PEAKS), (self.likely, 4 * tuning.PEAKS)], rng
            )
            if done >= tuning.ROUNDS and np.sum(shares(nodes.mass) ** 2) < 2 / tuning.SAMPLE:
                break
        super().__init__(nodes)

    def draw(
        self, parts: list[tuple[Mixture | None, int]], rng: np.random.Generator, replicas: int = 1
    ) -> Nodes:
        return draw_nodes(self._problem, parts, rng, replicas)

"""The chance that fatigue has failed a detail, under a lognormal model (6)."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from stormrisk.settings import Number, Section

Spread = Annotated[Number, Field(ge=0, le=1)]


class Scatter(Section):
    """Miner's sum at failure has a mean of 1. The curve lies `curve_deviations_low` under the mean of log a."""

    miner_cov: Annotated[Spread, Field(gt=0)] = 0.3
    log_a_deviation: Spread = 0.2
    curve_deviations_low: Annotated[Number, Field(ge=0, le=4)] = 2
    damage_cov: Annotated[Number, Field(ge=0, le=5)] = 0

    def failed(self, damage: np.ndarray, error: float) -> np.ndarray:
        """The chance at each computed damage, whose logarithm has this standard `error`."""
        miner, model = np.log1p(np.square([self.miner_cov, self.damage_cov]))
        curve = np.log(10) * self.log_a_deviation
        margin = self.curve_deviations_low * curve - miner / 2 - np.log(damage)
        return ndtr(-margin / np.sqrt(miner + model + curve**2 + error**2))

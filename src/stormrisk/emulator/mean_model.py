"""An emulator of an output's mean over its scatter, for one that is never negative and spans orders, as damage does.

Equations are those of docs/fatigue.md.
"""

from typing import NamedTuple

import numpy as np

from stormrisk.emulator.censoring import Censored
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.fitting import Traits, fit_on_scale, refit
from stormrisk.emulator.law import Prediction
from stormrisk.emulator.scales import LOG

_NORMAL_NOISE = Traits(0.0, "probability")  # with a spread that may vary over the seas
_MOST_DOUBT = 2.0  # the variance that a mean allows for. Past it, seas that no run is near would rule a sum


class MeanModel(NamedTuple):
    """`fit` is of the logarithm of the output plus `floor` (2), so values that are too small to matter cannot rule it.

    `fresh_at` counts the runs when it was last fitted from no earlier start.
    """

    fit: Fit
    floor: float
    fresh_at: int

    def log_law(self, z: np.ndarray) -> Prediction:
        return self.fit.predict(z).rescaled(self.fit.offset, self.fit.unit)

    @property
    def held_out(self) -> Prediction:
        """The same at each run, from the other runs."""
        return self.fit.held_out.rescaled(self.fit.offset, self.fit.unit)


def mean_of(law: Prediction, with_doubt: bool = True) -> np.ndarray:
    """The mean of the output plus its floor, from the normal law of their logarithm (3)."""
    return np.exp(law.mean + (law.spread**2 + with_doubt * np.minimum(law.variance, _MOST_DOUBT)) / 2)


def fit_mean(z: np.ndarray, values: np.ndarray, floor: float, previous: MeanModel | None) -> MeanModel:
    """It starts from the `previous` fit, or afresh each time that the runs have doubled."""
    data = Censored(values + floor, np.zeros(len(values), int))
    if previous is None or len(values) >= 2 * previous.fresh_at:
        return MeanModel(fit_on_scale(LOG, z, data, _NORMAL_NOISE)[0], floor, len(values))
    return MeanModel(refit([previous.fit], z, data, _NORMAL_NOISE)[0], floor, previous.fresh_at)

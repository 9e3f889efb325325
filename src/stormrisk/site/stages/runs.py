"""The runs as the extremes see them."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import xarray as xr

from stormrisk.errors import InputError
from stormrisk.estimators.event_result import Emulator, EventEstimate
from stormrisk.estimators.events import EventProblem
from stormrisk.site.config import SiteConfig


@dataclass(frozen=True, eq=False)
class Runs:
    """`estimate` is the system's. It, `problem` and `critical` hold each response times its sign. `critical` has a
    return value for a response with no level.

    `responses` holds the simulator's own values, shape (runs, responses), with NaN for a run that gave none.
    """

    problem: EventProblem
    estimate: EventEstimate
    critical: np.ndarray
    responses: np.ndarray

    @property
    def x(self) -> np.ndarray:
        return self.estimate.details["points"].values

    @property
    def emulator(self) -> Emulator:
        """That of all the responses."""
        return (self.estimate.each or self.estimate).emulator

    @property
    def lost(self) -> np.ndarray:
        return np.isnan(self.responses[:, 0])


def runs_of(config: SiteConfig, problem: EventProblem, estimate: EventEstimate) -> Runs:
    each, is_lone = estimate.each, not config.levelled and len(config.listed) == 1
    if is_lone and np.isnan(cast(xr.Dataset, estimate.exceedance)["level"]).any():
        raise InputError("The responses take too few values to give a return value. Set critical.")
    signed = each.values if each else estimate.details["values"].values
    return Runs(problem, estimate, each.critical if each else problem.levels, config.as_simulated(signed))

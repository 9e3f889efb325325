"""A load that begins at some level and then grows far faster, as a wave's does once it reaches the deck.

Bends start from a straight scale, and from there they do not find so sharp a turn.
"""

import numpy as np

from stormrisk.emulator import tuning
from stormrisk.emulator.fit import Fit
from stormrisk.emulator.scales import Scale, kinked

_STEEPNESS = np.geomspace(1, 1000, 16)  # the growth past the kink, over that before it. The first is no kink
_PLACES = 48  # at which a kink is tried
# Occam's factor, in log. The runs tell apart about the root of the number that are tried.
KINK_COST = float(np.log(_PLACES * len(_STEEPNESS)) / 2 - np.log(tuning.UNUSUAL))


def likeliest_kink(fit: Fit, base: Scale) -> list[Scale]:
    """`base` with the kink on which the runs lie nearest to their held-out means. Empty if no kink earns its cost."""
    values = fit.data.value[:, None]
    places = np.quantile(values, 1 - np.geomspace(0.5, 1 / len(values), _PLACES))
    places, steepness = (grid.ravel() for grid in np.meshgrid(places, _STEEPNESS))
    tried = kinked(base, places, steepness)
    gaps = fit.posterior.held_out_residuals(tried.forward(values))
    variance = fit.posterior.held_out_variance + np.median(fit.noise_variance)
    gains = tried.log_slope(values).sum(axis=0) - len(values) / 2 * np.log((1 / variance) @ gaps**2)
    best = int(np.argmax(gains))
    return [kinked(base, places[best], steepness[best])] if gains[best] - gains[0] > KINK_COST else []

"""An example wave group and the transfer function, for the supplement's figures (SM4.3)."""

import numpy as np
import xarray as xr

from stormrisk.labels import label
from stormrisk.paper.structures.linear_sea import DURATION, draw_components
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.paper.structures.monopile_reference import SAMPLES, synthesise
from stormrisk.paper.structures.regular_wave import ORDERS, amplitude_cap, regular_wave


def illustrate(pile: Monopile, rng: np.random.Generator, hs: float = 8.0, se: float = 0.03) -> xr.Dataset:
    """Elevation harmonics for a minute either side of one hour's highest crest."""
    tp = pile.peak_period(hs, se)
    z = synthesise(draw_components(pile.variances(hs, tp), 1, rng)[0])
    offsets = np.arange(-600, 601)
    z = z.take(np.argmax(z.real) + offsets, mode="wrap")
    capped = np.minimum(abs(z), amplitude_cap(2 * np.pi / tp, pile.depth))
    sizes = regular_wave(capped, 2 * np.pi / tp, pile.depth).elevation_harmonics * (abs(z) / capped)[:, None]
    frequency = np.linspace(0, 5 * pile.natural_frequency, 1001)
    transfer = pile.transfer(frequency)
    return xr.Dataset(
        {
            "elevation": (
                ("lag", "order"),
                sizes * np.cos(np.outer(np.angle(z), ORDERS)),
                label("simulated elevation harmonic", "m"),
            ),
            "gain": ("frequency", abs(transfer), label("gain")),
            "phase": ("frequency", np.angle(transfer, deg=True), label("phase", "degree")),
        },
        {
            "lag": ("lag", offsets * DURATION / SAMPLES, label("time from the highest crest", "s")),
            "order": ("order", ORDERS, label("harmonic")),
            "frequency": ("frequency", frequency, label("frequency", "Hz")),
        },
        {"data_source": "simulated: the monopile response model", "hs": hs, "se": se},
    )

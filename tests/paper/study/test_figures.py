import numpy as np
import pytest
import xarray as xr

from stormrisk import Monopile
from stormrisk.paper.structures.illustration import illustrate
from stormrisk.plots.diagnostics import residuals
from stormrisk.plots.style import panels, plain_log_ticks


@pytest.mark.parametrize("seed", range(4))
def test_the_harmonics_centre_on_the_highest_crest(seed):
    elevation = illustrate(Monopile(), np.random.default_rng(seed))["elevation"]
    assert elevation.sel(order=1).idxmax("lag") == 0 and (elevation.sel(lag=0) > 0).all()


def test_the_residuals_have_a_legend():
    x, z = np.random.default_rng(0).random((2, 60))
    columns = {"pair": ["se given hs"] * 60, "conditioning": x, "residual": z}
    figure = residuals(xr.Dataset({name: ("point", values) for name, values in columns.items()}))
    assert [text.get_text()[:11] for text in figure.axes[0].get_legend().get_texts()] == [
        "storm peaks",
        "10%, 50% an",
    ]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [((1.7, 30), "2 5 10 20"), ((0.05, 2000), "0.1 1 10 100 1,000"), ((150, 450), "200 300 400")],
)
def test_logarithmic_ticks_are_plain_numbers(limits, expected):
    figure, (ax,) = panels(xr.Dataset())
    ax.set(xscale="log", xlim=limits)
    plain_log_ticks(ax.xaxis)
    figure.draw_without_rendering()
    ticks = [
        tick for tick in ax.get_xticklabels(which="both") if limits[0] <= tick.get_position()[0] <= limits[1]
    ]
    assert " ".join(tick.get_text() for tick in ticks).strip() == expected

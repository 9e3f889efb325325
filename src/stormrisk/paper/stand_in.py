"""A simulated record with the few facts that the paper gives about its Albany hindcast."""

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from stormrisk.seas.coverage import HOURS_PER_YEAR
from stormrisk.seeds import stream
from stormrisk.variables import variable
from stormrisk.waves import GRAVITY, TE_RATIOS

SOURCE = "simulated stand-in for the Albany hindcast, not observations"
_STORMS = 976  # over 4 m, 48 h apart


def stand_in_record(seed: int) -> xr.Dataset:
    """Hourly sea states for 1980-2017: log-normal Hs, worst in July, and steeper seas in storms.

    The mean level is solved for the paper's storm count. The time scale gives its share of long storms.
    """
    rng = stream(seed, "stand-in")
    time = np.arange("1980-01-01", "2018-01-01", dtype="datetime64[h]").astype("datetime64[ns]")

    def weather(hours: float) -> np.ndarray:
        series = gaussian_filter1d(rng.standard_normal(len(time)), hours, mode="wrap")
        return series / series.std()

    storminess = 0.99 * weather(11.5) + 0.14 * weather(2)
    winter = np.cos(2 * np.pi * (np.arange(len(time)) - 200 * 24) / HOURS_PER_YEAR)
    relative = np.exp(0.31 * storminess - 0.008 * storminess**2 + 0.1 * winter)
    levels = np.arange(2.0, 3.0, 0.005)
    counts = np.array([1 + np.sum(np.diff(np.flatnonzero(level * relative > 4.0)) >= 48) for level in levels])
    hs = levels[np.argmin(abs(counts - _STORMS))] * relative

    se = 0.01 + 0.04 * expit(-1.2 + 0.3 * storminess + 0.45 * weather(10))
    te = np.sqrt(2 * np.pi * hs / (GRAVITY * se))
    columns = {"hs": hs, "te": te, "tp": te / TE_RATIOS["tp"], "tm01": te / TE_RATIOS["tm01"]}
    return xr.Dataset(
        {name: ("time", values.round(3), variable(name).attributes) for name, values in columns.items()},
        {"time": ("time", time, {"long_name": "time"})},
        {"data_source": SOURCE},
    )

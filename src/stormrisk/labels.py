"""Names, units and data provenance, as carried by datasets."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.wording import figure_text

GRAVITY = 9.81
# Te over each period for a JONSWAP spectrum with peak enhancement 3.3, the steadiest conversion first.
TE_RATIOS = {"te": 1.0, "tm01": 1.083, "tz": 1.162, "tp": 0.903}
PERIOD_LIKE = ("se", *TE_RATIOS)

VARIABLES = {
    "hs": ("significant wave height", "m"),
    "se": ("wave steepness", "1"),
    "te": ("energy period", "s"),
    "tp": ("peak period", "s"),
    "tm01": ("mean period", "s"),
    "tz": ("zero-crossing period", "s"),
}


def steepness_of(hs: np.ndarray, te: np.ndarray) -> np.ndarray:
    return 2 * np.pi * hs / (GRAVITY * te**2)


def energy_period(hs: np.ndarray, se: np.ndarray) -> np.ndarray:
    return np.sqrt(2 * np.pi * hs / (GRAVITY * se))


def with_periods(state: Mapping[str, Any]) -> dict[str, Any]:
    """A sea state, with every period and the steepness that follow from it by the JONSWAP ratios."""
    if (own := next((name for name in TE_RATIOS if name in state), None)) is not None:
        te = TE_RATIOS[own] * state[own]
    elif "hs" in state and "se" in state:
        te = energy_period(np.maximum(state["hs"], 1e-9), np.maximum(state["se"], 1e-9))
    else:
        return dict(state)
    derived = {name: te / ratio for name, ratio in TE_RATIOS.items()}
    derived |= {"se": steepness_of(state["hs"], np.maximum(te, 1e-9))} if "hs" in state else {}
    return dict(state) | {name: value for name, value in derived.items() if name not in state}


def label(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def variable_label(name: str) -> dict[str, str]:
    return label(*VARIABLES.get(name, (name, "1")))


def symbol(name: str) -> str:
    return name.capitalize() if name in VARIABLES else name


def quantity(name: str, value: float) -> str:
    units = variable_label(name)["units"]
    return figure_text(value) if units == "1" else f"{figure_text(value)} {units}"


def state_text(state: Mapping[str, float]) -> str:
    return ", ".join(f"{symbol(name)} = {quantity(name, value)}" for name, value in state.items())


def apart_from(taken: Collection[Hashable], names: Iterable[str]) -> dict[str, str]:
    """What to call each of a user's variables in a file that already uses the names `taken`."""
    return {name: f"{name}.variable" if name in taken else name for name in names}


def unused_period_text(titles: str) -> str:
    return (
        f"No use is made of {titles}, since it does not say which period it is. If you know, name it as te, tp, tz or "
        f"tm01, as in names={{'tz': {titles.partition(', ')[0]!r}}}."
    )


def provenance(data: xr.Dataset) -> dict[str, str]:
    """The attribute that says where the data came from; every derived dataset repeats it."""
    return {"data_source": data.attrs.get("data_source", "not stated")}

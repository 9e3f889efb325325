"""How a sea state's height, periods and steepness follow from each other. Heights are in metres, periods in seconds."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from stormrisk.variables import Space

GRAVITY = 9.81
PEAK_ENHANCEMENT = 3.3
# Te over each period for a JONSWAP spectrum with that peak enhancement, the steadiest conversion first.
TE_RATIOS = {"te": 1.0, "tm01": 1.083, "tz": 1.162, "tp": 0.903}
PERIOD_LIKE = ("se", *TE_RATIOS)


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


def sea_state(variables: Sequence[str], x: Sequence[float]) -> dict[str, float]:
    """The variables, and the energy period where it follows from them: few programs take a steepness."""
    state = dict(zip(variables, x, strict=True))
    if state.get("hs", 0) > 0 and state.get("se", 0) > 0:
        state.setdefault("te", math.sqrt(2 * math.pi * state["hs"] / (GRAVITY * state["se"])))
    return state


def by_period(variables: Sequence[str]) -> list[str]:
    """The variables, with the energy period in place of a steepness that has a height to go with it."""
    return list(dict.fromkeys("te" if name == "se" and "hs" in variables else name for name in variables))


def other_view(variables: Sequence[str]) -> tuple[str, str] | None:
    """The height with the period, for variables that have the steepness; and the other way round."""
    if "hs" not in variables or not set(PERIOD_LIKE) & set(variables):
        return None
    return "hs", "te" if "se" in variables else "se"


_CALM = 0.3  # m, added to Hs, or its logarithm would make much of the differences between calms


def emulator_inputs(space: Space) -> Callable[[np.ndarray], np.ndarray]:
    """The logarithms of Hs and of the period, in which a power law is a plane.

    The period stands for the steepness, since a resonance lies at one period whatever the height. Further angles
    are taken from the leading one, since it is their misalignment that a structure feels.
    """
    hs, se, lead = space.column_of("height"), space.column_of("steepness"), space.leading_angle
    period = space.column_of("period")
    further = [i for i in space.angles if i != lead]

    def inputs(x: np.ndarray) -> np.ndarray:
        x = x.copy()
        if period is not None:
            x[:, period] = np.log(np.maximum(x[:, period], 1e-3))
        elif hs is not None and se is not None:
            x[:, se] = np.log(np.maximum(x[:, hs], 1e-3) / np.maximum(x[:, se], 1e-5))
        if hs is not None:
            x[:, hs] = np.log(np.maximum(x[:, hs], 0) + _CALM)
        for i in further:
            x[:, i] -= x[:, lead]
        return x

    return inputs


def period_of_states(space: Space) -> Callable[[np.ndarray], np.ndarray] | None:
    """A function that gives the states' own period, or the energy period that a steepness gives.

    It is never 0, even in a calm.
    """
    hs, se, period = (space.column_of(role) for role in ("height", "steepness", "period"))
    if period is not None:
        return lambda x: np.maximum(x[:, period], 1e-3)
    if hs is None or se is None:
        return None
    return lambda x: energy_period(np.maximum(x[:, hs], 1e-3), np.maximum(x[:, se], 1e-5))


def unused_period_text(titles: str) -> str:
    return (
        f"No use is made of {titles}, since it does not say which period it is. If you know, name it as te, tp, tz or "
        f"tm01, as in names={{'tz': {titles.partition(', ')[0]!r}}}."
    )

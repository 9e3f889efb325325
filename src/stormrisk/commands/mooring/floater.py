"""An invented four-leg semi-submersible in 150 m of water, with slow drift in the time domain. It is a test structure.

legs.csv has each leg's catenary, from MoorPy 1.3.0, for 800 m of chain that is anchored 135 m down.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

RESPONSES = ["north", "east", "south", "west", "offset", "gap"]  # four tensions in kN, and two lengths in m
CHAINS = [f"{line}-chain" for line in RESPONSES[:4]]
DEPTH, DIAMETER = 150, 84  # m of water, and mm of chain
_STEPS, _KEPT = 4096, 3600  # of one second. Those before the last hour are the start-up
_MASS, _LINEAR_DAMPING, _QUADRATIC_DAMPING = 2.2e7, 6e4, 3.5e5
_WIND_LOAD, _PRETENSION, _DECK = 1100, 7e5, 17.0
_OMEGA = np.maximum(2 * np.pi * np.fft.rfftfreq(_STEPS), 1e-6)
_BEARINGS = np.radians([0, 90, 180, 270])
_OFFSETS, _SLOW_CYCLES = np.linspace(-45, 45, 361), 30  # for the linearised model: in m, and in an hour


class Leg(NamedTuple):
    """At each `span`, in steps of half a metre: the horizontal force and the tension, in N."""

    span: np.ndarray
    horizontal: np.ndarray
    tension: np.ndarray

    @property
    def at_rest(self) -> float:
        return float(np.interp(_PRETENSION, self.tension, self.span))


@cache
def _leg(diameter: int) -> Leg:
    table = pd.read_csv(Path(__file__).with_name("legs.csv"))
    return Leg(
        *(table[name].to_numpy(float) for name in ("span_m", f"horizontal_{diameter}", f"tension_{diameter}"))
    )


def breaking_load(diameter: int = DIAMETER) -> float:
    """In kN, for R4 chain."""
    return 0.0274 * diameter**2 * (44 - 0.08 * diameter)


def _variances(hs: float, tp: float, wind: float) -> tuple[np.ndarray, np.ndarray]:
    """At each frequency: that of the waves, by JONSWAP, and that of the gusts, by Kaimal."""
    omega, peak = np.maximum(_OMEGA, 0.05), 2 * np.pi / tp
    enhancement = 3.3 ** np.exp(-((omega / peak - 1) ** 2) / (2 * np.where(omega < peak, 0.07, 0.09) ** 2))
    waves = omega**-5 * np.exp(-1.25 * (peak / omega) ** 4) * enhancement
    gusts = (1 + 6 * _OMEGA / 2 / np.pi * 150 / max(wind, 1)) ** (-5 / 3)
    gusts[0] = 0
    return waves * hs**2 / 16 / max(waves.sum(), 1e-300), gusts * (0.12 * wind) ** 2 / gusts.sum()


@cache
def _transfer_functions() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Those of surge, of heave, and of the drift force."""
    omega = np.maximum(_OMEGA, 0.05)
    wave_number = omega**2 / 9.81
    surge = 0.9 * np.exp(-14 * wave_number) / (1 + omega**4)
    heave = np.exp(-22 * wave_number) * (1 - 0.85 * (omega / 0.33) ** 2)
    heave = heave / (1 - (omega / 0.29) ** 2 + 0.25j * omega / 0.29)
    return surge, heave, 3.2e4 * omega**4 / (omega**4 + 0.62**4)


def _slow_drift(force: np.ndarray, north: float, east: float, leg: Leg) -> np.ndarray:
    """The position under a force along (north, east), shape (2, steps)."""
    table, start = leg.horizontal.tolist(), leg.at_rest - float(leg.span[0])

    def pull(stretch: float) -> float:
        at = 2 * (start + stretch)
        i = min(max(int(at), 0), len(table) - 2)
        return table[i] + (at - i) * (table[i + 1] - table[i])

    x = y = u = v = 0.0
    path = []
    for load in force.tolist():
        damping = _LINEAR_DAMPING + _QUADRATIC_DAMPING * math.hypot(u, v)
        u += (load * north + pull(-x) - pull(x) - damping * u) / _MASS
        v += (load * east + pull(-y) - pull(y) - damping * v) / _MASS
        x, y = x + u, y + v
        path.append((x, y))
    return np.transpose(path)


def _in_time(amplitudes: np.ndarray) -> np.ndarray:
    return np.fft.irfft(amplitudes, _STEPS) * _STEPS / 2


def series(
    hs: float, tp: float, direction: float, wind: float, rng: np.random.Generator, diameter: int = DIAMETER
) -> np.ndarray:
    """An hour of each response, shape (6, 3600)."""
    (surge, heave, drift), leg = _transfer_functions(), _leg(diameter)
    sea, gust = (
        np.sqrt(variance) * (rng.normal(size=len(_OMEGA)) + 1j * rng.normal(size=len(_OMEGA)))
        for variance in _variances(hs, tp, wind)
    )
    force = (
        abs(np.fft.ifft(sea * np.sqrt(drift), _STEPS) * _STEPS) ** 2
        + _WIND_LOAD * (wind + _in_time(gust)) ** 2
    )
    north, east = -math.cos(math.radians(direction)), -math.sin(math.radians(direction))
    position = _slow_drift(force, north, east, leg) + np.outer([north, east], _in_time(-1j * sea * surge))
    x, y = position[:, -_KEPT:]
    spans = leg.at_rest - np.outer(np.cos(_BEARINGS), x) - np.outer(np.sin(_BEARINGS), y)
    gap = _DECK - 1.2 * _in_time(sea * (1 - heave))[-_KEPT:]
    return np.vstack([np.interp(spans, leg.span, leg.tension) / 1e3, np.hypot(x, y), gap])


def extremes(hs: float, tp: float, direction: float, wind: float, rng: np.random.Generator) -> np.ndarray:
    """The largest tensions and offset, and the least air gap."""
    return _worst(series(hs, tp, direction, wind, rng))


def _worst(rows: np.ndarray) -> np.ndarray:
    return np.append(rows[:-1].max(axis=1), rows[-1].min())


def stress(tension: np.ndarray, diameter: int = DIAMETER) -> np.ndarray:
    """In MPa, over both sides of a link. A spline gives it four times a second, or its peaks would be missed."""
    seconds = np.arange(tension.shape[-1])
    finer = CubicSpline(seconds, tension, axis=-1)(np.arange(0, seconds[-1], 0.25))
    return 1e3 * finer / (np.pi / 2 * diameter**2)


def simulate(x: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Each response by its name, and each chain's stress over the hour, in MPa.

    A row of x has Hs, the steepness, the direction and the wind, and with variants the chain's diameter.
    """
    cases = [_case(*row) for row in x]
    runs = np.array([series(*sea, rng, diameter) for sea, diameter in cases])
    responses = dict(zip(RESPONSES, np.transpose([_worst(rows) for rows in runs]), strict=True))
    stresses = np.array([stress(rows[:4], diameter) for rows, (_, diameter) in zip(runs, cases, strict=True)])
    return responses | {name: stresses[:, i] for i, name in enumerate(CHAINS)}


def _case(
    hs: float, steepness: float, direction: float, wind: float, diameter: float = DIAMETER
) -> tuple[tuple[float, float, float, float], int]:
    tp = np.sqrt(2 * np.pi * hs / (9.81 * steepness)) / 0.903  # from the energy period, for JONSWAP
    return (hs, tp, direction, wind), round(diameter)


def linearised(x: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """The same responses from the frequency domain, about the mean position. It is far quicker, and biased."""
    rows = [_most_probable(*sea, _leg(diameter)) for sea, diameter in (_case(*row) for row in x)]
    return dict(zip(RESPONSES, np.transpose(rows), strict=True))


def _most_probable(hs: float, tp: float, direction: float, wind: float, leg: Leg) -> np.ndarray:
    """The slow drift resonates with a white force (Pinkster), and the waves' own surge adds its significant value."""
    (waves, gusts), (surge, heave, drift) = _variances(hs, tp, wind), _transfer_functions()
    along = -np.array([math.cos(math.radians(direction)), math.sin(math.radians(direction))])
    pulls = [np.interp(leg.at_rest + side * _OFFSETS, leg.span, leg.horizontal) for side in (1, -1)]
    restoring = pulls[0] - pulls[1]
    mean = np.interp((2 * waves @ drift + _WIND_LOAD * wind**2) * along, restoring, _OFFSETS)
    stiffness = np.interp(mean, _OFFSETS, np.gradient(restoring, _OFFSETS))
    of_gusts = (2 * _WIND_LOAD * wind) ** 2 * np.interp(np.sqrt(stiffness / _MASS), _OMEGA, gusts)
    density = (8 * np.sum((waves * drift) ** 2) + of_gusts) / _OMEGA[1]
    slow = np.sqrt(np.pi * density / (2 * stiffness * (_LINEAR_DAMPING + _QUADRATIC_DAMPING / 2)))
    swing = (math.sqrt(2 * math.log(_SLOW_CYCLES)) * slow + 2 * np.sqrt(waves @ surge**2)) * abs(along)
    tensions = np.interp(leg.at_rest + np.append(swing - mean, swing + mean), leg.span, leg.tension) / 1e3
    crest = np.sqrt(2 * waves @ abs(1 - heave) ** 2 * math.log(1.29 * _KEPT / tp))
    return np.append(tensions, [np.hypot(*(abs(mean) + swing)), _DECK - 1.2 * crest])

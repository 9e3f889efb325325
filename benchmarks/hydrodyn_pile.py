"""A rigid pile in OpenFAST's HydroDyn driver, run and read with none of stormrisk's code. The site is invented."""

import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

import stormrisk

DECKS = Path(stormrisk.__file__).parent / "runs" / "openfast" / "example"
DRIVER = Path(__file__).with_name("hydrodyn") / "driver.inp"
START_UP, SECONDS, STEP = 60, 600, 0.5
YEARS, STATES_A_YEAR = 50, 8766 * 3600 / SECONDS
HS = {"shape": 1.3, "scale": 1.0, "location": 0.3}
LOG_MEAN, LOG_VARIANCE = (1.557, 0.403, 0.408), (0.005, 0.137, -0.454)
# Of minus the log of the chance of a higher sea: it runs from 3.7 m to 10.7 m of Hs.
_PROPOSAL = stats.triang(0.4, loc=5, scale=16)


def sea_template() -> str:
    """The example's, with waves along x."""
    deck = (DECKS / "SeaState.dat").read_text().replace("{180 - direction}", "0")
    return deck.replace(
        "8.0        WvHiCOff", "3.0        WvHiCOff"
    )  # enough for a rigid pile, and long seas


def series(hs: float, tp: float, seed: int, edits: dict[str, str] | None = None) -> np.ndarray:
    """The time, the elevation and the base shear in N after the start-up, shape (3, steps)."""
    end = START_UP + SECONDS
    values = {"{hs}": hs, "{tp}": tp, "{seed}": seed, "{gamma}": 3.3, "{end_time}": end} | (edits or {})
    values["{end_time / 0.5 + 1:d}"] = round(end / STEP) + 1
    decks = {
        "SeaState.dat": sea_template(),
        "HydroDyn.dat": (DECKS / "HydroDyn.dat").read_text(),
        "driver.inp": DRIVER.read_text(),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in decks.items():
            for old, new in values.items():
                text = text.replace(old, str(new))
            Path(folder, name).write_text(text)
        subprocess.run(["hydrodyn_driver", "driver.inp"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        table = np.loadtxt(Path(folder, "pile.out"), skiprows=8, usecols=(0, 1, 2))
    return table[table[:, 0] >= START_UP].T


def simulator_seconds() -> float:
    """The processor time of all the programs that this process has run."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def seas_at(rarity: np.ndarray, fractile: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Hs that is passed with a chance of exp(-rarity), and this fractile of its Tp."""
    hs = HS["location"] + HS["scale"] * rarity ** (1 / HS["shape"])
    (a, b, c), (d, e, f) = LOG_MEAN, LOG_VARIANCE
    return hs, np.exp(a + b * hs**c + np.sqrt(d + e * np.exp(f * hs)) * stats.norm.ppf(fractile))


def sampled_block(number: int, size: int) -> dict[str, list[float]]:
    """Seas drawn towards the rare ones, with the importance weight and the largest base shear in MN of each."""
    rng = np.random.default_rng([2027, number])
    u = stats.qmc.Sobol(2, rng=rng).random(size)
    rarity = _PROPOSAL.ppf(u[:, 0])
    hs, tp = seas_at(rarity, u[:, 1])
    block: dict[str, list[float]] = {"shear": [], "seconds": []}
    for sea in zip(hs, tp, rng.integers(1, 2**31 - 1, size), strict=True):
        start = simulator_seconds()
        block["shear"].append(abs(series(*sea)[2]).max() / 1e6)
        block["seconds"].append(simulator_seconds() - start)
    weight = np.exp(-rarity) / _PROPOSAL.pdf(rarity)
    return block | {"hs": hs.tolist(), "tp": tp.tolist(), "weight": weight.tolist()}

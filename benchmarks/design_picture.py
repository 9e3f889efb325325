"""The picture of a design growing, for docs/auto.md.

python benchmarks/design_picture.py OUTPUT.png
"""

import sys

import numpy as np
import xarray as xr
from hard_problems import wave_in_deck

import stormrisk
from stormrisk.plots.style import RED, panels, write

STAGES = (24, 100, 400)

if __name__ == "__main__":
    problem, rng = wave_in_deck().problem, np.random.default_rng(0)
    source = xr.Dataset(attrs={"data_source": "a simulated wave-in-deck load"})
    figure, axes = panels(source, columns=len(STAGES), size=(3.6, 3.3), sharex=True, sharey=True)
    auto = stormrisk.Auto(problem, budget=STAGES[-1])
    x = np.empty((0, 2))
    for ax, runs in zip(axes, STAGES, strict=True):
        while len(x) < runs:
            auto.tell(problem.expensive(batch := auto.ask(), rng))
            x = np.vstack([x, batch])
        result = auto.result()
        failed, cde = result.details["failure"].values > 0, result.cde / result.cde.max()
        if failed.any():
            ax.contourf(*(cde[name] for name in cde.dims), cde.T, [0.05, 0.2, 0.5, 1], cmap="Blues")
        ax.plot(*x[~failed].T, ".", color="0.3", ms=3, label="run that held")
        ax.plot(*x[failed].T, "x", color=RED, ms=4, label="run that failed")
        ax.set(xlabel="$H_s$ (m)", title=f"{len(x)} runs")
    axes[0].set_ylabel("$T_p$ (s)")
    axes[0].legend(fontsize=8, loc="lower right")
    write(figure, sys.argv[1:])

"""Which weights serve AGE, from the last iteration of its sweeps."""

from typing import NamedTuple

import numpy as np

from stormrisk.paper.study import published
from stormrisk.paper.study.cases import UTILITIES
from stormrisk.paper.study.reproduction.errors import MISPRINTED_ALC, NAMES
from stormrisk.paper.study.reproduction.run import Measured, StudyRun
from stormrisk.paper.study.reproduction.table import Row, Table, judged

ACCEPTABLE_ERROR = 0.05  # of p


class Span(NamedTuple):
    """The range from the least of some weights to the greatest. With none, both are NaN."""

    lowest: float
    highest: float

    @classmethod
    def of(cls, weights: np.ndarray) -> "Span":
        return cls(weights.min(), weights.max()) if len(weights) else cls(np.nan, np.nan)

    @property
    def width(self) -> float:
        return float(np.nan_to_num(self.highest - self.lowest))

    def holds(self, weight: float) -> bool:
        return self.lowest <= weight <= self.highest

    def overlaps(self, other: "Span") -> bool:
        return self.lowest <= other.highest and other.lowest <= self.highest

    def __str__(self) -> str:
        return "none" if np.isnan(self.lowest) else f"{self.lowest:.2f} to {self.highest:.2f}"


class Sweep(NamedTuple):
    best: float
    near_best: Span  # the median error is within twice the least
    acceptable: Span
    rmse: np.ndarray  # at each weight, as a share of p
    pooled_rmse: Measured  # over all the weights
    diverged: int
    diverged_at: Span


def sweep_of(run: StudyRun, scenario: str, utility: str) -> Sweep:
    runs = run.dataset(f"{scenario}/age-{utility}").isel(iteration=-1)
    error, weights = abs(runs["estimate"] / runs["truth"] - 1), runs["weight"].values
    median, diverged = error.median("replicate").values, runs["diverged"].sum("replicate").values
    squares = (error**2).mean(
        "weight"
    )  # a replicate's weights share its initial design, so they are one draw
    pooled = float(np.sqrt(squares.mean()))
    return Sweep(
        best=float(runs["best_weight"]),
        near_best=Span.of(weights[median <= 2 * median.min()]),
        acceptable=Span.of(weights[median < ACCEPTABLE_ERROR]),
        rmse=np.sqrt((error**2).mean("replicate").values),
        pooled_rmse=Measured(pooled, squares.to_series().sem() / (2 * pooled)),
        diverged=int(diverged.sum()),
        diverged_at=Span.of(weights[diverged > 0]),
    )


def weights_beside_the_paper(run: StudyRun, scenario: str) -> Table:
    columns = (
        "Method",
        "The paper's best λ",
        "Best λ here",
        "Near the best",
        "Acceptable",
        "Runs that diverged",
    )
    return Table(
        (*columns, "Verdict", "Why"),
        [_compared(run, scenario, utility) for utility in UTILITIES],
        "Near the best, the median error is within twice the least. An acceptable one is under "
        f"{ACCEPTABLE_ERROR:.0%} of p. A best λ agrees if it lies in the paper's range.",
    )


def _compared(run: StudyRun, scenario: str, utility: str) -> Row:
    sweep = sweep_of(run, scenario, utility)
    best, *ends = published.WEIGHTS[scenario, utility]
    theirs = Span(*ends)
    why = (
        MISPRINTED_ALC
        if utility == "alc"
        else "The balance of the two terms depends on the floor, which the paper omits."
    )
    return (
        NAMES[f"age-{utility}"],
        f"{best:.2f}, in {theirs}",
        f"{sweep.best:.2f}",
        str(sweep.near_best),
        str(sweep.acceptable),
        f"{sweep.diverged}, at {sweep.diverged_at}" if sweep.diverged else "0",
        *judged(run.departures(scenario), theirs.holds(sweep.best), why),
    )

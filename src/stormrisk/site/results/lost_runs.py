"""The runs that gave no result: where they lie, and what they could mean for the answer."""

import numpy as np
import xarray as xr

from stormrisk.reliability.annual import per_year
from stormrisk.reliability.overall import Overall
from stormrisk.runs.ledger.export import columns_of
from stormrisk.site.results.values import FailedAttempt, LostRuns, Region
from stormrisk.site.stages.runs import Runs
from stormrisk.variables import STEEPNESS
from stormrisk.waves import with_periods

_FEWEST = 3
_PURE = 0.7  # of the lost runs lie in a region, and of the runs there are lost


def region(states: dict[str, np.ndarray], lost: np.ndarray) -> Region | None:
    """The one limit on one variable that best parts the lost runs from the others, if any does."""
    best, fewest_wrong = None, np.inf
    for name, values in states.items():
        for sign in (1, -1):
            order = np.argsort(-sign * values, kind="stable")
            inside, runs = np.cumsum(lost[order]), np.arange(1, len(order) + 1)
            wrong = runs - inside + lost.sum() - inside
            at = int(np.argmin(wrong))
            if wrong[at] < fewest_wrong and inside[at] >= max(_PURE * max(runs[at], lost.sum()), _FEWEST):
                fewest_wrong = wrong[at]
                best = Region(
                    name, "over" if sign > 0 else "under", values[order[at]], int(inside[at]), int(runs[at])
                )
    return best


def lost_runs(runs: Runs, overall: Overall, counted_as_failures: bool) -> LostRuns | None:
    """None if every run gave a result."""
    if not runs.lost.any():
        return None
    space, estimate = runs.problem.space, runs.estimate
    states = with_periods(space.named(runs.x))
    tried = {name: states[name] for name in (*space.names, "te", STEEPNESS.name) if name in states}
    added = max(estimate.checks["if_lost_runs_fail"] - estimate.probability, 0)
    by_sea = float(per_year(min(overall.annual_chances.fitted[0] + added, 1), overall.rate))
    if_they_fail = max(by_sea, overall.if_lost_runs_fail.annual.estimate)
    return LostRuns(int(runs.lost.sum()), counted_as_failures, region(tried, runs.lost), if_they_fail)


def failed_attempts(attempts: xr.Dataset, inputs: list[str]) -> list[FailedAttempt]:
    """The attempts that gave no result, from the ledger's table, in the order of the runs."""
    table = attempts.to_dataframe()
    recovered = set(table["run"][table["status"] == "ok"])
    columns = columns_of(inputs)
    found = []
    for row in table[~table["status"].isin(["ok", "imported", "control", "replaced"])].to_dict("records"):
        state = {name: row[column] for name, column in columns.items()}
        found.append(
            FailedAttempt(
                row["run"], row["attempt"], row["status"], row["message"], row["run"] in recovered, state
            )
        )
    return found

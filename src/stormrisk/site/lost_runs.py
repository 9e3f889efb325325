"""The runs that gave no result: where they lie, and what they could mean for the answer."""

from typing import Any

import numpy as np

from stormrisk.labels import with_periods
from stormrisk.reliability.annual import per_year
from stormrisk.site.assessment import Assessment

_FEWEST = 3
_PURE = 0.7  # of the lost runs lie in a region, and of the runs there are lost


def region(states: dict[str, np.ndarray], lost: np.ndarray) -> dict[str, Any] | None:
    """The one limit on one variable that best parts the lost runs from the others, if any does."""
    best, fewest_wrong = None, np.inf
    for name, values in states.items():
        for sign in (1, -1):
            order = np.argsort(-sign * values, kind="stable")
            inside, runs = np.cumsum(lost[order]), np.arange(1, len(order) + 1)
            wrong = runs - inside + lost.sum() - inside
            at = int(np.argmin(wrong))
            if wrong[at] < fewest_wrong and inside[at] >= max(_PURE * max(runs[at], lost.sum()), _FEWEST):
                side, fewest_wrong = "over" if sign > 0 else "under", wrong[at]
                best = {
                    "variable": name,
                    "side": side,
                    "from": values[order[at]],
                    "lost": inside[at],
                    "runs": runs[at],
                }
    return best


def lost_runs(site: Assessment) -> dict[str, Any] | None:
    result, overall = site.solved[1], site.overall
    lost = np.isnan(site.simulated(result.details["values"].values)[:, 0])
    if not lost.any():
        return None
    states = dict(zip(site.climate.variables, result.details["points"].values.T, strict=True))
    states |= {name: values for name, values in with_periods(states).items() if name in ("te", "se")}
    added, own = (
        max(result.checks["if_lost_runs_fail"] - result.probability, 0),
        overall.annual_chances.fitted[0],
    )
    return {
        "count": lost.sum(),
        "counted_as_failures": site.if_lost is not None,
        "region": region(states, lost),
        "probability_per_year_if_they_fail": per_year(min(own + added, 1), overall.rate),
    }


def failed_attempts(site: Assessment) -> list[dict[str, Any]]:
    table, names = site.simulations.to_dataframe(), list(site.climate.variables)
    table["recovered"] = table["run"].isin(table["run"][table["status"] == "ok"])
    rows = table[~table["status"].isin(["ok", "imported", "control", "replaced"])].to_dict("records")
    keys = ("run", "attempt", "status", "message", "recovered")
    return [{key: row[key] for key in keys} | {"state": {name: row[name] for name in names}} for row in rows]

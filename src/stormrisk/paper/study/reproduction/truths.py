"""What the estimators aim at: each scenario's p, and the monopile's site and CDE."""

import numpy as np
import xarray as xr

from stormrisk.paper.study import published
from stormrisk.paper.study.box import grid_of
from stormrisk.paper.study.reproduction.run import StudyRun
from stormrisk.paper.study.reproduction.table import Table, Verdict, judged
from stormrisk.seas.environment.margins import gpd_quantile
from stormrisk.wording import figure_text, probability_text

_COLUMNS = ("", "The paper", "Here", "Verdict", "Why")
_OTHER_RECORD = (Verdict.INCOMPARABLE, "The paper's record is not available.")
_OTHER_LOAD = (Verdict.INCOMPARABLE, "Neither the paper's record nor its load equations are available.")


def synthetic_truth(run: StudyRun) -> Table:
    truth, theirs = (
        run.dataset("synthetic/truth"),
        probability_text(published.PUBLISHED_PROBABILITY["synthetic"]),
    )
    p, mean = float(truth["probability"]), float(truth["mean_probability"])
    verdict = judged(
        [], probability_text(p) == theirs, "The paper's formulas for this scenario have misprints."
    )
    return Table(
        _COLUMNS,
        [("p, with two misprints corrected", theirs, _precisely(p, 4), *verdict)],
        "AGE emulates a logarithm, so it is scored against this p, which has no noise. The sampling methods and auto "
        f"converge to the mean over the noise, {_precisely(mean, 4)}, and are scored against that.",
    )


def monopile_truth(run: StudyRun) -> Table:
    truth, peaks = run.dataset("monopile/truth"), run.dataset("environment/peaks")
    storms = "{} over {:g} m, in {:.3g} years"
    their_storms = storms.format(published.STORMS, published.STORM_THRESHOLD, published.YEARS)
    our_storms = storms.format(peaks.sizes["storm"], peaks.attrs["threshold"], peaks.attrs["years_of_data"])
    boxes = (
        "Hs {:.3g} to {:.3g} m, Se {:.2g} to {:.2g}".format(*np.ravel(box))
        for box in (published.BOX, grid_of(truth).bounds)
    )
    their_p = probability_text(published.PUBLISHED_PROBABILITY["monopile"])
    response = f"The {float(truth['return_period']):g}-year response"
    return Table(
        _COLUMNS,
        [
            ("Storms", their_storms, our_storms, *_OTHER_RECORD),
            ("The box", *boxes, "", ""),
            ("p, a storm", their_p, _precisely(float(truth["probability"]), 2), *_OTHER_RECORD),
            (response, "", f"{float(truth['critical']) / 1e6:.1f} MN", *_OTHER_LOAD),
            ("The CDE's mode", "Near the 50-year Hs and the 1-year Se", _mode_text(run), *_OTHER_LOAD),
            ("Cells with no failure", "", f"{float((truth['cde'] == 0).mean()):.0%}", "", ""),
        ],
        "The two values of p differ, so the errors are compared as shares of p.",
    )


def _precisely(p: float, decimals: int) -> str:
    return np.format_float_scientific(p, decimals, unique=False, exp_digits=1)


def _mode_text(run: StudyRun) -> str:
    truth = run.dataset("monopile/truth")
    peak = truth["smoothed_cde"].isel(truth["smoothed_cde"].argmax(...))
    states = {
        "": np.array([peak["hs"], peak["se"]]),
        f"The {float(truth['return_period']):g}-year values are ": truth["marginal_return_value"].values,
        "The 1-year values are ": _yearly_values(run.dataset("environment/density")),
    }
    return " ".join(
        f"{name}{hs:.1f} m and {figure_text(se, 2)}."
        for name, (hs, se) in states.items()
        if np.isfinite(hs + se)
    )


def _yearly_values(density: xr.Dataset) -> np.ndarray:
    """Exceeded by one storm a year. NaN where that is below the fitted tail."""
    ratio = 1 / (density["storms_per_year"] * density["tail_probability"])
    excess = xr.apply_ufunc(gpd_quantile, ratio, density["gpd_scale"], density["gpd_shape"])
    return (density["gpd_threshold"] + excess).where(ratio <= 1).values

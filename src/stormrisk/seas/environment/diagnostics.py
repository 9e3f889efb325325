"""Can the site's fit be trusted? The numbers behind the diagnostic plots, and its findings."""

from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from stormrisk.findings import Finding, texts
from stormrisk.labels import label, provenance
from stormrisk.seas.coverage import coverage_by_month, long_gaps, spikes
from stormrisk.seas.environment.marginal_posterior import POOR_FIT, misfit
from stormrisk.seas.environment.margins import Margin
from stormrisk.seas.environment.model import Environment, all_rows
from stormrisk.seas.environment.priors import STEEPEST
from stormrisk.seas.environment.record_checks import record_findings
from stormrisk.seas.storms.peaks import with_heights
from stormrisk.seeds import stream
from stormrisk.variables import variable

_CLOSE_END = 1.2  # times the largest storm
_CLEAR = 0.75  # the chance from which a second kind of storm is reported
_LISTED = 10  # suspect peaks in a warning
_PERIODS = np.geomspace(1, 1000, 31)


class SuspectPeak(TypedDict):
    time: str
    hs: float
    reason: str


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The checks of a fit.

    Each of `suspect_peaks` has a storm peak's `time`, its `hs`, and the `reason` to doubt it.
    """

    findings: tuple[Finding, ...]
    suspect_peaks: list[SuspectPeak] = field(repr=False)
    data: xr.Dataset = field(repr=False)

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.findings)


def diagnose(record: xr.Dataset, environment: Environment, *, seed: int = 0) -> Diagnostics:
    """Check a record, and the environment that was fitted to its storm peaks.

    Args:
        record: From `read_hindcast`.
        environment: From `fit_environment`.
        seed: For the simulated peaks that are set beside the observed ones.

    Returns:
        The findings, the suspect peaks, and the data behind the diagnostic plots.
    """
    checked = diagnose_fit(record, environment, seed)
    own = record_findings(
        with_heights(record), environment, checked.data["coverage"], checked.data["storms"].values
    )
    return replace(checked, findings=(*own, *checked.findings))


def diagnose_fit(record: xr.Dataset, environment: Environment, seed: int) -> Diagnostics:
    """The diagnostics, with only the findings about the peaks and their tails."""
    record, names = with_heights(record), list(environment.variables)
    time, hs = record["time"].values, record["hs"].values
    x, peaks = all_rows(environment.peaks, names), environment.peaks
    x = x[np.isfinite(x[:, np.isfinite(x).sum(axis=0).argmax()])]  # as many as the fullest margin has
    storms_by_month = np.bincount(pd.DatetimeIndex(peaks["time"].values).month - 1, minlength=12)
    (starts, days), spiked = long_gaps(time), spikes(time, hs)
    simulated = environment.sample(5 * len(x), stream(seed, "diagnostics"))
    data = xr.Dataset(
        {
            "coverage": coverage_by_month(time),
            "storms": ("month", storms_by_month, label("storms in each calendar month")),
            "gap_start": ("gap", starts, {"long_name": "last row before a gap"}),
            "gap_days": ("gap", days, label("length of the gap", "day")),
            "spike_time": ("spike", time[spiked], {"long_name": "time of an isolated high wave height"}),
            "spike_hs": ("spike", hs[spiked], label("its height", "m")),
            "observed": (("storm", "variable"), x, label("storm peaks", "as the variable")),
            "simulated": (("draw", "variable"), simulated, label("simulated storm peaks", "as the variable")),
        },
        {"variable": ("variable", names, label("variable"))},
        provenance(peaks),
    )
    data = data.assign(_margins(environment) | _residuals(environment))
    data.coords["return_period"] = ("return_period", _PERIODS, label("mean time between exceedances", "year"))
    data.attrs |= {
        "storms_per_year": environment.storms_per_year,
        "units": [peaks[n].attrs.get("units", "1") for n in names],
    }
    suspect = _suspect_peaks(data, peaks)
    return Diagnostics((*_suspect_findings(suspect), *_fit_findings(environment)), suspect, data)


def _suspect_peaks(data: xr.Dataset, peaks: xr.Dataset) -> list[SuspectPeak]:
    """Peaks that no sea could make. A peak is never suspect just for being large."""
    faults = {"isolated spikes": np.isin(peaks["time"].values, data["spike_time"].values)}
    if "se" in peaks:
        faults[f"steeper than {STEEPEST}, which no sea can be"] = peaks["se"].values > STEEPEST
    return [
        {"time": str(np.datetime_as_string(time, "m")), "hs": float(hs), "reason": reason}
        for reason, rows in faults.items()
        for time, hs in zip(peaks["time"].values[rows], peaks["hs"].values[rows], strict=True)
    ]


def _suspect_findings(suspect: list[SuspectPeak]) -> list[Finding]:
    found = []
    for reason in dict.fromkeys(row["reason"] for row in suspect):
        rows = sorted((row for row in suspect if row["reason"] == reason), key=lambda row: -row["hs"])
        listed = ", ".join(f"{row['time']} ({row['hs']:.3g} m)" for row in rows[:_LISTED])
        if len(rows) > _LISTED:
            listed += ", and smaller ones"
        remedy = "Check each against another source. List under leave_out only those that are faults of the instrument."
        found.append(Finding("suspect-peaks", f"Storm peaks that are {reason}: {listed}.", remedy))
    return found


def _margins(environment: Environment) -> dict[str, tuple]:
    """For each variable: QQ points with the 95% range of each order statistic, and return values."""
    most, ordered, quantiles, levels = max(len(m.sample) for m in environment.margins), [], [], []
    rare = 1 / (_PERIODS * environment.storms_per_year)
    for margin, posterior in zip(environment.margins, environment.posteriors, strict=True):
        n = len(margin.sample)
        rank = np.arange(n, 0, -1)
        survival = np.array([rank / (n + 1), *stats.beta.ppf([[0.975], [0.025]], rank, n + 1 - rank)])
        fitted = np.where(margin.sample > margin.threshold, margin.exceeded_with(survival), np.nan)
        # A variable that some storms lack starts with NaN.
        ordered.append(np.pad(margin.sample, (most - n, 0), constant_values=np.nan))
        quantiles.append(np.pad(fitted, [(0, 0), (most - n, 0)], constant_values=np.nan))
        values = [margin.exceeded_with(rare), *posterior.limits(rare)]
        levels.append(np.where(rare < margin.tail_probability, values, np.nan))
    units = "as the variable"
    return {
        "ordered": (
            ("variable", "storm"),
            ordered,
            label("sorted peaks", units),
        ),
        "fitted": (
            ("variable", "limit", "storm"),
            quantiles,
            label("fitted quantile, lower and upper limit", units),
        ),
        "return_value": (
            ("variable", "limit", "return_period"),
            levels,
            label("estimate, lower and upper limit", units),
        ),
    }


def _residuals(environment: Environment) -> dict[str, tuple]:
    names, rows = environment.variables, []
    for tail in environment.tails:
        for other, z in zip(tail.others, tail.residuals.T, strict=True):
            rows += [
                (f"{names[other]} given {names[tail.index]}", a, b)
                for a, b in zip(tail.conditioning, z, strict=True)
            ]
    table = pd.DataFrame(rows, columns=["pair", "conditioning", "residual"])
    return {
        "pair": ("extreme", table["pair"].to_numpy(str), label("variable, given the conditioning one")),
        "conditioning": (
            "extreme",
            table["conditioning"].to_numpy(float),
            label("conditioning variable, on a standard scale"),
        ),
        "residual": (
            "extreme",
            table["residual"].to_numpy(float),
            label("residual of the conditional extremes fit"),
        ),
    }


def kind_findings(environment: Environment, when: str = "") -> list[Finding]:
    """One for each variable that clearly has a second kind of storm. `when` follows its name."""
    found = []
    for name, posterior in zip(environment.variables, environment.posteriors, strict=True):
        if posterior.second_kind > _CLEAR:
            message = (
                f"The largest values of {name}{when} are of a rarer and severer kind of storm, such as hurricanes, "
                f"with a chance of {min(posterior.second_kind, 0.99):.0%}. The predictive probability allows for it, "
                "and the best fit does not."
            )
            remedy = "Keep those storms, since they set the risk. A longer record would narrow the answer."
            found.append(Finding("second-kind-of-storm", message, remedy))
    return found


def _fit_findings(environment: Environment) -> list[Finding]:
    found = kind_findings(environment)
    for name, margin, posterior in zip(
        environment.variables, environment.margins, environment.posteriors, strict=True
    ):
        if posterior.second_kind <= _CLEAR:
            found += _shape_findings(name, margin)
        if misfit(margin) > POOR_FIT:
            message = (
                f"The generalised Pareto tail fits {name} poorly, as it does where storm types are mixed."
            )
            remedy = "See its QQ plot, and try a higher marginal_quantile."
            found.append(Finding("tail-fits-poorly", message, remedy))
    return found


def _shape_findings(name: str, margin: Margin) -> list[Finding]:
    largest, is_height = margin.sample[-1], variable(name).role == "height"
    if margin.shape > 0.15:
        message = (
            f"{name} has an extreme shape, {margin.shape:.2f}. The usual cause is a mix of storm types, such as "
            "hurricanes among winter storms."
        )
        remedy = "Keep the real extremes: they set the risk. A higher marginal_quantile fits the severe type alone."
        return [Finding("tail-heavy", message, remedy)]
    if is_height and margin.end < _CLOSE_END * largest:
        message = (
            f"The best fit of hs has an upper end at {margin.end:.3g} m, close to the largest storm, "
            f"{largest:.3g} m. A short record often suggests such a limit where there is none."
        )
        remedy = "Rely on the predictive probability and its interval, which allow for higher seas."
        return [Finding("tail-ends", message, remedy)]
    if margin.shape < (-0.5 if is_height else -0.8):
        message = (
            f"{name} has an extreme shape, {margin.shape:.2f}: the best fit allows almost nothing above "
            f"{margin.end:.3g}."
        )
        return [Finding("tail-ends", message, "Accept that only if the site has such a limit.")]
    return []

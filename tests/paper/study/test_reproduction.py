"""The verdicts beside the paper, on made-up runs whose errors are known."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from scipy import stats

from stormrisk.estimators.scores import gather
from stormrisk.paper.study.cases import SCENARIOS, UTILITIES, fixed_cases, sweep_case
from stormrisk.paper.study.config import StudyConfig
from stormrisk.paper.study.reproduction.claims import claims
from stormrisk.paper.study.reproduction.errors import beside_the_paper
from stormrisk.paper.study.reproduction.run import Measured, StudyRun
from stormrisk.paper.study.reproduction.table import Verdict, with_error
from stormrisk.paper.study.reproduction.weights import sweep_of, weights_beside_the_paper
from stormrisk.paper.study.tables import scenario_table
from stormrisk.settings import validate
from stormrisk.storage import save

CONFIG = yaml.safe_load((Path(__file__).parents[3] / "config/config.yaml").read_text())
# As shares of p: the paper's RMSE and bias. Then the best weight, and how far from it the error doubles.
LIKE_THE_PAPER = {
    "synthetic/mc": (0.278, 0.056),
    "synthetic/is-pt": (0.169, -0.041),
    "synthetic/age-variance": (0.089, 0.024, 0.79, 0.15),
    "synthetic/age-alc": (0.185, 0.115, 0.33, 0.07),
    "monopile/is-pt": (0.046, 0.002),
    "monopile/age-variance": (0.0635, 0.014, 0.67, 0.25),
    "monopile/age-alc": (0.045, 0.009, 0.41, 0.25),
}


def made_up_runs(config, rmse, bias, best=None, reach=None):
    normal = stats.norm.ppf((np.arange(config.replicates) + 0.5) / config.replicates)
    error = xr.DataArray(bias + normal / (normal.std() or 1) * np.sqrt(rmse**2 - bias**2), dims="replicate")
    if best is not None:
        weights = np.linspace(0.01, 0.99, config.age.weights.count).round(10)
        error = error * xr.DataArray(1 + ((weights - best) / reach) ** 2, {"weight": weights})
    zero = xr.zeros_like(error, int)
    estimate = 1e-3 * (1 + (error if best is None else error.expand_dims("iteration")))
    runs = {"estimate": estimate, "evaluations": zero + 1, "warned": zero, "diverged": zero}
    return xr.Dataset(runs, {"replicate": range(config.replicates)})


def made_up_study(folder, changes=None, **settings):
    config = validate(StudyConfig, CONFIG | settings, "The config")
    attrs = {"data_source": "simulated", "seed": 1, "hours_per_cell": config.response.hours}
    truth = xr.Dataset({"probability": 1e-3, "return_period": config.return_period}, attrs=attrs)
    save(truth, folder / "monopile/truth.nc")
    (folder / "tables").mkdir()
    for number, scenario in enumerate(SCENARIOS, 1):
        sweeps, gathered = {f"age-{u}": sweep_case(config, scenario, u) for u in UTILITIES}, {}
        for name, case in (fixed_cases(config, scenario) | sweeps).items():
            errors = (LIKE_THE_PAPER | (changes or {})).get(f"{scenario}/{name}", (0.1, 0))
            gathered[name] = gather([made_up_runs(config, *errors)], config.replicates, case, truth)
            if f"{scenario}/{name}" in LIKE_THE_PAPER:
                save(gathered[name], folder / f"{scenario}/{name}.nc", {"case": case})
        scenario_table(scenario, gathered).to_csv(folder / f"tables/table{number}.csv", index=False)
    return StudyRun(folder)


def verdicts(run):
    """Each row's, by its table and its place there."""
    tables = {"claims": claims(run)}
    for scenario in SCENARIOS:
        tables[scenario] = beside_the_paper(run, scenario)
        tables[f"{scenario} weights"] = weights_beside_the_paper(run, scenario)
    rows = {(name, i): row for name, table in tables.items() for i, row in enumerate(table.rows)}
    assert all(bool(row[-1]) == (row[-2] != Verdict.AGREES) for row in rows.values())  # only these say why
    return {place: row[-2] for place, row in rows.items()}


@pytest.mark.parametrize(
    ("changes", "differing"),
    [
        ({}, set()),
        # Monte Carlo's RMSE and bias, and the claims that it is worse than IS-PT and AGE.
        ({"synthetic/mc": (0.17, 0.16)}, {("synthetic", 0), ("synthetic", 1), ("claims", 3), ("claims", 4)}),
        # A better IS-PT: AGE no longer matches it.
        ({"monopile/is-pt": (0.02, 0)}, {("monopile", 0), ("claims", 1)}),
        # ALC's range moves onto the variance utility's.
        ({"synthetic/age-alc": (0.185, 0.115, 0.71, 0.07)}, {("synthetic weights", 1), ("claims", 7)}),
        # Each utility has one best weight in both scenarios, though the two utilities' are far apart.
        (
            {
                "monopile/age-variance": (0.0635, 0.014, 0.73, 0.25),
                "monopile/age-alc": (0.045, 0.009, 0.33, 0.25),
            },
            {("claims", 5)},
        ),
        ({"monopile/age-variance-raw": (0.3, 0)}, {("claims", 2)}),
        # At a weight taken at random, AGE's RMSE is now above IS-PT's, but within their errors.
        ({"monopile/age-alc": (0.045, 0.009, 0.41, 1.2)}, {("claims", 10)}),
        # With two modes, any weight now serves the variance utility.
        (
            {"synthetic/age-variance": (0.03, 0.01, 0.79, 5)},
            {("synthetic", 4), ("claims", 6), ("claims", 7), ("claims", 9)},
        ),
    ],
)
def test_a_row_differs_only_where_the_run_does(tmp_path, changes, differing):
    found = verdicts(made_up_study(tmp_path, changes))
    assert {place for place, verdict in found.items() if verdict != Verdict.AGREES} == differing


@pytest.mark.parametrize(
    ("settings", "departure", "spared"),
    [
        ({"replicates": 1}, "The replicates are 1, not 100.", None),
        ({"mc": {"budget": 500}}, "The synthetic budget of mc is 500, not 2100.", "monopile"),
        ({"return_period": 100}, "The return period is 100 years, not 50.", "synthetic"),
    ],
)
def test_other_settings_are_not_compared(tmp_path, settings, departure, spared):
    run = made_up_study(tmp_path, **settings)
    assert run.departures(*SCENARIOS) == [departure]
    for (table, _), verdict in verdicts(run).items():
        if table != "claims":
            assert verdict == (Verdict.AGREES if table.split()[0] == spared else Verdict.INCOMPARABLE)


def test_the_weights_near_the_best_are_those_within_twice_its_error(tmp_path):
    sweep = sweep_of(made_up_study(tmp_path), "synthetic", "variance")
    assert (sweep.best, *sweep.near_best) == pytest.approx((0.79, 0.65, 0.93))
    assert str(sweep.acceptable) == "none" and sweep.rmse.min() == pytest.approx(0.089)


@pytest.mark.parametrize(
    ("measured", "text"),
    [((0.236, 0.022), "23.6% ± 2.2"), ((0.00088, 0.00015), "0.088% ± 0.015"), ((0.1, np.nan), "10.0%")],
)
def test_an_error_keeps_two_figures(measured, text):
    assert with_error(Measured(*measured)) == text

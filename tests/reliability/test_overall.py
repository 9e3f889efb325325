import climate
import numpy as np
import pytest
import record_intervals

import stormrisk
from stormrisk.seas.environment.uncertainty import EnvironmentDraws

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
LAW = climate.LAWS["weibull"]


def height(x, rng):
    return x[:, 0]


@pytest.fixture(scope="module")
def record():
    return climate.record(LAW, np.random.default_rng(4).random((520, 3)), step_hours=3)


def assess(record, critical, simulator=height, budget=60, **environment):
    quick = {"marginal_quantile": 0.5, "dependence_quantile": 0.7, "resamples": 20}
    config = {"storms": {"threshold": 4, "model": "peak"}, "environment": quick | environment}
    return stormrisk.assess(config | {"critical": critical, "budget": budget}, record, simulator).summary


@pytest.mark.slow
def test_the_records_interval_holds_a_rare_truth():
    """The small version of benchmarks/record_intervals.py, on the law that a Pareto tail fits least well."""
    level = climate.level_for(LAW, 1e-4, whole=False)
    rows = [record_intervals.intervals(LAW, [level], seed, resamples=20)[0] for seed in range(6)]
    assert sum(row["lower"] < 1e-4 < row["upper"] for row in rows) >= 5
    assert np.median([row["upper"] for row in rows]) < 100e-4


@pytest.mark.slow
def test_the_predictive_probability_is_the_posterior_mean(record):
    """Failure is Hs over 15 m, so the margin's draws give the answer with no cubature and no emulator."""
    summary = assess(record, 15)
    environment = stormrisk.fit_environment(stormrisk.storm_peaks(record), ["hs"], marginal_quantile=0.5)
    posterior, overall = environment.posteriors[0], summary["overall"]
    annual = np.array([-np.expm1(-26 * draw.survival(np.array(15.0))) for draw in posterior.draws])
    upper = np.quantile(annual, 0.975, weights=posterior.weights, method="inverted_cdf")
    assert overall["predictive"] == pytest.approx(posterior.weights @ annual, rel=0.12)
    assert overall["upper"] == pytest.approx(upper, rel=0.25) and overall["dominated_by"] == "record"
    assert overall["lower"] < 26 * LAW.sf(11) < overall["upper"]

    rows = {row["years"]: row for row in summary["return_values"]}
    assert set(rows) == {1, 2, 10, 50, 100, 1000, 10_000}
    limits = posterior.limits(np.array([1e-4 / 26]))[:, 0]
    assert [rows[10_000]["lower"], rows[10_000]["upper"]] == pytest.approx(limits, rel=0.05)


@pytest.mark.slow
def test_few_noisy_runs_dominate_a_common_failure(record):
    summary = assess(record, 9, lambda x, rng: x[:, 0] * rng.gumbel(1, 0.25, len(x)), budget=40)
    overall, own = summary["overall"], summary["probability_per_year"]
    assert overall["dominated_by"] == "simulations" and overall["upper"] >= own["upper"]


@pytest.mark.slow
def test_seas_above_the_box_are_never_counted_as_safe(record):
    summary = assess(record, 12, bounds={"hs": [3, 10]})
    assert summary["overall"]["predictive"] >= summary["overall"]["beyond_the_box"] > 13 * LAW.sf(6)
    assert any("Seas above the box" in warning for warning in summary["warnings"])


def test_a_prior_and_a_limit_move_the_far_tail(record):
    def above(level, **options):
        environment = stormrisk.fit_environment(
            stormrisk.storm_peaks(record), ["hs"], marginal_quantile=0.5, **options
        )
        draws = EnvironmentDraws(environment, 20, 0)
        return draws.weights @ draws.above([level]), environment

    assert above(16, shape_prior={"hs": (0.1, 0.02)})[0] > 3 * above(16)[0]
    chance, limited = above(14, upper_limit={"hs": 14})
    assert chance == 0 and limited.bounds()[0][1] == 14 and limited.return_value("hs", 1e6) <= 14
    with pytest.raises(stormrisk.InputError, match="the record has a storm with"):
        above(9, upper_limit={"hs": 8})


@pytest.mark.slow
def test_benchmark_a_allows_the_next_decades_storm(shared):
    config = {"hindcast": {"path": shared / "ec-benchmark-a-first.txt.gz"}, "critical": 11.8, "budget": 60}
    summary = stormrisk.assess(config | {"environment": {"resamples": 20}}, simulator=height).summary
    assert summary["probability_per_year"]["estimate"] < 1e-6 and summary["overall"]["predictive"] > 1e-3
    assert any("close to the largest storm" in warning for warning in summary["warnings"])

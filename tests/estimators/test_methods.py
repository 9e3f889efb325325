import dataclasses

import numpy as np
import pytest
from pypesto.sample import AdaptiveMetropolisSampler
from scipy import stats

from stormrisk import InputError, Problem, StormriskWarning, estimate, synthetic_problem
from stormrisk.estimators.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


def uniform(x):
    return np.ones(len(x))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [61, 150])
def test_every_call_is_counted_and_seeded(method, budget):
    base, rows = synthetic_problem(), []

    def counted(x, rng):
        rows.extend(x)
        return base.failure_probability(x, rng)

    problem = dataclasses.replace(base, failure_probability=counted)
    result = estimate(problem, method, budget=budget, seed=3)
    assert result.evaluations == len(rows) <= budget
    assert np.min(rows) >= 0 and np.max(rows) <= 30
    assert float(result.cde.mean()) * 900 == pytest.approx(result.probability)
    assert float(result.history.probability[-1]) == pytest.approx(result.probability)
    assert estimate(base, method, budget=budget, seed=3).probability == result.probability
    assert estimate(base, method, budget=budget, seed=4).probability != result.probability


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "budget", "tolerance"),
    [
        ("mc", 200_000, 0.08),
        ("is-pt", 2100, 0.15),
        ("age-variance", 150, 0.03),
        ("age-alc", 150, 0.03),
        ("age-logistic", 150, 0.05),
        ("age-is", 600, 0.2),
    ],
)
def test_a_closed_form(probit, method, budget, tolerance):
    problem, truth = probit
    assert estimate(problem, method, budget=budget, seed=0).probability == pytest.approx(truth, rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "budget", "replicates"), [("mc", 3000, 100), ("is-pt", 600, 25)])
def test_sampling_intervals_cover(probit, method, budget, replicates):
    problem, truth = probit
    intervals = np.array(
        [estimate(problem, method, budget=budget, seed=s).interval for s in range(replicates)]
    )
    assert np.mean((intervals[:, 0] < truth) & (truth < intervals[:, 1])) >= 0.88
    assert np.median(intervals[:, 1] / intervals[:, 0]) < 3


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mc", "is-pt"])
def test_any_response_over_its_level_fails(method):
    problem = Problem([(0, 1)] * 2, uniform, simulator=lambda x, rng: x, critical=[0.9, 0.8])
    lower, upper = estimate(problem, method, budget=3000, seed=1).interval
    assert 0.2 < lower < 1 - 0.9 * 0.8 < upper < 0.45


@pytest.mark.parametrize("method", ["mc", "is-pt"])
def test_no_failure_gives_an_upper_limit(method):
    problem = Problem([(0, 1)], uniform, lambda x, rng: np.zeros(len(x)))
    with pytest.warns(StormriskWarning, match="No draw failed"):
        result = estimate(problem, method, budget=300)
    assert result.interval[0] == result.probability == 0 and result.interval[1] > 3 / 300


def test_is_pt_leaves_the_global_generator_alone(probit):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    estimate(probit[0], "is-pt", budget=100)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_is_pt_walks_as_pypestos_own_chain_does(monkeypatch):
    ours = estimate(synthetic_problem(), "is-pt", budget=400, seed=3)
    monkeypatch.setattr("stormrisk.paper.is_pt._Chain", AdaptiveMetropolisSampler)
    theirs = estimate(synthetic_problem(), "is-pt", budget=400, seed=3)
    assert len(np.unique(ours.details["trace"])) > 20
    np.testing.assert_array_equal(ours.details["trace"], theirs.details["trace"])
    assert ours.probability == theirs.probability


@pytest.mark.parametrize("d", [1, 3])
def test_age_in_other_dimensions(d):
    problem = Problem(
        [(-4, 4)] * d, lambda x: stats.norm.pdf(x).prod(axis=1), lambda x, rng: uniform(x) / 100
    )
    assert estimate(problem, "age-alc", budget=120).probability == pytest.approx(0.01, rel=0.05)


def test_a_diverged_emulator_is_flagged():
    with pytest.warns(StormriskWarning, match="diverged"):
        estimate(synthetic_problem(), "age-variance", budget=150, initial=144, floor=-600)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"bounds": [(1, 0)]}, {}, "lower < upper"),
        ({"bounds": (0, 1)}, {}, "pairs"),
        ({"critical": 1.0}, {}, "go together"),
        ({"failure_probability": None}, {}, "either"),
        ({"failure_probability": lambda x, rng: 2 * uniform(x)}, {}, r"gave \[2.0\] at x"),
        ({"failure_probability": lambda x, rng: 0.5}, {}, "must return shape"),
        ({"density": lambda x: -uniform(x)}, {}, "not negative"),
        ({}, {"method": "mcmc"}, "must be one of"),
        ({}, {"budget": 10.5}, "budget must be a whole number"),
        ({}, {"weight": 0.5}, "no option 'weight'"),
        ({}, {"method": "age-alc", "initial": 500}, "initial must be"),
        ({}, {"method": "is-pt", "budget": 20}, "budget of at least 50"),
    ],
)
def test_bad_input_is_named(change, options, message):
    arguments = {
        "bounds": [(0, 1)],
        "density": uniform,
        "failure_probability": lambda x, rng: x[:, 0],
    } | change
    with pytest.raises(InputError, match=message):
        estimate(Problem(**arguments), **({"method": "mc", "budget": 100} | options))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_density_with_too_much_mass_is_flagged(method):
    problem = Problem([(0, 1)], lambda x: np.full(len(x), 2.0), lambda x, rng: 0.2 * x[:, 0])
    with pytest.warns(StormriskWarning, match="integrates to about 2 "):
        estimate(problem, method, budget=40)

"""Runs that share their start must give what each would give alone, for fewer calls of the expensive function."""

from dataclasses import replace

import numpy as np
import pytest

from stormrisk import InputError, synthetic_problem
from stormrisk.paper.study.blocks import block_of_case
from stormrisk.paper.study.replicates import run_case, run_family, run_replicates
from stormrisk.paper.study.sweep import run_sweep
from stormrisk.storage import save


@pytest.fixture
def counted():
    """The synthetic problem, and the size of each call of it."""
    problem, calls = synthetic_problem(), []

    def failure_probability(x, rng):
        calls.append(len(x))
        return problem.failure_probability(x, rng)

    return replace(problem, failure_probability=failure_probability), calls


def case(method, budget, **options):
    return {"scenario": "synthetic", "method": method, "budget": budget, "seed": 1, "options": options}


@pytest.mark.parametrize("method", ["age-variance", "age-alc"])
def test_a_sweep_equals_separate_runs(counted, method):
    (problem, calls), options = counted, {"initial": 60, "floor": -36, "engine": "tuned"}
    weights = np.array([0.3, 0.3001, 0.31, 0.7])
    sweep = run_sweep(problem, case(method, 85, **options), weights, [5])
    assert 60 + 25 < sum(calls) < 60 + 4 * 25 and (sweep.evaluations == 85).all()
    for weight in weights:
        alone = run_case(problem, case(method, 85, weight=weight, **options), 5)
        np.testing.assert_array_equal(
            sweep.estimate.sel(replicate=5, weight=weight), alone.history.probability
        )


def chains(draws):
    return case("is-pt", 420, chains=5, steps=80, draws=draws, max_temperature=20)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cases",
    [
        [case("auto", 130), case("auto", 40), case("auto", 100)],  # 40 starts with a smaller batch
        [chains(20), chains(None), chains(200)],  # 200 draws cut the chains short
    ],
)
def test_a_family_equals_separate_runs(counted, cases):
    problem, calls = counted
    together = run_family(problem, cases, 3)
    assert sum(calls) < sum(result.evaluations for result in together)
    for one, result in zip(cases, together, strict=True):
        alone = run_case(problem, one, 3)
        for name in ("probability", "interval", "evaluations", "warnings"):
            assert getattr(result, name) == getattr(alone, name)


def test_each_case_of_a_family_keeps_its_own_replicates(tmp_path):
    family, path = {"small": case("mc", 50), "large": case("mc", 80)}, tmp_path / "2-4.nc"
    save(run_replicates(synthetic_problem(), family, [2, 3, 4]), path)
    runs, alone = (
        block_of_case(path, "large").sel(replicate=3),
        run_case(synthetic_problem(), family["large"], 3),
    )
    assert (runs.estimate, runs.lower, runs.upper) == (alone.probability, *alone.interval)
    assert runs.evaluations == 80

    save(block_of_case(path, "small"), path)  # one case, with no name, as in a block of 0.6.0
    with pytest.raises(InputError, match="2-4.nc is from another config or release, and lacks large"):
        block_of_case(path, "large")

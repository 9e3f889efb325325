import numpy as np
import pytest
import xarray as xr

from stormrisk import synthetic_problem
from stormrisk.estimators.scores import at_best_weight, at_held_out_weight, score
from stormrisk.study.replicates import run_case
from stormrisk.study.sweep import run_sweep


def test_a_held_out_weight_is_scored_on_the_other_half():
    errors = np.array([[0, 3], [2, 0], [0, 3], [2, 0]])[..., None]
    counts = (("replicate", "weight"), np.ones((4, 2)))
    sweep = xr.Dataset(
        {"estimate": (("replicate", "weight", "iteration"), 10.0 + errors), "truth": 10.0}
        | dict.fromkeys(("evaluations", "warned", "diverged"), counts),
        {"weight": [0.2, 0.8]},
    )
    best, held_out = score(at_best_weight(sweep)), score(at_held_out_weight(sweep))
    assert (best["rmse"], best["bias"], best["bias_se"]) == pytest.approx((2**0.5, 1, 3**-0.5))
    assert (held_out["rmse"], held_out["bias"]) == pytest.approx((6.5**0.5, 2.5))


@pytest.mark.parametrize("method", ["age-variance", "age-alc"])
def test_a_sweep_equals_separate_runs(method):
    options = {"initial": 60, "floor": -36, "engine": "tuned"}
    case = {"scenario": "synthetic", "method": method, "budget": 85, "seed": 1, "options": options}
    sweep = run_sweep(synthetic_problem(), case, np.array([0.3, 0.7]), [4, 5])
    alone = run_case(synthetic_problem(), case | {"options": options | {"weight": 0.7}}, 5)
    np.testing.assert_array_equal(sweep.estimate.sel(replicate=5, weight=0.7), alone.history.probability)

import numpy as np
import pytest
import xarray as xr

from stormrisk.estimators.scores import at_best_weight, at_held_out_weight, score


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

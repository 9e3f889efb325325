import numpy as np
import pytest
import xarray as xr
from scipy import stats

from stormrisk import StormriskWarning, fit_environment
from stormrisk.grid import Grid
from stormrisk.paper.study.monopile import brute_force_truth, monopile_problem
from stormrisk.seas.environment.gridded import density_dataset


def truth_for(peaks, hs_range):
    """The response is Hs itself plus a little noise, so its return value is that of Hs."""
    model = fit_environment(peaks, marginal_quantile=0.7, dependence_quantile=0.6, condition_on=["hs"])
    grid = Grid.of([hs_range, (0.005, 0.12)], (60, 30))
    maxima = grid.centres[:, :1] + 0.1 * stats.norm.ppf((np.arange(50) + 0.5) / 50)
    response = xr.Dataset({"maximum": (("hs", "se", "hour"), maxima.reshape(60, 30, 50))})
    return model, brute_force_truth(
        density_dataset(model, grid, model.cell_probabilities(grid)), response, 50
    )


@pytest.mark.filterwarnings("error")
def test_the_return_value_and_its_probability(known_peaks):
    model, truth = truth_for(known_peaks(1000, 0), (4, 15))
    assert float(truth.critical) == pytest.approx(model.return_value("hs", 50), abs=0.05)
    assert float(truth.marginal_return_value[0]) == pytest.approx(model.return_value("hs", 50))
    assert float(truth.probability) == pytest.approx(-np.log(0.98) / 25, rel=0.01)
    assert float(truth.annual_maximum.interp(response=truth.critical)) == pytest.approx(0.98, abs=5e-4)
    for surface in ("raw", "smoothed"):
        problem = monopile_problem(truth, surface)
        x = Grid.of(problem.bounds, (180, 90)).centres
        integral = np.mean(problem.density(x) * problem.failure_probability(x, None)) * problem.volume
        assert integral == pytest.approx(float(truth.probability), rel=1e-3)


def test_a_small_box_is_flagged(known_peaks):
    with pytest.warns(StormriskWarning, match="The box cuts off the CDE"):
        truth_for(known_peaks(1000, 0), (4, 8))

import numpy as np
import pytest

from stormrisk import fit_environment, read_hindcast, storm_peaks
from stormrisk.grid import Grid
from stormrisk.seas.environment.gridded import density_dataset

FIXED = {"marginal_quantile": 0.7, "dependence_quantile": 0.7}
BOX = {"hs": (4, 16), "se": (0.005, 0.08), "wind": (5, 50)}


@pytest.mark.slow
@pytest.mark.parametrize("smooth", [True, False])
@pytest.mark.parametrize(
    ("variables", "given"),
    [(["hs"], ["hs"]), (["hs", "se"], ["hs"]), (["hs", "se"], ["hs", "se"]), (list(BOX), list(BOX))],
)
def test_quadrature_sampling_and_the_pointwise_density_agree(known_peaks, variables, given, smooth):
    model = fit_environment(
        known_peaks(500, 0), variables, condition_on=given, smooth_margins=smooth, **FIXED
    )
    grid = Grid.of([BOX[v] for v in variables], [12] * len(variables))
    rng, n = np.random.default_rng(1), 200_000
    cells = model.cell_probabilities(grid)
    assert cells.sum() == pytest.approx(1, abs=0.005)
    sampled = np.histogramdd(model.sample(n, rng), grid.edges)[0] / n
    for other in (sampled, model.histogram_probabilities(grid, n, rng)):
        assert (abs(other - cells) < 5 * np.sqrt(cells / n) + 0.02 * cells + 1e-5).all()
    for cell in np.argsort(-cells, axis=None)[[0, 3, 6]]:
        integral = model.density(grid.draw_within(np.full(20_000, cell), rng)).mean() * grid.cell_volume
        assert integral == pytest.approx(cells.flat[cell], rel=0.05)


def test_the_mass_outside_the_box_is_reported(known_peaks):
    peaks = known_peaks(4000, 1)
    model = fit_environment(peaks, condition_on=["hs"], **FIXED)
    grid = Grid.of([(3, 7), (0.001, 0.1)], (20, 20))
    outside = density_dataset(model, grid, model.cell_probabilities(grid)).mass_outside
    assert float(outside) == pytest.approx(float((peaks.hs > 7).mean()), abs=0.005)


def largest_step(model):
    """Between close points along Hs and along Se, wherever the density is over a twentieth of its peak at that Hs."""
    (_, top), ends = model.fitted_bounds()
    hs, se = np.linspace(model.peaks.threshold + 0.01, top, 3000), np.linspace(*ends, 4000)
    steps = []
    for axis, axes in enumerate([(hs, se[::40]), (hs[::40], se)]):
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        f = model.density(grid.reshape(-1, 2)).reshape(grid.shape[:2])
        shown = np.where((f > f.max(axis=1, keepdims=True) / 20) & (f > 1e-8), f, np.nan)
        steps.append(np.nanmax(abs(np.diff(np.log(shown), axis=axis))))
    return max(steps)


@pytest.mark.slow
def test_the_density_is_continuous_even_with_an_abrupt_end(known_peaks):
    peaks = known_peaks(500, 3)
    peaks["se"] = ("storm", 0.01 + 0.04 * np.argsort(np.argsort(peaks.se.values)) / 500)
    model = fit_environment(peaks, **FIXED)
    assert model.margins[1].shape < -0.9 and largest_step(model) < 0.1
    assert largest_step(fit_environment(peaks, smooth_margins=False, **FIXED)) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("buoy", "threshold"), [(46022, 4), (46022, "auto"), (44014, 3)])
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_the_density_is_continuous_at_the_buoys(shared, buoy, threshold):
    peaks = storm_peaks(read_hindcast(shared / f"ndbc-{buoy}.csv.gz"), threshold)
    assert largest_step(fit_environment(peaks)) < 0.1


@pytest.mark.slow
def test_the_joint_density_keeps_each_margins_tail(known_peaks):
    model = fit_environment(known_peaks(500, 0), ["hs", "wind"], **FIXED)
    grid = Grid.of(model.bounds(), (300, 300))
    cells = model.cell_probabilities(grid)
    for axis, margin in enumerate(model.margins):
        above = np.cumsum(cells.sum(axis=1 - axis)[::-1])[::-1]
        tail = (above < 0.1) & (above > 1e-5)
        np.testing.assert_allclose(above[tail], margin.survival(grid.edges[axis][:-1][tail]), rtol=0.05)

import numpy as np
import pytest

from stormrisk import fit_environment
from stormrisk.environment.gridded import density_dataset
from stormrisk.grid import Grid

FIXED = {"marginal_quantile": 0.7, "dependence_quantile": 0.7}
BOX = {"hs": (4, 16), "se": (0.005, 0.08), "wind": (5, 50)}


@pytest.mark.parametrize(
    ("variables", "given"),
    [(["hs"], ["hs"]), (["hs", "se"], ["hs"]), (["hs", "se"], ["hs", "se"]), (list(BOX), list(BOX))],
)
def test_quadrature_sampling_and_the_pointwise_density_agree(known_peaks, variables, given):
    model = fit_environment(known_peaks(500, 0), variables, condition_on=given, **FIXED)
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

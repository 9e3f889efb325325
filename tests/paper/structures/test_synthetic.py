import numpy as np
import pytest

from stormrisk import synthetic_problem
from stormrisk.paper.structures.synthetic import synthetic_truth


@pytest.mark.slow
def test_probabilities_mass_and_modes():
    truth = synthetic_truth()
    assert float(truth.probability) == pytest.approx(1.30834e-3, rel=3e-5)
    assert float(truth.mean_probability) == pytest.approx(1.3440e-3, rel=1e-4)
    assert float(truth.density.sum()) * 0.05**2 == pytest.approx(0.95606, abs=2e-5)
    cde = truth.density * truth.failure
    for half, mode, share in ((slice(0, 12), (4.25, 6.14), 0.26), (slice(12, 30), (20.5, 19.2), 0.74)):
        part = cde.sel(x1=half)
        assert part.stack(x=("x1", "x2")).idxmax().item() == pytest.approx(mode, abs=0.07)
        assert float(part.sum() / cde.sum()) == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize(("cells", "p"), [(60, 1.3046e-3), (90, 1.3100e-3)])
def test_midpoint_rule(cells, p):
    assert float(synthetic_truth(cells=cells).probability) == pytest.approx(p, abs=1e-7)


def test_spread_of_plain_monte_carlo():
    problem, rng = synthetic_problem(), np.random.default_rng(0)
    x = rng.uniform(0, 30, (2_000_000, 2))
    f, failure = 900 * problem.density(x), problem.failure_probability(x, rng)
    variance = np.mean(f * failure**2) - np.mean(f * failure) ** 2
    assert np.sqrt(variance / 2100) == pytest.approx(3.45e-4, rel=0.03)

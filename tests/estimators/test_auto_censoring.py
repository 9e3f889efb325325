"""What a censored run may and may not say about the noise. The noise here is the same in every sea."""

import numpy as np
import pytest
from problems import three_modes

from stormrisk import estimate
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats

pytestmark = pytest.mark.slow

RUNS = 400
RANDOM = Repeats(True, False, np.zeros(RUNS, dtype=bool))


def fitted(shown, noise, refits, seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (RUNS, 2))
    values, model = shown(2 * x[:, 0] + rng.gumbel(0, noise, RUNS)), None
    for _ in range(1 + refits):  # as a design refits, each time from the last fit
        model = fit_output(x, values, 1.0, RANDOM, model)
    return model


@pytest.mark.parametrize("seed", range(3))
def test_seas_that_always_give_zero_do_not_fail(seed):
    model = fitted(lambda r: np.maximum(r - 2, 0) ** 1.5, noise=0.4, refits=3, seed=seed)
    calm = np.column_stack([np.linspace(-2, -1, 5), np.zeros(5)])
    assert not model.fit.departs
    assert model.failure(model.predict(calm)).max() < 1e-4  # Gumbel's law gives 4e-6


@pytest.mark.parametrize("seed", range(3))
def test_a_sentinel_past_collapse_does_not_make_the_tail_vary(seed):
    model = fitted(lambda r: np.where(r > 1, 1e9, r), noise=2.0, refits=0, seed=seed)
    assert model.hides_noise
    assert np.ptp(model.held_out().shape) < 0.3 and not model.fit.departs


def test_counts_of_zero_do_not_swell_the_estimate():
    """With this seed, noise that was free to grow among the zeros made the estimate 1.8 times too high."""
    case = three_modes()
    result = estimate(case.problem, budget=case.budget, seed=4008, progress=False)
    assert result.probability == pytest.approx(case.truth, rel=0.05)

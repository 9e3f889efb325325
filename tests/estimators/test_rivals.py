"""The doubt about the scale, a kink and an extra load reaches the draws. The truths are closed forms."""

import numpy as np
import pytest
from scipy import stats

from stormrisk.emulator.draws import law_draws
from stormrisk.emulator.output_model import fit_output
from stormrisk.emulator.repeats import Repeats
from stormrisk.emulator.scales import LINEAR, kinked

NOISE = stats.gumbel_r(1, 0.08)


def fitted(x, values, level):
    return fit_output(x, values, level, Repeats(True, False, np.zeros(len(x), dtype=bool)), None)


def crests(seed, runs=150):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, (runs, 1))
    return x, np.exp(x[:, 0] / 2) * NOISE.rvs(runs, rng), rng


def in_the_deck(crest):
    return crest + 100 * np.maximum(crest - 2.3, 0)


def weight_of_a_load(model):
    return sum(one.choice.weight for one in (model, *model.others) if one.fit.departs)


@pytest.mark.parametrize("seed", range(4))
def test_a_steep_load_past_a_level_fails_nothing_in_mild_seas(seed):
    x, crest, _ = crests(seed)
    model, seas = fitted(x, in_the_deck(crest), in_the_deck(2.8)), np.array([[-1.0], [1.8]])
    mild, high = model.failure(model.predict(seas))
    assert model.fit.base.kink == pytest.approx(2.3, rel=0.05)
    assert mild < 1e-9 and high == pytest.approx(NOISE.sf(2.8 / np.exp(0.9)), abs=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_the_evidence_tells_a_load_from_none(seed):
    x, crest, rng = crests(seed)
    loaded = crest * np.where(rng.random(len(x)) < 0.08, 1.8, 1)
    plain = fitted(x, crest, 5.0)
    assert weight_of_a_load(plain) < 0.5 < weight_of_a_load(fitted(x, loaded, 5.0))
    assert plain.fit.base.kink is None


def with_outliers_in_mild_seas(seed):
    """As a slack line has. Only the mildest tenth of the seas gives them."""
    x, crest, rng = crests(seed, 200)
    return x, crest * np.where((x[:, 0] < -1.6) & (rng.random(len(x)) < 0.3), 2, 1)


@pytest.mark.parametrize("seed", range(4))
def test_outliers_in_the_mildest_seas_alone_put_no_load_in_storms(seed):
    model = fitted(*with_outliers_in_mild_seas(seed), 5.0)
    assert weight_of_a_load(model) < 0.5
    assert model.failure(model.predict(np.array([[1.5]]))) < 100 * NOISE.sf(5 / np.exp(0.75))


def test_few_runs_leave_an_extra_load_possible():
    weights = [weight_of_a_load(fitted(*crests(seed, 40)[:2], 5.0)) for seed in range(8)]
    assert 0.005 < np.median(weights) < 0.2


def test_the_bends_doubt_widens_the_draws_past_a_kink():
    x, crest, rng = crests(0, 80)
    model, sea = fitted(x, in_the_deck(crest), in_the_deck(3.5)), np.array([[1.5]])
    draws = law_draws(model.fit, sea, model.predict(sea), np.zeros((2000, 1)), rng)
    chances = draws.against(model.threshold).survival(model.threshold)
    held = model.fit.noise.draws(sea, model.predict(sea), 2000, rng).survival(model.threshold)
    lower, upper = np.quantile(chances, [0.025, 0.975])
    assert lower < NOISE.sf(3.5 / np.exp(0.75)) < upper
    assert stats.iqr(np.log(chances)) > 1.1 * stats.iqr(np.log(held))


def test_a_kink_far_above_a_value_leaves_it_as_it_is():
    scale, small = kinked(LINEAR, np.array(1e20), np.array(1.0)), np.array([1e-3, 1.0])
    assert scale.forward(small).tolist() == scale.inverse(small).tolist() == small.tolist()

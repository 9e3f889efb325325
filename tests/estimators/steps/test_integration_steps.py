from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from stormrisk import Problem
from stormrisk.estimators.auto.integration import merging
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.auto.integration.interval import Correction, Emulated, blend_of
from stormrisk.estimators.auto.integration.mixture import Mixture
from stormrisk.estimators.auto.integration.nodes import draw_nodes
from stormrisk.estimators.auto.integration.survey import Sampler
from stormrisk.estimators.auto.integration.total_draws import draw_curves, draw_totals
from stormrisk.estimators.events import EventProblem, Events
from stormrisk.grid import Grid

MIXTURE = Mixture(np.array([[0.8, 0.5], [0.3, 0.4]]), np.array([[[0.05, 0], [0.02, 0.1]], 0.1 * np.eye(2)]))
DROPS = 0.1 * np.arange(10)


def falling(peaks, weight, rng):
    """Ten states that fall away from the peak in x1, and last half a run each."""
    x = np.repeat(peaks, 10, axis=0)
    x[:, 0] -= np.tile(DROPS, len(peaks))
    return Events.of(x, np.repeat(np.arange(len(peaks)), 10), np.full(len(x), 0.5), weight)


@pytest.fixture(scope="module")
def storms(problem):
    events = replace(EventProblem.of(problem), unfold=falling, state_density=None)
    return Domain(events, np.random.default_rng(0))


def test_a_mixtures_density_is_that_of_its_gaussians():
    u = np.random.default_rng(0).random((50, 2))
    each = [
        stats.multivariate_normal(mean, root @ root.T).pdf(u) for mean, root in zip(*MIXTURE, strict=True)
    ]
    np.testing.assert_allclose(MIXTURE.density(u), np.mean(each, axis=0))


def test_nodes_integrate_wherever_they_gather(problem):
    nodes = draw_nodes(problem, [(None, 2048), (MIXTURE, 2048)], np.random.default_rng(0), replicas=4)
    assert nodes.mass.sum() == pytest.approx(1, rel=0.01)
    assert nodes.mass @ (problem.from_unit(nodes.u)[:, 0] > 3) == pytest.approx(stats.norm.sf(3), rel=0.03)


@pytest.mark.parametrize("d", [1, 3])
def test_the_survey_of_a_normal_density_reaches_four_and_a_half_deviations(d):
    problem = Problem([(-20, 20)] * d, lambda x: stats.norm.pdf(x).prod(axis=1), np.sum)
    survey = Sampler(problem, np.random.default_rng(0))
    squares = (problem.from_unit(survey.nodes.u) ** 2).sum(axis=1)
    assert survey.weights(survey.nodes) @ squares == pytest.approx(20, rel=0.05)


def test_the_unseen_bound_of_an_even_density_is_the_binomial_one():
    survey = Sampler(Problem([(0, 1)], lambda x: np.ones(len(x)), np.sum), np.random.default_rng(0))
    assert survey.unseen_bound(300) == pytest.approx(1 - 0.025 ** (1 / 300), rel=0.02)


def test_the_total_is_the_surrogates_integral_within_the_stated_error(design, final, problem):
    grid, surrogate = Grid.of(problem.bounds, (300, 100)), final.surrogate
    failure = surrogate.failure(surrogate.predict(design.domain.standardise(grid.centres)))
    exact = problem.density(grid.centres) @ failure * grid.cell_volume
    error = np.sqrt(final.quadrature.variance(final.event_failure))
    assert abs(final.best_total - exact) < 4 * error < 0.03 * exact


def test_a_further_focus_mends_a_sum_that_missed_the_failures(design, final, problem):
    rng = np.random.default_rng(0)
    domain = Domain(EventProblem.of(problem), np.random.default_rng(0))  # as the design's, before any focus
    rough = Integral.of(final.surrogate, domain.quadrature(final.surrogate, rng, final=True))
    refined = domain.refined(rough, rng)
    before, after = (np.sqrt(one.quadrature.variance(one.event_failure)) for one in (rough, refined))
    assert after < before and abs(refined.best_total - final.best_total) < 3 * before


def test_merged_states_sum_to_the_events_own_total(storms):
    def chance(x1):
        return stats.norm.cdf(x1, 2, 0.5)

    def integrand(peak):
        return stats.norm.pdf(peak) * (1 - np.prod(np.sqrt(1 - chance(peak - DROPS))))

    events = storms.first.events
    assert len(events.states) < len(storms.first.unmerged.states) / 5
    assert events.total(chance(events.states[:, 0])) == pytest.approx(
        integrate.quad(integrand, -6, 6)[0], rel=0.03
    )


def test_the_states_histogram_is_their_density(storms):
    x = np.random.default_rng(0).normal(size=(400, 2))
    exact = 0.5 * stats.norm.pdf(x[:, :1] + DROPS).sum(axis=1) * stats.norm.pdf(x[:, 1])
    assert np.mean(storms.density_at(x, storms.first) / exact) == pytest.approx(1, abs=0.06)
    assert not storms.density_at(x + 20, storms.first).any()


def test_a_run_is_placed_in_the_cell_of_the_state_that_was_drawn(storms):
    first, at = storms.first, np.arange(0, len(storms.first.z), 7)
    placed, cell_of = first.members(at, np.random.default_rng(0)), first.exposure.grid.cell_of
    np.testing.assert_array_equal(cell_of(placed), cell_of(first.events.states[at]))
    assert first.by_peak(first.state_mass).sum() == pytest.approx(5, rel=0.01)


def test_a_state_counts_for_less_where_its_event_fails_anyway(design, storms):
    x = np.array([[0.0, 0], [4.5, 0]])
    np.testing.assert_allclose(design.domain.effect_at(x, design.integral), 1)
    quadrature = replace(storms.first, standardise=design.domain.standardise)
    mild, severe = storms.effect_at(x, Integral.of(design.integral.surrogate, quadrature))
    assert mild == pytest.approx(1, rel=0.05) and severe < 0.01


def test_draws_of_the_total_and_of_the_curve_agree_and_hold_the_truth(design, final, truth):
    rng, relevance, model = np.random.default_rng(0), design.relevance(final), final.surrogate.models[0]
    totals = draw_totals(final, relevance, 400, rng)
    curves = draw_curves(final, 0, model.scale.forward(np.array([2.0, 2.5, 2.8, 3.0])), relevance, rng)
    assert abs(np.log(np.median(totals) / truth())) < 3 * np.log(totals).std() < 0.8
    assert np.median(curves[:, 3]) == pytest.approx(np.median(totals), rel=0.1)
    assert abs(np.log(np.median(curves[:, 0]) / truth(2))) < 3 * np.log(curves[:, 0]).std()


def test_the_correction_is_weighed_by_the_two_variances():
    emulated = Emulated(1 - 1.96 * 0.1, 1, 1 + 1.96 * 0.1)
    assert blend_of(Correction(0.1, 0.2**2), emulated, 0.0, 0).gain == pytest.approx(0.01 / 0.05)
    assert blend_of(Correction(5.0, 0.2**2), emulated, 0.0, 0).gain > 0.99


def test_the_emulators_tangent_is_its_finite_difference(final):
    posterior, z = final.surrogate.models[0].fit.posterior, final.quadrature.z[:20]
    mean, gradient = posterior.tangent(z)
    steps = [posterior.predict(z + 1e-4 * row)[0] - posterior.predict(z - 1e-4 * row)[0] for row in np.eye(2)]
    np.testing.assert_allclose(mean, posterior.predict(z)[0], atol=1e-9)
    np.testing.assert_allclose(gradient, np.transpose(steps) / 2e-4, atol=1e-5)


def test_bands_keep_the_sum_that_coarse_cells_alone_would_lose(final):
    rng, surrogate, quadrature = np.random.default_rng(0), final.surrogate, final.quadrature
    cell = merging.numbered(Grid.of([(-6, 6)] * 2, (5, 5)).cell_of(final.events.states))
    margin = merging.margins(surrogate, merging.rough_means(surrogate, quadrature.z, cell))

    def error(group):
        merged = [final.events.merged(group, rng) for _ in range(10)]
        totals = [events.total(final.failure[kept]) for events, kept in merged]
        return np.sqrt(np.mean(np.log(np.array(totals) / final.best_total) ** 2))

    assert error(merging.groups(cell, margin, 1000)) < 0.15 < 0.5 < error(cell)
    assert merging.groups(cell, margin, 40).max() < 40

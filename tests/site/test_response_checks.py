import numpy as np
import pytest

from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.response_checks import always_zero, response_findings
from stormrisk.waves import steepness_of


def resonance(natural, period):
    return 1 / np.hypot(1 - (natural / period) ** 2, 0.1 * natural / period)


def codes(response, seed, runs=24, **config):
    """On seas like a first batch's."""
    rng = np.random.default_rng(seed)
    hs = rng.uniform(0.5, 18, runs)
    te = 3.8 * np.sqrt(hs + 1) * np.exp(rng.normal(0, 0.35, runs))
    x, values = np.column_stack([hs, steepness_of(hs, te)]), response(hs, te, rng)
    return [f.code for f in response_findings(x, values[:, None], SiteConfig(**{"critical": 30} | config))]


SOUND = {
    "smooth": lambda hs, te, rng: hs * rng.gumbel(1, 0.1, len(hs)),
    "stiff": lambda hs, te, rng: hs * (6.5 / te) ** 2 * resonance(6.5, te) * rng.gumbel(1, 0.1, len(hs)),
    "resonant": lambda hs, te, rng: hs * resonance(14, te) * rng.gumbel(1, 0.1, len(hs)),
    "on a static load": lambda hs, te, rng: 25 + 0.01 * hs * rng.gumbel(1, 0.1, len(hs)),
    "clipped": lambda hs, te, rng: np.maximum(hs * rng.gumbel(1, 0.1, len(hs)) - 16, 0),
}


@pytest.mark.parametrize("name", SOUND)
@pytest.mark.parametrize("runs", [12, 24])
def test_a_real_response_passes(name, runs):
    assert sum(bool(codes(SOUND[name], seed, runs)) for seed in range(100)) <= 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["smooth", "resonant", "on a static load"])
def test_the_wrong_sense_is_found_either_way(name):
    def negative(*sea):
        return -SOUND[name](*sea)

    falls = ["response-falls"]
    assert sum(codes(negative, seed) == falls for seed in range(100)) >= 95
    for seed in range(30):
        assert codes(negative, seed, 50) == codes(SOUND[name], seed, 50, fails_when="below") == falls
        assert codes(negative, seed, critical=-30, fails_when="below") == []


def test_a_response_along_one_axis_passes():
    config, refused = SiteConfig(critical=30, environment={"variables": ["hs", "tp", "direction"]}), 0
    for rng in map(np.random.default_rng, range(100)):
        hs, tp, direction = rng.uniform([0.3, 3, 0], [11, 25, 360], (25, 3)).T
        along = hs / tp * abs(np.cos(np.radians(direction))) * rng.gumbel(10, 1, 25)
        refused += len(response_findings(np.column_stack([hs, tp, direction]), along[:, None], config))
    assert refused <= 1


def test_a_line_that_is_taut_to_one_side_and_slack_to_the_other_passes_among_many_variables():
    config = SiteConfig(critical=30, environment={"variables": ["hs", "tp", "direction", "wind"]})
    refused = {"line": 0, "clock": 0}
    for rng in map(np.random.default_rng, range(100)):
        x = rng.uniform([1, 3, 0, 0], [14, 20, 360, 40], (44, 4))
        line = 7 + x[:, 0] / 10 * (np.sin(np.radians(x[:, 2])) + rng.normal(0, 0.8, len(x)))
        for name, values in (("line", line), ("clock", rng.uniform(5, 9, len(x)))):
            refused[name] += "response-unrelated" in [
                f.code for f in response_findings(x, values[:, None], config)
            ]
    assert refused["line"] <= 8 and refused["clock"] > 90


def test_a_time_read_as_the_response_is_found():
    found = [codes(lambda hs, te, rng: rng.uniform(0, 3600, len(hs)), seed) for seed in range(100)]
    assert sum(not each for each in found) <= 3 and found.count(["response-unrelated"]) > 90


@pytest.mark.parametrize(
    ("critical", "sense", "code"),
    [
        (3e4, "above", "critical-out-of-reach"),
        (0.01, "above", "critical-always-passed"),
        (0.01, "below", "critical-out-of-reach"),
    ],
)
def test_a_wrong_unit_hides_failures_if_it_makes_the_design_safe(critical, sense, code):
    def response(hs, te, rng):
        return hs if sense == "above" else 30 - hs

    assert codes(response, 0, critical=critical, fails_when=sense) == [code]


def test_zeros_are_doubted_only_at_the_end():
    assert codes(lambda hs, te, rng: 0 * hs, 0) == []
    (finding,) = always_zero(np.array([[0, 1], [np.nan, np.nan], [0, 0]]), ["deck", "leg"])
    assert finding.can_hide_failures and "deck" in finding.message

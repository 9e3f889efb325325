"""On a given model with a deterministic response, every figure has a closed form or a quadrature."""

import re

import crest
import direct_sums
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import stormrisk

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
HS, RATE = stats.weibull_min(1.2550, 0.5026, 1.9536), 2922
BASE = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "budget": 100}


def height(x, rng):
    return x[:, 0]


def assess(simulator=height, **config):
    return stormrisk.assess(BASE | config, simulator=simulator)


def annual(level, years=1):
    return -np.expm1(-RATE * years * HS.sf(level))


def with_capacity(median, cov, years=1):
    law = stats.lognorm(np.sqrt(np.log(1 + cov**2)), scale=median)
    return integrate.quad(lambda c: law.pdf(c) * annual(c, years), 3, 40)[0]


@pytest.fixture(scope="module")
def uncertain():
    names = {"project": "<b>P</b>", "revision": 2, "position": [60.1, 2.5], "response_names": "=deck $x$"}
    return assess(critical=20, capacity_cov=0.1, target=1e-4, design_life_years=25, **names)


@pytest.mark.slow
def test_an_uncertain_capacity_agrees_with_quadrature(uncertain):
    summary = uncertain.summary
    assert summary["overall"]["predictive"] == pytest.approx(with_capacity(20, 0.1), rel=0.05)
    assert summary["probability_per_year"]["estimate"] == pytest.approx(with_capacity(20, 0.1), rel=0.05)
    assert summary["capacity"]["probability_per_year_at_the_median"] == pytest.approx(annual(20), rel=0.05)
    assert summary["design_life"]["predictive"] == pytest.approx(with_capacity(20, 0.1, 25), rel=0.05)
    assert annual(20) < 1e-4 and summary["verdict"] == "fails"
    assert with_capacity(summary["capacity"]["needed"][0], 0.1) == pytest.approx(1e-4, rel=0.1)


@pytest.mark.slow
def test_the_result_plots_writes_and_shows_itself(uncertain, tmp_path):
    assert {"strength", "failing_seas", "failing_seas_hs_se", "response_against_tp"} <= set(
        uncertain.figures()
    )
    assert uncertain.plot("strength").axes[0].get_ylabel() == "failure probability per year"
    with pytest.raises(stormrisk.InputError, match="must be one of strength"):
        uncertain.plot("map")
    page, cell = uncertain.write_report(tmp_path).read_text(), uncertain._repr_html_()
    assert "Fails the target of 1.0e-4 per year" in page and "Fails the target" in cell and "<img" in cell
    assert "&lt;b&gt;P" in page and "60.1, 2.5" in page and "<details" not in page

    assert "<h2>The contour method</h2>" in page

    contour = pd.read_csv(tmp_path / "contours.csv").query("years == 50")
    assert annual(contour.hs.max()) == pytest.approx(1 / 50, rel=0.05)
    worst = pd.read_csv(tmp_path / "design-seas.csv").set_index("kind").loc["worst on the 50-year contour"]
    assert [worst.hs, worst.median_response] == pytest.approx([contour.hs.max()] * 2, rel=0.005)


@pytest.mark.slow
def test_a_target_inside_the_simulations_error_is_undecided():
    summary = assess(crest.simulator, critical=crest.LEVELS[100], target=1e-2).summary
    limits = summary["overall"]["from_the_simulations"]
    assert limits["lower"] < 1e-2 < limits["upper"]
    assert summary["verdict"] == "undecided" and summary["settling"]["open_because"] == "simulations"


@pytest.mark.slow
def test_too_few_runs_never_meet_a_target():
    summary = assess(critical=25, target=1e-2, budget=20).summary
    assert summary["overall"]["upper"] < 1e-2
    assert summary["verdict"] == "undecided" and summary["settling"]["open_because"] == "checks"


@pytest.mark.slow
def test_a_safe_structure_stops_early_and_prints_no_absurd_number(tmp_path):
    accept = {"load-unexplored": "It is Hs itself."}
    site = assess(critical=200, target=1e-4, stop_when_settled=True, budget=2000, accept=accept)
    assert site.summary["verdict"] == "meets" and site.summary["evaluations"] < 300
    assert site.summary["return_period_years"]["estimate"] is None and not site.summary["modes"]
    page = re.sub(
        r'src="[^"]*"|<pre.*</pre>', "", site.write_report(tmp_path / "a.html").read_text(), flags=re.S
    )
    for text in (str(site), page):
        assert "No failure was seen" in text and "ost likely failing" not in text
        assert max(map(int, re.findall(r"\d\.\d+e[-+]?(\d{1,3})\b", text))) <= 13


@pytest.mark.slow
def test_each_response_has_its_share():
    def both(x, rng):
        return np.column_stack([x[:, 0], 2 * x[:, 0]])

    summary = assess(
        both, critical=[15, 32], response_names=["deck", "leg"], response_units=["m", "MN"]
    ).summary
    assert summary["probability_per_year"]["estimate"] == pytest.approx(annual(15), rel=0.05)
    assert summary["responses"][1]["share"] == pytest.approx(HS.sf(16) / HS.sf([15, 16]).sum(), rel=0.1)
    assert summary["verdict"] is None


@pytest.mark.slow
def test_with_no_critical_level_the_headline_is_the_return_value():
    site = assess(return_period=100, response_units="m")
    assert annual(site.summary["return_value"]["estimate"]) == pytest.approx(0.01, rel=0.1)
    assert "The 100-year response is 15.2 m, with" in str(site) and not site.summary["warnings"]


@pytest.mark.parametrize(
    ("simulator", "critical", "message"),
    [
        (lambda x, rng: np.full(len(x), 7.0), 10, "is 7 in all of 24 simulations"),
        (height, 15e3, "but critical is 15,000"),
        (lambda x, rng: 1e3 * x[:, 0], 15, "but critical is 15"),
    ],
)
def test_a_mistake_stops_after_the_first_batch(simulator, critical, message):
    with pytest.raises(stormrisk.InputError, match=f"{message}.*--force"):
        assess(simulator, critical=critical)


@pytest.mark.slow
def test_zeros_are_no_mistake_and_a_flag_goes_on():
    assert (
        assess(lambda x, rng: np.maximum(x[:, 0] - 40, 0), critical=5, budget=30).summary["evaluations"] == 30
    )
    forced = assess(lambda x, rng: np.full(len(x), 7.0), critical=10, budget=30, check_responses=False)
    assert forced.summary["evaluations"] == 30 and "is 7 in all" in forced.summary["warnings"][0]


@pytest.mark.slow
@pytest.mark.parametrize(("critical", "verdict"), [(32, "fails"), (150, "meets")])
def test_the_tutorials_pile_at_its_buoy(shared, critical, verdict):
    config = {
        "hindcast": {"path": shared / "ndbc-46022.csv.gz"},
        "simulator": {"period": "te"},
        "critical": critical,
        "target": 1e-4,
        "budget": 300,
    }
    summary = stormrisk.assess(config, simulator=direct_sums.STRUCTURES["tutorial pile"].simulator()).summary
    assert summary["verdict"] == verdict


@pytest.mark.slow
def test_the_capacity_integral_holds_under_a_steep_response():
    """Its exceedance curve spans six decades of response, most of them far above the critical level."""
    summary = assess(
        lambda x, rng: np.exp(x[:, 0] / 1.5),
        critical=float(np.exp(8)),
        capacity_cov=0.3,
        check_responses=False,
    ).summary
    law = stats.norm(8, np.sqrt(np.log(1.09)))
    truth = integrate.quad(lambda c: law.pdf(c) * annual(1.5 * c), 5, 11)[0]
    assert summary["overall"]["predictive"] == pytest.approx(truth, rel=0.08)

"""The contour method's answer, against the known law of the largest crest in a sea state."""

import crest
import numpy as np
import pytest
from scipy import stats

import stormrisk

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")]
HS = stats.weibull_min(1.2550, 0.5026, 1.9536)
HS_IN_100_YEARS = HS.isf(0.01 / 2922)


def test_its_fractiles_are_those_of_a_whole_sea_state_however_short_a_run_is():
    """The response is a compression, so its worst value is its least."""
    run_hours, sign = 0.5, -1

    def law(hs, hours):
        return stats.gumbel_r(hs * (1 + 0.08 * np.log(hours / 3)), 0.08 * hs)

    config = {
        "metocean": crest.METOCEAN,
        "simulator": {"duration_hours": run_hours},
        "critical": sign * 21.0,
        "fails_when": "below",
        "target": 1e-2,
        "return_period": 100,
        "budget": 300,
    }
    site = stormrisk.assess(config, simulator=lambda x, rng: sign * law(x[:, 0], run_hours).rvs(None, rng))
    (row,) = site.summary["contour_method"]
    worst = law(HS_IN_100_YEARS, 3)
    assert row["state"]["hs"] == pytest.approx(HS_IN_100_YEARS, rel=0.02) and row["hours"] == 3
    found = sign * np.array([row["median"], row["fractile_90"], row["fractile_95"]])
    assert found == pytest.approx(worst.ppf([0.5, 0.9, 0.95]), rel=0.05)
    (hundred,) = (level for level in site.summary["return_values"] if level["years"] == 100)
    assert row["long_term"] == hundred["estimate"]
    # A Gumbel law's levels are linear in its reduced variate.
    reduced = stats.gumbel_r.ppf([0.5, 0.9, 0.95])
    matching = stats.gumbel_r.cdf(np.interp(sign * row["long_term"], found, reduced))
    assert 0.5 < matching < 0.95 and row["matching_fractile"] == pytest.approx(matching, abs=0.03)


def test_a_direction_is_held_where_the_structure_is_weak():
    def weak_to_the_south(x, rng):
        return x[:, 0] * (2 - np.cos(np.radians(x[:, 2])))

    config = {"metocean": crest.METOCEAN | {"sectors": [{"direction": 0, "share": 1}]}, "return_period": 100}
    config |= {"simulator": {"duration_hours": 3}, "critical": 45, "target": 1e-2, "budget": 80}
    summary = stormrisk.assess(config, simulator=weak_to_the_south).summary
    (row,) = summary["contour_method"]
    assert row["state"]["direction"] == pytest.approx(180, abs=25)
    assert row["median"] == pytest.approx(3 * HS_IN_100_YEARS, rel=0.04)
    assert row["long_term"] < row["median"] and row["matching_fractile"] < 0.5
    assert summary["design_seas"][-1]["state"] == row["state"]

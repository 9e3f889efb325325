"""Directional sites from their config to their report, with simulated seas and responses."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stormrisk

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")]


def load(hs, direction):
    return hs * (1 + 0.5 * np.cos(np.radians(direction - 130)))


def test_a_season_with_a_weak_side_agrees_with_the_records_own_hours(two_seas, tmp_path, monkeypatch):
    def simulator(x, rng):
        assert ((x[:, 1:] >= 0) & (x[:, 1:] < 360)).all()
        return load(x[:, 0], x[:, 1]) * rng.gumbel(1, 0.05, len(x))

    environment = {
        "variables": ["hs", "direction", "wind_direction"],
        "marginal_quantile": 0,
        "resamples": 20,
    }
    environment |= {
        "upper_limit": {"direction": 400},
        "bounds": {"direction": [0, 540]},
    }  # as an older config may
    config = {"storms": {"threshold": 3}, "environment": environment, "months": [5, 6, 7, 8], "critical": 6}
    config |= {"budget": 150, "simulator": {"duration_hours": 3, "id": "lobe"}, "output": tmp_path}
    site = stormrisk.assess(config, two_seas, simulator)
    summary, page = site.summary, site.report.read_text()

    q = stats.gumbel_r.sf(6 / load(two_seas["hs"], two_seas["direction"]), 1, 0.05)
    held = pd.Series(1 - q * two_seas.index.month.isin([5, 6, 7, 8])).groupby(np.arange(len(q)) // 40).prod()
    per_season = summary["site"]["storms_per_year"] * summary["probability_per_storm"]["estimate"]
    assert per_season == pytest.approx((1 - held).sum() / 12, rel=0.3)
    assert max(summary["by_direction"], key=summary["by_direction"].get) == "SE"
    assert [month for month, share in summary["by_month"].items() if share] == [
        "May",
        "June",
        "July",
        "August",
    ]
    assert sum(summary["by_month"].values()) == pytest.approx(1) == sum(summary["by_direction"].values())
    assert 100 < summary["design_seas"][0]["state"]["direction"] < 160
    assert "exposed only in May, June, July, August" in page and 'class="roses"' in page

    # An earlier release asked for directions past a turn.
    with closing(sqlite3.connect(tmp_path / "ledger.sqlite")) as ledger, ledger:
        for run, x in ledger.execute("SELECT run, x FROM runs WHERE run % 2").fetchall():
            ledger.execute(
                "UPDATE runs SET x = ? WHERE run = ?",
                (json.dumps((np.array(json.loads(x)) + [0, 360, 0]).tolist()), run),
            )
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    again = stormrisk.assess(config, two_seas, simulator).summary
    assert again["simulations"]["new"] == 0
    assert again["probability_per_year"]["estimate"] == pytest.approx(
        summary["probability_per_year"]["estimate"], rel=0.15
    )


def test_given_sectors_agree_with_quadrature(tmp_path):
    scales, shares = {0: 2.6, 120: 1.6, 240: 2.0}, {0: 0.5, 120: 0.2, 240: 0.3}
    sectors = [{"direction": d, "share": shares[d], "hs": {"shape": 1.5, "scale": scales[d]}} for d in scales]
    metocean = {"duration_hours": 1, "period": "tp", "sectors": sectors}
    metocean |= {"log_mean": [1.557, 0.403, 0.408], "log_variance": [0.005, 0.137, -0.454]}
    site = stormrisk.assess(
        {"metocean": metocean, "critical": 13, "budget": 200},
        simulator=lambda x, rng: load(x[:, 0], x[:, 2]) * rng.gumbel(1, 0.05, len(x)),
    )
    hs, offsets = np.arange(0.01, 30, 0.02)[:, None], np.arange(-59.5, 60)
    truth = sum(
        shares[d]
        * 0.02
        * stats.weibull_min.pdf(hs[:, 0], 1.5, scale=scales[d])
        @ stats.gumbel_r.sf(13 / load(hs, d + offsets), 1, 0.05).mean(axis=1)
        for d in scales
    )
    summary = site.summary
    assert summary["probability_per_storm"]["estimate"] == pytest.approx(truth, rel=0.25)
    north = summary["sectors"][0]
    yearly = stats.weibull_min.isf(1 / (8766 * 0.5 * 45 / 120), 1.5, scale=2.6)
    assert [north["share_of_events"], north["return_values"][0]] == pytest.approx(
        [0.5 * 45 / 120, yearly], rel=0.02
    )
    assert summary["by_month"] is None and 'class="given_seas"' in site.write_report(tmp_path).read_text()

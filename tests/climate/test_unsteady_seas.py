"""The small version of benchmarks/real_seas.py: simulated records, with the response known exactly."""

import numpy as np
import pandas as pd
import pytest
import real_seas
from exact_response import record_risk
from simulated_seas import KINDS, Seas, chance

import stormrisk
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.waves import with_periods

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")]
QUICK = {"marginal_quantile": 0.3, "dependence_quantile": 0.7, "resamples": 20}


def climate(record, environment=None, **config):
    config |= {"environment": QUICK | (environment or {})}
    given = {"record", *(() if "command" in config.get("simulator", {}) else ["simulator"])}
    return climate_of(Site.of(site_config(config, None, given), None), Workspace(None), record)


def codes(own):
    return {finding.code for finding in own.findings(None)}


def predictive(record, level, seas, **environment):
    config = seas.config | {"environment": seas.config["environment"] | QUICK | environment}
    return record_risk(config, record, lambda x: chance(seas.load(x), level)[:, None]).annual[0, 1]


def test_the_truth_agrees_with_a_long_record():
    seas = Seas(1.4, 200, cyclones=1)
    failing = chance(seas.record(np.random.default_rng(0))["hs"].values, 7).reshape(200, -1)
    assert 1 - np.prod(1 - failing, axis=1).mean() == pytest.approx(seas.annual(7), rel=0.12)


@pytest.mark.parametrize("kind", ["hurricanes", "cyclones in a calm May", "squalls", "rising"])
def test_the_predictive_probability_is_near_the_truth(kind):
    rows = [real_seas.trial(kind, seed)[0] for seed in range(3)]
    assert 0.4 < np.median([row["predictive"] for row in rows]) < 5


@pytest.mark.parametrize(("damage", "within"), [("periods", 0.15), ("tops", 0.5)])
def test_a_damaged_record_gives_about_the_whole_ones_answer(damage, within):
    seas, level = Seas(2.2, 20, damage=damage), real_seas.levels_of("lost tops")[0.095]
    damaged, whole = (one.record(np.random.default_rng(0)) for one in (seas, Seas(2.2, 20)))
    assert np.log(predictive(damaged, level, seas) / predictive(whole, level, seas)) == pytest.approx(
        0, abs=within
    )
    assert ("tops-lost" in codes(climate(damaged))) == (damage == "tops")


def test_a_wind_and_a_direction_that_are_lost_in_the_highest_seas_come_from_the_storms_other_hours():
    whole = Seas(2.2, 15, squalls=0.01, directional=True).record(np.random.default_rng(0))
    low = whole["hs"] < 8
    lost = whole.assign(wind=whole["wind"].where(low), direction=whole["direction"].where(low))
    own, other = (
        climate(one, {"variables": ["hs", "wind", "direction"]}).environment.peaks for one in (lost, whole)
    )
    high = (other["hs"] > 8).values
    assert high.sum() > 10 and own["wind"][high].mean() == pytest.approx(
        float(other["wind"][high].mean()), rel=0.06
    )
    assert np.median(abs(own["direction"] - other["direction"])[high]) < 25


def test_years_with_no_wind_or_direction_still_count_for_hs():
    record = Seas(2.2, 15, squalls=0.01, directional=True).record(np.random.default_rng(0))
    late = record["time"].dt.year > 1905
    record = record.assign(wind=record["wind"].where(late), direction=record["direction"].where(late))
    own = climate(record, {"variables": ["hs", "wind", "direction"]})
    for environment in (own.environment, own.fit.law.common.environment):
        heights, winds = (len(margin.sample) for margin in environment.margins)
        assert (
            heights == own.storms.sizes["storm"]
            and winds == np.isfinite(own.storms["wind"]).sum() < 0.7 * heights
        )


def test_a_rise_is_carried_unless_the_config_says_otherwise_and_a_fall_is_not():
    rising, falling = (Seas(2.2, 30, rise=rise).record(np.random.default_rng(0)) for rise in (0.008, -0.008))
    for record, choice, is_carried in (
        (rising, "end", True),
        (rising, "mean", False),
        (falling, "end", False),
    ):
        own = climate(record, {"climate": choice})
        (finding,) = (one for one in own.findings(None) if one.code == "peaks-trend")
        assert ("at the record's end" in finding.message) == own.description(50).trend.carried == is_carried
        assert (own.record["hs"].values[0] > 1.15 * record["hs"].values[0]) == is_carried


@pytest.fixture(scope="module")
def with_swell():
    """Its Tp is far longer than a JONSWAP sea with its Tz would have."""
    record = Seas(2.2, 8).record(np.random.default_rng(0)).to_dataframe()
    longer = np.exp(np.random.default_rng(1).normal(0.2, 0.1, len(record)))
    return pd.DataFrame({"hs": record["hs"], "tz": record["te"] / 1.162, "tp": longer * record["te"] / 0.903})


@pytest.mark.parametrize(
    ("simulator", "variables", "period"),
    [
        ({"command": ["echo", "{hs}", "{tp}"]}, ["hs", "se"], "tp"),
        ({"command": ["echo", "{hs}", "{1 / tz}"]}, ["hs", "se"], "tz"),
        ({"command": ["echo", "{hs}", "{tz}"]}, ["hs", "tp"], "tz"),
        ({"period": "tp"}, ["hs", "se"], "tp"),
    ],
)
def test_the_simulator_gets_the_records_own_period(with_swell, simulator, variables, period):
    own = climate(with_swell, {"variables": variables}, simulator=simulator)
    np.testing.assert_allclose(
        with_periods(own.space.named(own.hours.x))[period], with_swell[period], rtol=1e-6
    )
    assert "period-unknown" not in codes(own)


def test_an_unknown_period_is_asked_for_only_where_the_records_periods_disagree(with_swell):
    both = {"command": ["echo", "{tp}", "{tz}"]}
    assert "period-unknown" in codes(climate(with_swell)) & codes(climate(with_swell, simulator=both))
    assert "period-unknown" not in codes(climate(with_swell.assign(tp=1.29 * with_swell["tz"])))
    assert "period-unknown" not in codes(climate(with_swell, {"variables": ["hs", "tp"]}))


def test_a_site_fails_in_squalls_beyond_its_record_and_the_report_is_written(tmp_path):
    seas, truth = KINDS["squalls"]
    record = seas.record(np.random.default_rng(0))
    config = seas.config | {"critical": seas.level_for(truth), "target": truth / 5, "budget": 120}
    site = stormrisk.assess(config, record, seas.simulator)
    assert site.summary["verdict"] == "fails" and site.summary["overall"]["upper"] > truth
    failing = site.result.details["points"].values[
        site.result.details["values"].values[:, 0] > config["critical"]
    ]
    assert np.median(failing[:, 2]) > record["wind"].max() and np.median(failing[:, 0]) < 3
    assert "mean climate is used" in site.write_report(tmp_path).read_text()


@pytest.mark.parametrize(("name", "factor"), [("current", 0.05), ("surge", 0.1), ("water_level", 0.1)])
def test_a_current_or_a_surge_that_raises_no_waves_is_extrapolated_as_a_squall_is(name, factor):
    seas, truth = KINDS["squalls"]
    level, ratios = real_seas.levels_of("squalls")[truth], []
    config = seas.config | {"environment": QUICK | {"variables": ["hs", "se", name]}}
    for seed in range(3):
        record = seas.record(np.random.default_rng(seed))
        record = record.assign({name: factor * record["wind"].drop_attrs()}).drop_vars("wind")
        risk = record_risk(config, record, lambda x: chance(seas.load(x / [1, 1, factor]), level)[:, None])
        ratios.append(risk.annual[0, 1] / truth)
    assert 0.4 < np.median(ratios) < 5


def test_few_squalls_still_get_a_tail_and_too_few_keep_the_verdict_open():
    record, settings = (
        Seas(1.4, 6, squalls=20).record(np.random.default_rng(0)),
        {"variables": ["hs", "wind"]},
    )
    own = climate(record, settings, months=[7])
    assert len(own.squalls) == 1 and "milder-seas-unknown" not in codes(own)
    calm = record["wind"].where(record["hs"] > own.storms.threshold, 1.0)
    assert "milder-seas-unknown" in codes(climate(record.assign(wind=calm), settings))


def assessed(seas, seed, truth, target, **config):
    config |= seas.config | {"critical": seas.level_for(truth), "target": target, "budget": 200}
    config["environment"] |= QUICK
    return stormrisk.assess(config, seas.record(np.random.default_rng(seed)), seas.simulator).summary


def test_a_season_whose_few_cyclones_were_all_weak_keeps_the_verdict_open():
    seas, truth = KINDS["cyclones in a calm May"]
    summary = assessed(seas, 1004, truth, truth / 5)
    assert summary["overall"]["predictive"] < truth / 5 and "season-thin" in summary["settling"]["held_by"]


def test_a_calm_seasons_own_cyclones_are_reported():
    own = climate(KINDS["cyclones in a calm May"][0].record(np.random.default_rng(0)), months=[5])
    assert any("hs in these months" in one.message for one in own.findings(None))


def test_a_season_too_thin_for_a_fit_stays_open_unless_the_whole_year_meets():
    seas = Seas(1.6, 8, months=(7,))
    thin, strong = (assessed(seas, 0, truth, 0.01) for truth in (1e-4, 1e-14))
    assert thin["overall"]["predictive"] < 0.01 and "season-thin" in thin["settling"]["held_by"]
    assert "season-thin" not in strong["settling"]["held_by"]


def test_a_record_whose_hurricanes_were_weak_keeps_the_verdict_open():
    seas, truth = KINDS["hurricanes, rougher winters"]
    summary = assessed(seas, 9002, truth, truth / 5)
    assert summary["overall"]["predictive"] < truth / 5
    assert summary["verdict"] == "undecided" and "second-kind-possible" in summary["settling"]["held_by"]


def test_a_steady_record_and_a_strong_design_need_nothing_accepted():
    assert assessed(Seas(1.6), 0, 1e-8, 1e-3)["verdict"] == "meets"


def test_a_resonant_floater_at_a_real_buoy_is_near_its_direct_sum(shared):
    record = stormrisk.read_hindcast(shared / "ndbc-44014.csv.gz")

    def failing(hs, tp):
        return chance(hs * (tp / 16) ** 2 / np.hypot(1 - (tp / 16) ** 2, 0.3 * tp / 16), 20)

    def of_states(x):
        return failing(x[:, 0], with_periods({"hs": x[:, 0], "se": x[:, 1]})["tp"])[:, None]

    holding = pd.Series(1 - failing(record["hs"].values, record["tp"].values), record["time"].values)
    direct = (1 - holding.resample("10D").prod()).sum() / (len(holding) / 8766)
    best = record_risk({"simulator": {"period": "tp"}}, record, of_states).annual[0, 0]
    assert 1 / 1.5 < -np.log1p(-best) / direct < 1.5

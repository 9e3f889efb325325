"""Direction, season, wind, water level, depth and sectors, as sums over a climate's events with no estimator."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stormrisk import InputError, StormriskWarning, fit_environment, read_hindcast, storm_peaks
from stormrisk.estimators.auto.integration.survey import Sampler
from stormrisk.site.loading import site_config
from stormrisk.site.stages.climate import climate_of
from stormrisk.site.stages.place import Site, Workspace

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
QUICK = {"marginal_quantile": 0.3, "dependence_quantile": 0.7, "resamples": 20}
PERIODS = {"log_mean": [1.557, 0.403, 0.408], "log_variance": [0.005, 0.137, -0.454]}
MODEL = {"duration_hours": 3, "period": "tp", **PERIODS}
HS = {"shape": 1.4, "scale": 2.2}


def climate(record=None, **settings):
    config = site_config(settings, None, {"simulator", *(() if record is None else ["record"])})
    return climate_of(Site.of(config, None), Workspace(None), record)


def recorded(record, variables=("hs",), **settings):
    environment = QUICK | {"variables": list(variables)} | settings.pop("environment", {})
    return climate(record, storms={"threshold": 3}, environment=environment, **settings)


def year_of(own):
    """Each sea state that a run could be asked for, and the hours that a year spends in it."""
    problem, rng = own.problem(np.sum, [1]), np.random.default_rng(0)
    nodes = Sampler(problem.peaks, rng).nodes
    weight = nodes.volume * problem.peaks.volume * own.density(problem.peaks.from_unit(nodes.u))
    events = problem.within_bounds(problem.events_of(nodes.u, weight, rng).joined(problem.recorded))
    return pd.DataFrame(events.states, columns=own.space.names), own.rate * events.weight @ events.exposure


def codes(own):
    return {finding.code for finding in own.findings(None)}


@pytest.mark.slow
def test_a_year_has_the_records_seas_in_every_variable_and_none_that_cannot_exist(two_seas):
    names = ["hs", "tp", "direction", "wind", "heading", "water_level"]
    record = two_seas.rename(columns={"wind_direction": "heading"})
    own = recorded(record, names, depth=25, environment={"angles": ["heading"]})
    seas, hours = year_of(own)
    for query in (
        "hs > 4 and direction > 200",
        "hs > 4 and direction < 200",
        "wind > 18",
        "hs > 3 and 20 < (heading - direction) % 360 < 40",
        "hs > 3 and water_level < -0.5",
    ):
        assert hours @ seas.eval(query) == pytest.approx(8766 * record.eval(query).mean(), rel=0.2), query
    assert seas["wind"].max() <= 60 and (seas["hs"] <= 0.6 * (25 + seas["water_level"]) + 1e-9).all()
    assert seas[["direction", "heading"]].stack().between(0, 360, "left").all()
    assert own.environment.margins[-1].sample.std() < 0.2  # the surge alone has the tail
    assert own.account(own.problem(np.sum, [1]), False).counted_as_failures.mean() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("months", [[12, 1, 2], [6, 7, 8, 9]])
def test_a_season_has_its_own_seas(two_seas, months):
    seas, hours = year_of(recorded(two_seas, months=months))
    for height in (1.2, 4):
        within = (two_seas["hs"] > height) & two_seas.index.month.isin(months)
        assert hours @ (seas["hs"] > height) == pytest.approx(8766 * within.mean(), rel=0.2)


@pytest.mark.slow
def test_thin_winters_are_weighted_to_a_true_year(two_seas):
    thin = two_seas[~(two_seas.index.month.isin([11, 12, 1, 2]) & (two_seas.index.year % 3 > 0))]
    own = recorded(thin)
    assert own.storms.storms_per_year < 0.9 * own.rate
    assert own.rate == pytest.approx(storm_peaks(read_hindcast(two_seas), 3).storms_per_year, rel=0.08)
    assert "months-weighted" in codes(own) and "storm-rate-low" not in codes(own)


@pytest.mark.slow
def test_a_record_of_summers_serves_a_summer_alone(two_seas):
    summers = two_seas[two_seas.index.month.isin(range(5, 11))]
    assert "months-missing" in codes(recorded(summers)) - codes(recorded(summers, months=[7, 8]))
    with pytest.raises(InputError, match="almost no data in January"):
        recorded(summers, months=[1])


@pytest.mark.slow
def test_a_filtered_record_is_named_and_years_mends_it(two_seas):
    sector = two_seas[two_seas["direction"] > 200]
    for part, finding in ((two_seas[two_seas["hs"] > 3], {"milder-seas-unknown"}), (sector, set())):
        own = recorded(part, hindcast={"years": 12})
        assert own.rate == pytest.approx(own.storms.sizes["storm"] / 12)
        assert codes(own) & {"milder-seas-unknown", "record-filtered", "months-missing"} == finding
    assert "record-filtered" in codes(recorded(two_seas[two_seas["hs"] > 3]))


@pytest.mark.slow
def test_a_factor_scales_the_record_and_a_trend_is_found(two_seas):
    scaled = recorded(two_seas, ["hs", "se"], environment={"factors": {"hs": 1.1}})
    by_hand = storm_peaks(read_hindcast(two_seas.assign(hs=1.1 * two_seas["hs"])), 3)
    np.testing.assert_allclose(
        scaled.storms[["hs", "se"]].to_dataarray(), by_hand[["hs", "se"]].to_dataarray()
    )
    rising = recorded(two_seas.assign(hs=two_seas["hs"] * np.linspace(1, 1.4, len(two_seas))))
    assert "peaks-trend" in codes(rising) - codes(scaled)
    assert rising.description(50).trend.metres_per_decade > 0.5


def test_the_plain_fit_warns_of_an_angle(known_peaks):
    peaks = known_peaks(100, 0).rename(wind="direction")
    with pytest.warns(StormriskWarning, match="takes direction for a magnitude"):
        fit_environment(peaks, ["hs", "direction"], marginal_quantile=0.5, dependence_quantile=0.7)


def test_the_seas_above_what_the_depth_allows_are_kept_at_that_limit():
    own = climate(metocean=MODEL | {"hs": HS}, depth=10)
    (seas, hours), higher = year_of(own), stats.weibull_min.sf(6, 1.4, scale=2.2)
    assert seas["hs"].max() == pytest.approx(6)
    assert hours @ (seas["hs"] > 5.9999) == pytest.approx(8766 * higher, rel=0.03)
    assert own.account(own.problem(np.sum, [1]), False).counted_as_failures < 1e-9


def test_factors_move_a_given_law_as_a_whole():
    plain = climate(metocean=MODEL | {"hs": HS | {"location": 0.3}})
    scaled = climate(
        metocean=MODEL | {"hs": HS | {"location": 0.3}}, environment={"factors": {"hs": 1.2, "tp": 0.9}}
    )
    x = np.array([[1.0, 6], [8, 13]])
    np.testing.assert_allclose(scaled.density(x * [1.2, 0.9]) * 1.2 * 0.9, plain.density(x))


@pytest.mark.parametrize("variables", [["hs", "tp", "direction"], ["hs", "se", "direction"], ["hs", "tp"]])
def test_sectors_of_parameters_and_of_tables(tmp_path, variables):
    (tmp_path / "east.csv").write_text(
        "Hs\\Tp,4-6,6-8,8-10,10-12\n0-2,10,500,200,10\n2-4,0,100,100,0\n4-6,0,0,80,0\n"
    )
    sectors = [
        {"direction": 0, "width": 90, "share": 70, "hs": HS, **PERIODS},
        {"direction": 90, "width": 30, "share": 30, "table": str(tmp_path / "east.csv")},
    ]
    own = climate(
        metocean={"duration_hours": 3, "period": "tp", "sectors": sectors},
        environment={"variables": variables},
    )
    (seas, hours), north, east = year_of(own), 0.7 * stats.weibull_min.sf(4, 1.4, scale=2.2), 0.3 * 0.08
    assert hours @ (seas["hs"] > 4) == pytest.approx(8766 * (north + east), rel=0.06)
    if "direction" in variables:
        assert hours @ seas.eval("hs > 4 and direction > 315") == pytest.approx(8766 * north / 2, rel=0.1)
        assert hours @ seas.eval("hs > 4 and 75 <= direction <= 105") == pytest.approx(8766 * east, rel=0.15)
    unseen = [gap for gap in own.account(own.problem(np.sum, [1]), False).gaps if gap.kind == "unseen"]
    assert np.mean(unseen[0].chance) == pytest.approx(0.3 * own.parts[1].law.unseen().mean())


def sectors(*rows):
    return {"metocean": MODEL | {"hs": HS, "sectors": [{"direction": d, "share": s} for d, s in rows]}}


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        (sectors((0, 0.5), (180, 0.3)), "shares add to 0.8"),
        (sectors((0, 0.5), (90, 0.5)), "at 0 and 90 degrees overlap"),
        ({"metocean": MODEL | {"sectors": [{"direction": 0, "share": 1}]}}, "sector at 0 degrees needs"),
        ({"metocean": MODEL | {"hs": HS}, "months": [6]}, "months needs a record"),
        (
            {"metocean": MODEL | {"hs": HS}, "environment": {"variables": ["hs", "tp", "direction"]}},
            "needs metocean.sectors",
        ),
        ({"months": [0]}, "months is 0"),
        ({"months": [5, 5]}, "each month once"),
        ({"environment": {"angles": ["heading"]}}, "heading, which is not in variables"),
        ({"environment": {"angles": ["hs"]}}, "hs, which is no angle"),
        ({"environment": {"variables": ["direction", "tide"]}}, "such as hs"),
        ({"environment": {"variables": ["hs", *(f"{c}_direction" for c in "abcd")]}}, "4 angles"),
        ({"environment": {"variables": ["hs", "direction"], "factors": {"direction": 1.1}}}, "is an angle"),
        ({"environment": {"factors": {"se": 1.1, "tp": 1.1}}}, "steepness or one period"),
        ({"environment": {"variables": ["wind"]}, "depth": 30}, "depth limits hs"),
    ],
)
def test_a_mistake_is_named(settings, text):
    with pytest.raises(InputError, match=text):
        site_config(settings, None, {"simulator", *(() if "metocean" in settings else ["record"])})


@pytest.mark.slow
def test_the_automatic_box_holds_every_hour_of_the_mildest_and_the_worst_peaks(two_seas):
    own = recorded(two_seas, ["hs", "se", "water_level"])
    lower, upper = np.transpose(own.bounds)
    for peak in (own.least_peak, np.transpose(own.peak_bounds)[1]):
        hours = own.limits.possible(own.library.match(np.tile(peak, (15, 1)), np.arange(15) / 15).x)
        assert ((hours >= lower) & (hours <= upper + 1e-9)).all()

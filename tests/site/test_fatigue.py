"""A site's fatigue, through `assess` and the commands. The truths are closed forms, or sums over the record's rows."""

import json
import sqlite3
import sys
from contextlib import closing

import crest
import numpy as np
import pandas as pd
import pytest
from fatigue_structures import STRUCTURES
from fatigue_trials import true_year
from scipy import special, stats

import stormrisk
from stormrisk.cli import main
from stormrisk.errors import InputError
from stormrisk.estimators.totals.periods import largest_unsearched
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.seas.year import recorded_year
from stormrisk.site.loading import site_config

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
slow = pytest.mark.slow
HS = stats.weibull_min(1.2550, 0.5026, 1.9536)
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}, "design_life_years": 25}
CUBES = 2922 * HS.moment(3)  # Hs cubed, summed over a year's runs
CURVE = {"slope": 3, "log_a": 12}


def cubic(life):
    """A simulator whose damage grows as Hs cubed, and gives this life."""
    return lambda x, rng: x[:, 0] ** 3 / CUBES / life * rng.lognormal(-0.045, 0.3, len(x))


def assessed(simulator, detail=None, record=None, /, **settings):
    config = (MODEL if record is None else {"design_life_years": 25}) | {"budget": 60}
    config |= {"fatigue": {"weld": detail or {"design_factor": 2}}}
    return stormrisk.assess(config | settings, record, simulator)


def codes(summary):
    return {finding["code"] for finding in summary["findings"]}


@pytest.fixture(scope="module")
def record():
    """With a direction and a wind, and with half of its summers gone."""
    rows = stand_in_record(3)[["hs", "tp"]].isel(time=slice(0, 12 * 8766, 3)).to_dataframe()
    rng = np.random.default_rng(0)
    rows = rows.assign(direction=rng.vonmises(0, 1, len(rows)) * 180 / np.pi % 360, wind=3 + 3 * rows.hs)
    rows["wind"] += rng.uniform(0, 3, len(rows))
    return rows[~((rows.index.year % 2 == 0) & rows.index.month.isin([5, 6, 7, 8]))]


@slow
@pytest.mark.parametrize(("life", "verdict"), [(150, "meets"), (35, "fails"), (50, "undecided")])
def test_fatigue_alone_gives_the_closed_form_and_its_verdict(life, verdict):
    summary = assessed(cubic(life)).summary
    (row,) = summary["fatigue"]
    damage = row["damage_per_year"]
    assert damage["lower"] < 1 / life < damage["upper"] < 1.4 * damage["lower"]
    assert row["life_years"] == pytest.approx(life, rel=0.12)
    assert row["design_damage"]["estimate"] == pytest.approx(25 * damage["estimate"])
    assert summary["verdict"] == row["verdict"] == verdict and summary["evaluations"] == 60


@slow
def test_a_narrow_margin_waits_for_the_runs_that_would_meet_a_rare_load():
    few, more = (assessed(cubic(70), budget=budget).summary for budget in (60, 200))
    assert few["verdict"] == "undecided" and few["fatigue"][0]["held_by"] == ["load-unexplored"]
    assert more["verdict"] == "meets"


@slow
def test_a_life_under_the_design_life_fails_with_no_factor_given():
    assert assessed(cubic(15), {"equivalent": {}}).summary["verdict"] == "fails"
    assert assessed(cubic(15), {"equivalent": {}}, design_life_years=None).summary["verdict"] is None


@slow
def test_the_mean_allows_for_a_wide_scatter_between_seeds():
    def scattered(x, rng):
        return x[:, 0] ** 3 / CUBES * rng.lognormal(-0.5, 1, len(x))

    damage = assessed(scattered, budget=300).summary["fatigue"][0]["damage_per_year"]
    assert damage["lower"] < 1 < damage["upper"] and damage["estimate"] > 0.8  # the median would give 0.61


@slow
def test_a_scatter_table_is_summed_over_its_bins(tmp_path):
    (table := tmp_path / "scatter.csv").write_text(
        "Hs/Tp,4-8,8-12,12-16\n0-2,500,200,0\n2-4,50,250,0\n4-6,0,0,0\n"
    )
    metocean = {"table": str(table), "period": "tp", "duration_hours": 3}
    summary = assessed(
        lambda x, rng: 1e-7 * x[:, 0] ** 3 * rng.uniform(0.9, 1.1, len(x)), metocean=metocean
    ).summary
    assert summary["fatigue"][0]["damage_per_year"]["estimate"] == pytest.approx(
        2922e-7 * (0.7 * 2 + 0.3 * 30), rel=0.04
    )


@slow
def test_an_open_band_holds_meets_back(tmp_path):
    (table := tmp_path / "scatter.csv").write_text(
        "Hs/Tp,4-8,8-12,12-16\n0-2,500,200,0\n2-4,50,200,0\n>4,0,50,0\n"
    )
    summary = assessed(
        cubic(500), metocean={"table": str(table), "period": "tp", "duration_hours": 3}
    ).summary
    assert summary["verdict"] == "undecided" and "damage-unknown" in summary["fatigue"][0]["held_by"]


class TestOnARecord:
    @staticmethod
    def mean(x):
        return STRUCTURES["monopile"].mean(x) * (1.2 + np.cos(np.radians(x[:, 2] - 90))) * x[:, 3] / 10

    @pytest.fixture(scope="class")
    @classmethod
    def site(cls, record, tmp_path_factory):
        def simulator(x, rng):
            return {"weld": cls.mean(x) * rng.lognormal(-0.02, 0.2, len(x))}

        own = {"environment": {"variables": list(record), "resamples": 20}, "budget": 120}
        own["output"] = tmp_path_factory.mktemp("fatigue")
        return assessed(simulator, {"curve": CURVE, "design_factor": 1}, record, **own)

    @slow
    def test_the_damage_is_that_of_a_true_year(self, site, record):
        (x, hours), (row,) = true_year(record), site.summary["fatigue"]
        truth, damage = hours @ self.mean(x), row["damage_per_year"]
        assert damage["lower"] < truth < damage["upper"] < 1.2 * damage["lower"]
        assert row["equivalent"]["range"] == pytest.approx((25 * truth * 1e12 / 1e7) ** (1 / 3), rel=0.03)

    @slow
    def test_it_shows_where_the_damage_comes_from(self, site, record):
        (x, hours), (row,) = true_year(record), site.summary["fatigue"]
        parts = hours * self.mean(x) / (hours @ self.mean(x))
        assert row["by_direction"]["NE"] == pytest.approx(parts[abs(x[:, 2] - 45) < 22.5].sum(), abs=0.03)
        by_hs = np.histogram(x[:, 0], row["by_sea"]["hs_edges"], weights=parts)[0]
        assert np.sum(row["by_sea"]["shares"], axis=1) == pytest.approx(by_hs, abs=0.02)
        by_wind = np.histogram(x[:, 3], row["by_wind"]["edges"], weights=parts)[0]
        assert row["by_wind"]["shares"] == pytest.approx(by_wind, abs=0.02)

    @slow
    def test_the_lumped_seas_give_the_true_damage_in_about_a_year(self, site, record):
        x, hours = true_year(record)
        seas = pd.read_csv(site.report.with_name("fatigue-seas.csv"))
        lumped = seas["hours_per_year"] @ self.mean(seas[list(record)].to_numpy())
        assert len(seas) <= 12 and lumped == pytest.approx(hours @ self.mean(x), rel=0.1)
        assert seas["hours_per_year"].sum() == pytest.approx(8766, rel=0.3)

    @slow
    def test_the_records_error_is_that_of_its_years(self, site, record):
        (row,), whole = site.summary["fatigue"], record[record.index.month.isin([10, 11, 12, 1, 2, 3, 4, 9])]
        yearly = pd.Series(3 * self.mean(whole.to_numpy()), whole.index).groupby(whole.index.year).sum()
        reach = stats.t.ppf(0.975, len(yearly) - 1) * yearly.sem()
        assert (row["from_the_record"]["upper"] - row["from_the_record"]["lower"]) / 2 == pytest.approx(
            reach, rel=0.3
        )
        assert row["overall"]["upper"] > max(row["from_the_record"]["upper"], row["damage_per_year"]["upper"])

    @slow
    def test_the_report_has_no_extremes(self, site):
        page = site.report.read_text()
        assert "simulated fatigue life of weld" in page and "failure probability" not in page
        assert site.result is None and site.plot().axes and "<table>" in site._repr_html_()
        assert (
            json.loads(site.report.with_name("report.json").read_text())["fatigue"] == site.summary["fatigue"]
        )


def year_of(record, months=range(1, 13)):
    data = stormrisk.read_hindcast(record[["hs", "tp"]].rename_axis("time").reset_index())
    return recorded_year(
        data, stormrisk.storm_peaks(data), ["hs", "tp"], np.isin(np.arange(1, 13), months), None
    )


@slow
def test_a_record_that_lost_its_tops_holds_meets_back(record):
    own = {
        "environment": {"variables": ["hs", "tp"], "resamples": 20},
        "accept": {"peaks-cut-off": "It is known."},
    }
    for kept, held_by in ((record, []), (record[record.hs < record.hs.quantile(0.985)], ["damage-unknown"])):
        summary = assessed(lambda x, rng: cubic(5e4)(x, rng) * x[:, 0] ** 3, None, kept, **own).summary
        assert summary["fatigue"][0]["held_by"] == held_by


def test_a_season_has_its_own_hours(record):
    year = year_of(record, [1, 6])
    assert np.bincount(year.month, year.hours) == pytest.approx([31 * 24, 0, 0, 0, 0, 30 * 24])


def test_high_seas_that_lost_their_period_still_count(record):
    lost = record.assign(tp=record.tp.where(record.hs < record.hs.quantile(0.99)))
    whole, mended = year_of(record), year_of(lost)
    assert np.isfinite(mended.x).all()
    assert mended.hours @ mended.x[:, 0] ** 6 == pytest.approx(whole.hours @ whole.x[:, 0] ** 6)


def waves(step, start_up=0):
    """Ten minutes of a narrow-band stress at 4 s, whose deviation is Hs."""

    def simulator(x, rng):
        size = round(600 / step)
        gains = np.exp(-(((4 * np.fft.rfftfreq(size, step) - 1) / 0.06) ** 2))
        series = np.fft.irfft(gains * rng.normal(size=(len(gains), 2)).view(complex)[:, 0], size)
        series *= size / 2 / np.linalg.norm(gains)
        time = step * np.arange(size)
        return {"weld": x[:, :1] * (series + start_up * np.exp(-time / 15) * np.cos(np.pi * time / 2))}

    return simulator


class TestFromASeries:
    DETAIL = {"series": {"units": "MPa"}, "curve": CURVE, "design_factor": 1, "equivalent": {"slope": 4}}
    SITE = {"simulator": {"duration_hours": 1 / 6}, "design_life_years": 10}
    CYCLES = 8766 * 900

    @slow
    def test_the_damage_the_equivalent_range_and_the_spectrum_are_rayleighs(self):
        summary = assessed(waves(0.1), self.DETAIL, **self.SITE).summary
        (row,) = summary["fatigue"]
        moments = {m: self.CYCLES * 8 ** (m / 2) * special.gamma(1 + m / 2) * HS.moment(m) for m in (3, 4)}
        assert row["damage_per_year"]["estimate"] == pytest.approx(moments[3] / 1e12, rel=0.1)
        assert row["equivalent"]["range"] == pytest.approx((10 * moments[4] / 1e7) ** 0.25, rel=0.04)
        larger = np.interp(20, row["spectrum"]["ranges"], row["spectrum"]["cycles_per_year"])
        assert larger == pytest.approx(self.CYCLES * HS.expect(lambda hs: np.exp(-50 / hs**2)), rel=0.15)
        assert summary["verdict"] == "meets" and not codes(summary)

    @slow
    @pytest.mark.parametrize("step", [0.5, 1])
    def test_a_coarse_step_holds_meets_back(self, step):
        summary = assessed(waves(step), self.DETAIL, **self.SITE).summary
        assert summary["verdict"] == "undecided" and summary["fatigue"][0]["held_by"] == ["step-too-coarse"]

    @slow
    def test_a_start_up_stops_the_spending(self):
        with pytest.raises(InputError, match="looks like a start-up.*start_up_seconds"):
            assessed(waves(0.2, start_up=10), self.DETAIL, **self.SITE)

    @slow
    def test_a_number_is_not_taken_for_a_series_nor_a_series_for_a_damage(self):
        with pytest.raises(InputError, match="weld has 1 value"):
            assessed(cubic(1), self.DETAIL)
        with pytest.raises(InputError, match="weld has 600 values"):
            assessed(waves(1))
        with pytest.raises(InputError, match="no weld"):
            assessed(lambda x, rng: {"weld": rng.normal(size=(1, 2, 600))}, self.DETAIL)


@slow
@pytest.mark.parametrize(
    ("simulator", "said"),
    [(lambda x, rng: -x[:, 0], "not under 0"), (lambda x, rng: np.full(len(x), 1e-6), "is 0?.* in all of")],
)
def test_what_cannot_be_a_damage_stops_the_spending(simulator, said):
    with pytest.raises(InputError, match=said):
        assessed(simulator)


def stops_in_high_seas(x, rng):
    return np.where(x[:, 0] > 5, np.nan, cubic(500)(x, rng))


@slow
@pytest.mark.parametrize(
    ("simulator", "settings", "code"),
    [
        (lambda x, rng: 0 * x[:, 0], {}, "response-constant"),
        (cubic(1e10), {}, "critical-out-of-reach"),
        (cubic(500), {"budget": 30}, "too-few-runs"),
        (cubic(500), {"environment": {"bounds": {"hs": [0.5, 5]}}}, "seas-outside-box"),
        (stops_in_high_seas, {"budget": 120}, "damage-unknown"),
    ],
)
def test_a_long_life_that_the_runs_do_not_show_is_not_met(simulator, settings, code):
    summary = assessed(simulator, **settings).summary
    assert (
        summary["verdict"] == "undecided"
        and code in summary["fatigue"][0]["held_by"]
        and code in codes(summary)
    )


@slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("period", [6.5, 13])
def test_a_narrow_resonance_that_does_most_of_the_damage_is_found(record, period, seed):
    def mean(x):
        return 1e-8 * (x[:, 0] * (1 + 6 / (1 + ((x[:, 1] / period - 1) / 0.015) ** 2))) ** 3

    def simulator(x, rng):
        return mean(x) * rng.lognormal(-0.02, 0.2, len(x))

    x, hours = true_year(record[["hs", "tp"]])
    own = {"environment": {"variables": ["hs", "tp"], "resamples": 20}, "budget": 120, "seed": seed}
    damage = assessed(simulator, {}, record, **own).summary["fatigue"][0]["damage_per_year"]
    assert damage["estimate"] == pytest.approx(hours @ mean(x), rel=0.25)


def test_a_period_is_unsearched_until_a_run_is_within_three_percent():
    periods, parts = np.array([5, 5.02, 8, 12.0]), np.array([1, 1, 7, 1.0])
    assert largest_unsearched(periods, parts, np.array([8.2, 12.5])) == (5, pytest.approx(0.2))
    assert largest_unsearched(periods, parts, np.array([8.3])) == (8, pytest.approx(0.7))


@slow
def test_mild_seas_that_were_moved_up_into_the_box_cannot_fail_it():
    summary = assessed(cubic(100), environment={"bounds": {"hs": [4, 25]}}).summary
    assert summary["fatigue"][0]["life_years"] < 50  # the truth is 100, and 50 is needed
    assert summary["verdict"] == "undecided" and "seas-outside-box" in codes(summary)


@slow
def test_it_stops_once_the_verdict_is_settled():
    summary = assessed(cubic(500), budget=1000, stop_when_settled=True).summary
    assert summary["verdict"] == "meets" and summary["evaluations"] < 150


class TestWithExtremes:
    @staticmethod
    def site(life, critical, **settings):
        def simulator(x, rng):
            return {"load": x[:, 0] * rng.gumbel(1, 0.03, len(x)), "weld": cubic(life)(x, rng)}

        own = {"responses": {"load": {"critical": critical}}, "target": 1e-2, "budget": 260}
        return assessed(simulator, **own | settings)

    @slow
    @pytest.mark.parametrize(
        ("life", "critical", "verdict", "said"),
        [
            (
                500,
                24,
                "meets",
                "Meets the target of 0.010 per year, and the fatigue life that is needed of weld.",
            ),
            (20, 24, "fails", "Fails the fatigue life that is needed of weld."),
            (500, 12, "fails", "Fails the target of 0.010 per year."),
        ],
    )
    def test_the_site_meets_only_if_both_do(self, life, critical, verdict, said):
        site = self.site(life, critical)
        assert site.summary["verdict"] == verdict and said in str(site) and site.summary["evaluations"] == 260
        assert site.summary["fatigue"][0]["life_years"] == pytest.approx(life, rel=0.15)

    @slow
    def test_the_runs_go_where_the_verdict_is_open(self):
        to_extremes, to_fatigue = (self.site(*case).summary for case in ((500, 24), (50, 12)))
        assert (
            to_extremes["checks"]["runs_for_fatigue"] < 100 and to_fatigue["checks"]["runs_for_fatigue"] > 140
        )

    @slow
    def test_runs_for_fatigue_do_not_count_towards_an_unmet_load(self):
        summary = self.site(50, 24, budget=100).summary
        (finding,) = (one for one in summary["findings"] if one["code"] == "load-unexplored")
        assert f"Only {100 - summary['checks']['runs_for_fatigue']} runs for extremes" in finding["message"]


# Each moment swings once in 8 s. That about x is Hs in MN m, and that about y is half of it, a quarter-cycle later.
SOLVER = """
import math, sys
hs = float(sys.argv[1])
with open(sys.argv[2], "a") as log:
    print(hs, file=log)
with open("loads.out", "w") as out:
    print("Time (s)  Mx (MN-m)  My (MN-m)", file=out)
    for step in range(1921):
        phase = math.pi * step / 16
        print(step / 4, hs * math.cos(phase), hs / 2 * math.sin(phase), file=out)
"""
MOMENT = {"moment": {"result": {"file": "loads.out", "column": "Mx", "statistic": "max"}, "critical": 14}}
ROUND = {"file": "loads.out", "expression": "5 * ({cos} * Mx + {sin} * My)", "units": "MPa"}
ON_THE_AXIS = 8766 * 450 * 10**3 * HS.moment(3) / 1e12  # the damage a year at 0 degrees


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Gives the report or else what was printed, and how many simulations have been made in all."""
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    (tmp_path / "solver.py").write_text(SOLVER)
    (log := tmp_path / "calls" / "log").parent.mkdir()
    log.touch()
    command = [sys.executable, "-I", "-S", "solver.py", "{hs}", "{folder}/../../../../../calls/log"]

    def with_config(*arguments, status=0, discard=(), **settings):
        simulator = {"command": command, "duration_hours": 8 / 60, "deterministic": True, "discard": discard}
        config = {"metocean": crest.METOCEAN, "simulator": simulator, "budget": 30} | settings
        (tmp_path / "site.yaml").write_text(json.dumps(config))
        first, *rest = arguments or ["run"]
        found, said = (
            main([first, str(tmp_path / "site.yaml"), *map(str, rest)]),
            "".join(capsys.readouterr()),
        )
        assert found == status, said
        report = tmp_path / "results/site/report.json"
        return json.loads(report.read_text()) if first == "run" and not status else said, len(
            log.read_text().split()
        )

    return with_config


def weld(**keys):
    return {"weld": {"series": ROUND, "points": 4, "curve": CURVE} | keys}


@slow
def test_each_point_has_its_own_sum_and_another_curve_needs_no_run_after_discard(run, tmp_path):
    report, calls = run("run", "--cores", 2, fatigue=weld(), discard=["loads.out"])
    damage = [point["damage_per_year"]["estimate"] for point in report["fatigue"][0]["points"]]
    assert damage == pytest.approx(ON_THE_AXIS * np.array([1, 1 / 8, 1, 1 / 8]), rel=0.02)
    assert calls == 30 and not list(tmp_path.rglob("loads.out"))

    steeper = {"other": weld(curve={"slope": 4, "log_a": 14})["weld"]}
    report, calls = run(fatigue=weld(stress_concentration=2) | steeper, discard=["loads.out"])
    expected = [8 * ON_THE_AXIS, 8766 * 450 * 10**4 * HS.moment(4) / 1e14]
    assert [1 / row["life_years"] for row in report["fatigue"]] == pytest.approx(
        expected, rel=0.03
    ) and calls == 30


@slow
def test_earlier_runs_for_extremes_count_where_their_files_were_kept(run, tmp_path):
    run(responses=MOMENT)
    with closing(sqlite3.connect(tmp_path / "results/site/ledger.sqlite")) as db:
        db.execute("DROP TABLE cycles")  # as releases with no fatigue left it
    report, calls = run(responses=MOMENT, fatigue=weld())
    assert calls == 30 and 1 / report["fatigue"][0]["life_years"] == pytest.approx(ON_THE_AXIS, rel=0.15)


@slow
def test_earlier_runs_that_kept_no_files_still_serve_the_extremes(run):
    run(responses=MOMENT, discard=["loads.out"])
    said, calls = run(responses=MOMENT, fatigue=weld(), discard=["loads.out"], status=1)
    assert "Raise the budget" in said and calls == 30
    report, calls = run(responses=MOMENT, fatigue=weld(), discard=["loads.out"], budget=50)
    assert calls == 50 and report["checks"]["lost_runs"] == 0 and report["checks"]["runs_for_fatigue"] == 20
    assert 1 / report["fatigue"][0]["life_years"] == pytest.approx(ON_THE_AXIS, rel=0.05)
    assert "It gave the same" in run("rerun", 3, responses=MOMENT, fatigue=weld(), discard=["loads.out"])[0]


@slow
def test_a_response_may_be_added_to_runs_for_fatigue(run):
    run(fatigue=weld())
    report, calls = run(responses=MOMENT, fatigue=weld(), target=0.9)
    assert calls == 30 and report["verdict"] == "undecided"


@slow
def test_check_shows_what_it_counted(run):
    said, _ = run("check", fatigue=weld())
    assert "weld at 90 has a damage of" in said and "from 60 cycles" in said


@slow
def test_a_damage_may_be_told_by_hand_or_imported(call, tmp_path):
    settings = {"critical": None, "fatigue": {"weld": {}}, "budget": 12}
    earlier = pd.DataFrame({"hs": np.linspace(0.6, 12, 25), "tp": 10 + 3 * np.sin(np.arange(25))})
    earlier.assign(weld=earlier.hs**3 / CUBES / 40).to_csv(tmp_path / "earlier.csv", index=False)
    assert "Imported 25" in call("import", tmp_path / "earlier.csv", settings=settings, by_hand=True)
    while "Report:" not in call("ask", settings=settings, by_hand=True):
        request = pd.read_csv(file := max(tmp_path.rglob("ask-*.csv")))
        request.assign(weld=request.hs**3 / CUBES / 40).to_csv(file, index=False)
        call("tell", file, settings=settings, by_hand=True)
    (row,) = json.loads((tmp_path / "results/site/report.json").read_text())["fatigue"]
    assert row["life_years"] == pytest.approx(40, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"fatigue": {"weld": {"design_factor": 3}}}, "design_factor needs design_life_years"),
        (
            {"fatigue": {"weld": {}}, "storms": {"model": "peak"}, "metocean": None},
            "storms.model must be whole",
        ),
        ({"fatigue": {"hs": {}}}, "too like another column"),
        ({"fatigue": {"weld": {}}, "responses": {"Weld": {}}}, "too like another column"),
        ({"fatigue": {"weld": {"curve": "D"}}}, "fatigue.weld.curve is 'D', but a curve's name is"),
        ({"fatigue": {"weld": {"scf": 2}}}, "fatigue.weld.scf is not a known key"),
        ({"fatigue": weld(), "simulator": {"python": "a.py:f"}}, "needs simulator.command"),
        ({"fatigue": weld(), "simulator": {"by_hand": True}}, "Remove fatigue.weld.series"),
        ({"fatigue": weld(), "critical": 3}, "each response needs a result"),
        ({"fatigue": {"weld": {}}, "responses": MOMENT}, "since the others are read"),
        ({"fatigue": {f"w{i}": weld(points=72)["weld"] for i in (1, 2)}}, "the limit is 100"),
        ({"fatigue": {"weld": {}}, "simulator": {}}, "built-in monopile gives no damage"),
    ],
)
def test_a_configs_mistakes_are_named(settings, said):
    with pytest.raises(InputError, match=said):
        site_config(
            {"metocean": crest.METOCEAN, "simulator": {"command": ["solver"]}} | settings, None, runs=False
        )

"""Named responses, each with its own limit state. The truths are by quadrature."""

import json

import crest
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, optimize, stats

import stormrisk
from stormrisk.errors import InputError
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.site.loading import load_site, site_config
from stormrisk.site.stages.load_cases import _FRACTILES, seeds_for

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
HS, RATE, SCATTER = stats.weibull_min(1.2550, 0.5026, 1.9536), 2922, 0.03
MODEL = {"metocean": crest.METOCEAN, "simulator": {"duration_hours": 3}}


def passing(level):
    """The chance that a sea state's Hs, times its noise, passes this level."""
    return integrate.quad(lambda hs: HS.pdf(hs) * stats.gumbel_r.sf(level / hs, 1, SCATTER), 3, 40, epsabs=0)[
        0
    ]


def annual(level, cov=0.0):
    scores, weights = np.polynomial.hermite_e.hermegauss(15 if cov else 1)
    levels = level * np.exp(np.sqrt(np.log1p(cov**2)) * scores)
    return np.average([-np.expm1(-RATE * passing(one)) for one in levels], weights=weights)


def level_for(per_year):
    return optimize.brentq(lambda level: np.log(annual(level) / per_year), 8, 30)


def structure(x, rng):
    """Each response is the height with a noise of its own, in its own terms."""
    chain, brace, gap, offset = x[:, 0] * rng.gumbel(1, SCATTER, (4, len(x)))
    return {
        "offset": 2 * offset,
        "gap": 15.3 - gap,
        "brace": 10 * brace,
        "chain": 100 * chain,
        "unused": x[:, 1],
    }


RESPONSES = {
    "chain": {"units": "kN", "critical": 2200, "capacity_cov": 0.05},
    "brace": {"units": "MN", "critical": 215},
    "gap": {"units": "m", "critical": 0, "fails_when": "below", "target": 1e-3},
    "offset": {"units": "m"},
}
CONFIG = MODEL | {"responses": RESPONSES, "target": 1e-4, "return_period": [100, 10], "budget": 200}


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    return stormrisk.assess(
        CONFIG | {"output": tmp_path_factory.mktemp("out")}, simulator=structure, cases=True
    )


def rows_of(summary):
    return {row["name"]: row for row in summary["responses"]}


@pytest.mark.slow
@pytest.mark.xdist_group("responses")
class TestOneSite:
    def test_each_response_has_its_own_probability(self, assessed):
        rows = rows_of(assessed.summary)
        truths = {"chain": annual(22, 0.05), "brace": annual(21.5), "gap": annual(15.3)}
        for name, truth in truths.items():
            assert truth < 1.2 * rows[name]["upper"] and 0.5 < rows[name]["predictive"] / truth < 2, name
        # Another processor picks other seas, and one of three 95% intervals then misses one time in seven.
        assert sum(rows[name]["lower"] < truth < rows[name]["upper"] for name, truth in truths.items()) >= 2

    def test_the_system_is_those_that_share_the_target(self, assessed):
        summary, both = assessed.summary, annual(22, 0.05) + annual(21.5)
        headline = summary["headline"]["probability_per_year"]
        assert summary["system"]["responses"] == [1, 2] and summary["target"] == 1e-4
        assert headline["lower"] < both and annual(21.5) < headline["upper"] < 1e-4

    def test_one_limit_state_that_fails_is_enough(self, assessed):
        summary = assessed.summary
        assert annual(15.3) > 3e-3 and summary["system"]["verdict"] == "meets"
        assert [row["verdict"] for row in summary["responses"]] == ["meets", "meets", "fails", None]
        assert summary["verdict"] == "fails" and "Fails the target of gap." in str(assessed)

    def test_each_needs_the_level_that_meets_its_own_target(self, assessed):
        rows = rows_of(assessed.summary)
        assert rows["brace"]["needed"] == pytest.approx(10 * level_for(1e-4), rel=0.03)
        assert rows["gap"]["needed"] == pytest.approx(15.3 - level_for(1e-3), abs=0.4)
        assert rows["chain"]["needed"] > 10 * rows["brace"]["needed"]  # for its spread

    def test_a_response_with_no_level_gets_return_values_only(self, assessed):
        summary = assessed.summary
        assert {
            rows_of(summary)["offset"][key] for key in ("critical", "predictive", "target", "needed")
        } == {None}
        values = {row["years"]: row["estimate"] for row in summary["return_values"] if row["response"] == 4}
        assert [values[10], values[100]] == pytest.approx([2 * level_for(0.1), 2 * level_for(0.01)], rel=0.02)

    def test_a_load_case_gives_its_value_in_truth_and_when_it_is_run(self, assessed):
        cases = assessed.summary["load_cases"]
        assert [(case["name"], case["years"]) for case in cases] == [
            (n, y) for n in RESPONSES for y in (10, 100)
        ]
        as_heights = {"chain": lambda v: v / 100, "brace": lambda v: v / 10, "gap": lambda v: 15.3 - v}
        for case in cases:
            height = as_heights.get(case["name"], lambda v: v / 2)
            fractile = 1 - case["fractile"] if case["name"] == "gap" else case["fractile"]
            truth = case["state"]["hs"] * stats.gumbel_r.ppf(fractile, 1, SCATTER)
            assert 0.4 < fractile < 0.95 and case["runs"] == len(set(case["seeds"])) >= 10
            assert truth == pytest.approx(level_for(1 / case["years"]), rel=0.03)
            assert height(case["simulated"]) == pytest.approx(height(case["value"]), rel=0.07)

    def test_a_certifier_gets_the_same_from_the_file_of_cases(self, assessed):
        table = pd.read_csv(assessed.report.with_name("load-cases.csv")).query(
            "name == 'gap' and years == 100"
        )
        results = [
            structure(np.array([[row.hs, row.tp]]), np.random.default_rng(row.seed))["gap"]
            for row in table.itertuples()
        ]
        again = np.quantile(results, table["fractile"].iloc[0], method="median_unbiased")
        assert again == pytest.approx(table["simulated"].iloc[0])

    def test_the_cases_runs_are_in_the_ledger_and_outside_the_estimate(self, assessed):
        runs = pd.read_csv(assessed.report.with_name("simulations.csv"))
        assert runs["batch"].notna().sum() == assessed.summary["evaluations"] == 200 < len(runs)
        assert len(assessed.result.details["values"]) == 200

    def test_the_names_are_in_every_file(self, assessed):
        folder, names = assessed.report.parent, list(RESPONSES)
        assert set(names) < set(pd.read_csv(folder / "simulations.csv"))
        assert {f"median_response_{name}" for name in names} < set(pd.read_csv(folder / "design-seas.csv"))
        assert list(pd.read_csv(folder / "limit-states.csv")["name"]) == [*names, "system"]
        assert list(pd.read_csv(folder / "return-values.csv")["name"].unique()) == names
        assert list(xr.load_dataset(folder / "estimate.nc")["response_name"].values) == names

    def test_the_page_is_in_the_order_that_it_is_read(self, assessed):
        page = assessed.report.read_text()
        parts = [
            "Fails the target of gap",
            "Limit state",
            "Characteristic values",
            "Load cases",
            "In which seas",
        ]
        places = [page.index(part) for part in [*parts, "<h2>The simulations", "<h2>Methods"]]
        assert places == sorted(places) and page[: places[2]].count("95% interval</th>") == 1


def two(x, rng):
    return x[:, :1] * rng.gumbel(1, SCATTER, (len(x), 2))


@pytest.mark.slow
def test_members_that_each_meet_do_not_make_a_system_that_meets():
    def by_period(x, rng):
        """Each fails in its own half of the periods."""
        shift = np.tanh(8 * (np.log(x[:, 1]) - 1.557 - 0.403 * x[:, 0] ** 0.408))
        return two(x, rng) * (1 + 0.1 * np.outer(shift, [1, -1]))

    def summary(target):
        responses = {"long": {"critical": 16}, "short": {"critical": 16}}
        config = MODEL | {"responses": responses, "target": target, "budget": 300}
        return stormrisk.assess(config, simulator=by_period).summary

    found = summary(0.012)
    assert all(row["predictive"] < 0.012 for row in found["responses"])
    assert found["headline"]["probability_per_year"]["predictive"] > 0.012 and found["verdict"] != "meets"


@pytest.mark.slow
def test_a_dull_channel_stops_nothing_and_holds_only_its_own_verdict():
    def simulator(x, rng):
        return np.column_stack([two(x, rng)[:, 0], np.full(len(x), 3.0), np.full(len(x), 4.0)])

    responses = {"shear": {"critical": 22}, "draught": None, "trim": {"critical": 9, "target": 0.1}}
    summary = stormrisk.assess(
        MODEL | {"responses": responses, "target": 1e-3, "budget": 170}, None, simulator
    ).summary
    assert [row["verdict"] for row in summary["responses"]] == ["meets", None, "undecided"]
    assert summary["verdict"] == "undecided" and "response-constant" in summary["settling"]["held_by"]
    (doubt,) = (row for row in summary["findings"] if row["code"] == "response-doubtful")
    assert doubt["message"].startswith("For draught") and not doubt["can_hide_failures"]


def test_a_wrong_sign_among_sound_responses_still_stops_the_spending():
    responses = {"shear": {"critical": 22}, "gap": {"critical": 1}}
    with pytest.raises(InputError, match="The gap falls as the seas grow"):
        stormrisk.assess(
            MODEL | {"responses": responses}, simulator=lambda x, rng: [0, 30] + [1, -1] * two(x, rng)
        )


@pytest.mark.slow
def test_several_responses_need_no_capacities_in_the_short_form():
    config = MODEL | {"response_names": ["a", "b"], "return_period": [1, 1000], "budget": 80}
    summary = stormrisk.assess(config, simulator=lambda x, rng: [1, 3] * two(x, rng)).summary
    found = [row["estimate"] for row in summary["return_values"] if row["years"] == 1000]
    assert (
        found == pytest.approx(np.multiply([1, 3], level_for(1e-3)), rel=0.04) and summary["verdict"] is None
    )


@pytest.mark.slow
def test_a_response_that_waits_its_turn_is_answered_from_all_the_runs(monkeypatch):
    monkeypatch.setattr("stormrisk.estimators.auto.tuning.MOST_SERVED", 1)
    levels = {"a": 15, "b": 16, "c": 24}
    config = MODEL | {"responses": {name: {"critical": level} for name, level in levels.items()}}
    assessed = stormrisk.assess(
        config | {"target": 1e-3, "budget": 170},
        simulator=lambda x, rng: x[:, :1] * rng.gumbel(1, SCATTER, (1, 3)),
    )
    assert [row["verdict"] for row in assessed.summary["responses"]][::2] == ["fails", "meets"]
    for row in assessed.summary["responses"]:
        assert row["lower"] < annual(row["critical"]) < row["upper"]


@pytest.mark.slow
def test_crashes_at_the_highest_loads_hold_back_every_limit_state():
    def crashing(x, rng):
        return np.where((loads := two(x, rng)).max() > 15, np.nan, loads)

    responses = {"a": {"critical": 25, "capacity_cov": 0.05}, "b": {"critical": 25, "target": 1e-4}}
    config = MODEL | {"responses": responses, "target": 1e-4, "budget": 170}
    summary = stormrisk.assess(config, simulator=crashing).summary
    assert [row["verdict"] for row in summary["responses"]] == ["undecided"] * 2


@pytest.mark.slow
def test_a_load_case_that_is_worse_than_the_emulator_holds_back_meets(tmp_path):
    config = MODEL | {"critical": 24, "target": 1e-3, "budget": 170, "output": tmp_path}
    hidden = []

    class Solver:
        def __call__(self, x, rng):
            return two(x, rng)[:, 0] * (1.3 if x[0, 0] in hidden else 1)

    config["simulator"] = config["simulator"] | {"id": "solver"}
    before = stormrisk.assess(config, simulator=Solver()).summary
    hidden.append(before["load_cases"][0]["state"]["hs"])
    after = stormrisk.assess(
        config | {"accept": {"edit-unchecked": "a test"}}, simulator=Solver(), cases=True
    ).summary
    assert before["verdict"] == "meets" and after["settling"]["held_by"] == ["case-disagrees"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"responses": {"a": {"critcal": 1}}},
            "responses.a.critcal is not a known key. Did you mean critical",
        ),
        ({"responses": {"a b": {"critical": "x"}}}, "responses.a b.critical is 'x'"),
        ({"responses": {"a": {"target": 0.1}}}, "responses.a.target needs responses.a.critical"),
        (
            {"responses": {"a": {"critical": 0, "capacity_cov": 0.1}}},
            "responses.a.capacity_cov makes critical",
        ),
        ({"responses": {"a": None}, "target": 0.1}, "target needs critical"),
        ({"responses": {"a": None}, "critical": 3}, "Remove the critical at the top"),
        ({"responses": {"a": None, "A": None}}, "too like another column"),
        ({"responses": {"Hs": None}}, "too like another column"),
        ({"responses": {"seed": None}}, "too like another column"),
        ({"responses": {"=1+1": None}}, "with a letter first"),
        ({"responses": {"a": {"result": {"label": "x"}}, "b": None}}, "responses.b needs a result"),
        ({"responses": {f"a{i}": None for i in range(101)}}, "101 entries, and the limit is 100"),
        ({"responses": {}}, "responses is empty"),
        ({"responses": ["a", "b"]}, "responses is"),
        ({"return_period": [50, 0.5]}, "Entry 2 of return_period"),
    ],
)
def test_a_mistake_in_the_responses_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        site_config(MODEL | settings, None, {"simulator"})


def test_a_responses_texts_stay_as_typed(tmp_path):
    (tmp_path / "site.yaml").write_text(
        f"metocean: {json.dumps(crest.METOCEAN)}\nsimulator: {{command: [solver]}}\n"
        "responses:\n  a: {units: 1.10, result: {label: 010}}\n"
    )
    config = load_site(tmp_path / "site.yaml", runs=False)
    assert config.units_of_responses == ["1.10"] and config.simulator.readings[0].label == "010"


NAMED = "def load(x, rng):\n    return {'b': 10 * x[:, 0], 'a': x[:, 0], 'note': 'text'}\n"
IN_ORDER = "def load(x, rng):\n    return [x[0, 0], 10 * x[0, 0]]\n"


def ratio_after(call, folder, *orders, **simulator):
    """That of the column a to Hs, after a run with the responses in each of these orders."""
    for order in orders:
        named = {"responses": dict.fromkeys(order), "critical": None}
        output = call("run", settings=named if order else {"critical": [12, 120]}, **simulator)
    assert len(orders) == 1 or "10 reused, 0 new" in output
    runs = pd.read_csv(folder / "results/site/simulations.csv")
    return set((runs["a"] / runs["hs"]).round(6))


@pytest.mark.slow
@pytest.mark.parametrize("simulator", [{}, {"timeout_seconds": 60}], ids=["in process", "as a script"])
def test_results_by_name_follow_their_names_when_the_config_changes(call, tmp_path, simulator):
    (tmp_path / "model.py").write_text(NAMED)
    assert ratio_after(call, tmp_path, "ab", "ba", "a", **simulator) == {1}


@pytest.mark.slow
@pytest.mark.parametrize("orders", [("ab", "ba"), ("", "ab", "ba")])
def test_results_in_order_follow_the_configs_order(call, tmp_path, orders):
    (tmp_path / "model.py").write_text(IN_ORDER)
    assert ratio_after(call, tmp_path, *orders) == {10}


def test_a_name_that_the_earlier_runs_lack_is_refused(call, tmp_path):
    (tmp_path / "model.py").write_text(NAMED)
    ratio_after(call, tmp_path, "a")
    assert "cannot give them" in call("run", status=1, settings={"responses": {"b": None}, "critical": None})
    assert "it gave b, a, and no c" in call(
        "check", status=1, settings={"responses": {"c": None}, "critical": None, "output": "other"}
    )


@pytest.mark.slow
def test_each_response_has_its_own_heading_and_a_wind_that_suits_its_sea():
    """The wind is 3 Hs, give or take 1 m/s. Two lines face opposite ways, and only one is near failing."""
    rng = np.random.default_rng(0)
    record = stand_in_record(3)[["hs", "te"]].isel(time=slice(0, 10 * 8766, 6)).to_dataframe()
    record["direction"] = np.repeat(rng.uniform(0, 360, len(record)), 12)[: len(record)]
    record["wind"] = 3 * record["hs"] + rng.uniform(-1, 1, len(record))

    def lines(x, rng):
        hs, _, direction, wind = x.T[:, :, None]
        return (hs + wind / 3) * (2 + np.cos(np.radians(direction - [60, 240]))) * rng.gumbel(1, SCATTER, 2)

    config = {
        "environment": {"variables": ["hs", "se", "direction", "wind"], "resamples": 20},
        "responses": {"weak": {"critical": 55}, "strong": {"critical": 90}},
        "budget": 100,
    }
    summary = stormrisk.assess(config, record, lines).summary
    on_the_contour = [row for row in summary["contour_method"] if row["years"] == 50]
    for rows in (on_the_contour, summary["load_cases"]):
        states = [row["state"] for row in rows]
        assert [state["direction"] for state in states] == pytest.approx([60, 240], abs=35)
        assert [state["wind"] / state["hs"] for state in states] == pytest.approx([3, 3], rel=0.12)
    (digest,) = summary["provenance"]["record_sha256"].values()
    assert len(digest) == 64


@pytest.mark.slow
@pytest.mark.parametrize(("scatter", "level"), [(0.03, 15), (0.25, 30)])
def test_a_lower_limit_counts_only_the_seas_in_which_the_runs_could_show_a_failure(scatter, level):
    def simulator(x, rng):
        return x[:, 0] * rng.gumbel(1, scatter, len(x))

    assessed = stormrisk.assess(MODEL | {"critical": level, "budget": 100}, simulator=simulator)
    heights = np.linspace(1, 30, 3000)
    chance = stats.gumbel_r.sf(level / heights, 1, scatter)
    in_sight = np.average(chance >= 1 / 100, weights=HS.pdf(heights) * chance)
    counted = assessed.summary["headline"]["probability_per_year"]["lower"]
    assert counted / assessed.summary["probability_per_year"]["lower"] == pytest.approx(in_sight, abs=0.25)
    assert (in_sight > 0.95) == (scatter < 0.1) and (in_sight < 0.3) == (scatter > 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_systems_upper_limit_is_at_least_each_members(seed):
    """With one member far the weaker, the two limits differ only by their draws."""
    responses = {"weak": {"critical": level_for(1e-4)}, "strong": {"critical": 100}}

    def simulator(x, rng):
        return x[:, :1] * rng.gumbel(1, SCATTER, (len(x), 2))

    config = MODEL | {"responses": responses, "target": 1e-3, "budget": 40, "seed": seed}
    summary = stormrisk.assess(config, simulator=simulator).summary
    system = summary["headline"]["probability_per_year"]["upper"]
    assert system >= max(row["upper"] for row in summary["responses"])


@pytest.mark.parametrize(("scatter", "error"), [(0.1, 0.04), (0.13, 0.04), (0.01, 0.006)])
def test_a_load_cases_seeds_give_its_fractile_to_four_percent(scatter, error):
    law = stats.gumbel_r(1, scatter)
    count = seeds_for(0.8, law.ppf(_FRACTILES))
    runs = law.rvs((4000, count), random_state=0)
    found = np.quantile(runs, 0.8, axis=1, method="median_unbiased")
    assert count >= 10 and found.std() / law.ppf(0.8) == pytest.approx(error, rel=0.2)

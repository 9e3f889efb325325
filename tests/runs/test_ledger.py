import dataclasses
import functools
import sqlite3
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from stormrisk import InputError, Monopile, Problem, StormriskWarning, estimate, export_ledger
from stormrisk.runs.ledger.file import write_ledger
from stormrisk.runs.ledger.identity import identify

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


@pytest.fixture
def ledger(tmp_path):
    return tmp_path / "it's a ledger.sqlite"


def problem_of(simulator, critical=2.5):
    return Problem([(-6, 6)], lambda x: stats.norm.pdf(x[:, 0]), simulator=simulator, critical=critical)


def counting(calls, stops=(), noise=0.2):
    def simulator(x, rng):
        if len(calls) in stops:
            stops.remove(len(calls))
            raise KeyboardInterrupt
        calls.append(x[0, 0])
        return x[:, 0] + noise * rng.standard_normal(len(x))

    return simulator


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "mc", "is-pt"])
def test_an_interrupted_call_resumes_to_the_same_answer(ledger, method):
    calls, whole = [], []
    problem = problem_of(counting(calls, [3, 30, 31]))
    for _ in range(3):
        with pytest.raises(KeyboardInterrupt):
            estimate(problem, method, budget=70, ledger=ledger)
    resumed = estimate(problem, method, budget=70, ledger=ledger)
    straight = estimate(problem_of(counting(whole)), method, budget=70, ledger=ledger.with_name("other"))
    assert calls == whole and len(calls) == resumed.evaluations
    assert (resumed.probability, resumed.interval) == (straight.probability, straight.interval)


@pytest.mark.slow
def test_another_budget_level_or_box_reuses_the_runs(ledger):
    calls = []
    problem = problem_of(counting(calls))
    estimate(problem, budget=60, ledger=ledger)
    assert estimate(problem, budget=100, ledger=ledger).evaluations == len(calls) == 100
    assert estimate(problem, budget=45, ledger=ledger).evaluations == 45
    other = estimate(dataclasses.replace(problem, critical=2.2, bounds=[(-4, 5)]), budget=100, ledger=ledger)
    assert (
        other.probability == pytest.approx(stats.norm.sf(2.2 / np.hypot(1, 0.2)), rel=0.2)
        and len(calls) == 100
    )


@pytest.mark.slow
def test_another_simulator_is_refused_with_the_reason(ledger):
    estimate(problem_of(counting([])), budget=12, ledger=ledger)
    with pytest.raises(InputError, match="another simulator: noise was 0.2, and is now 0.3"):
        estimate(problem_of(counting([], noise=0.3)), budget=12, ledger=ledger)
    with pytest.raises(InputError, match="another simulator.*simulator_id='(.*)'") as refusal:
        estimate(problem_of(lambda x, rng: x[:, 0]), budget=12, ledger=ledger)
    name = str(refusal.value).split("'")[-2]
    assert (
        estimate(problem_of(lambda x, rng: 1 / 0), budget=12, ledger=ledger, simulator_id=name).evaluations
        == 12
    )


def test_identity_follows_parameters_and_not_state():
    class Model:
        def __init__(self, stiffness):
            self.stiffness, self.calls = stiffness, 0

        def __call__(self, x, rng):
            self.calls += 1
            return x / self.stiffness

    used = Model(2)
    used(1, None)
    assert identify(used) == identify(Model(2)) != identify(Model(3))
    assert identify(Monopile()) == identify(Monopile()) != identify(Monopile(depth=40))
    assert identify(functools.partial(counting, noise=1)) != identify(functools.partial(counting, noise=2))


def test_a_ledger_in_use_foreign_or_newer_is_refused(ledger, tmp_path):
    problem = problem_of(counting([]))
    with write_ledger(ledger), pytest.raises(InputError, match="in use by another run"):
        estimate(problem, budget=12, ledger=ledger)
    sqlite3.connect(ledger).execute("PRAGMA user_version = 4").connection.close()
    with pytest.raises(InputError, match="format version 4"):
        estimate(problem, budget=12, ledger=ledger)
    (tmp_path / "notes.txt").write_text("my notes " * 50)
    with pytest.raises(InputError, match="cannot be used as a ledger"):
        estimate(problem, budget=12, ledger=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "my notes " * 50


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "status"),
    [
        (lambda: 1 / 0, "crash"),
        (lambda: [np.nan], "not finite"),
        (lambda: "=cmd()", "malformed"),
        (lambda: [1, 2], "malformed"),
    ],
)
def test_failures_in_the_worst_seas_are_never_counted_as_safe(ledger, fault, status):
    calls = []

    def fragile(x, rng):
        calls.append(x)
        return fault() if x[0, 0] > 2.8 else x[:, 0]

    with pytest.warns(StormriskWarning, match="runs gave no result, the first at x1 = "):
        result = estimate(problem_of(fragile), budget=80, ledger=ledger, retries=2)
    assert result.evaluations == len(calls) == 80
    assert result.probability == pytest.approx(stats.norm.sf(2.5), rel=0.05)
    assert (
        result.checks["if_lost_runs_are_safe"]
        < 0.9 * result.probability
        <= result.checks["if_lost_runs_fail"]
    )
    export_ledger(ledger, ledger.with_name("runs.csv"))
    table = pd.read_csv(ledger.with_name("runs.csv"))
    assert len(table) == 80 and set(table[table.x1 > 2.8].status) == {status} and table.attempt.max() > 1
    assert table.groupby("run").seed.nunique().max() == 1


@pytest.mark.slow
def test_a_retry_recovers_a_passing_fault(ledger):
    seen = set()

    def flaky(x, rng):
        if x[0, 0] < 0 and x[0, 0] not in seen:
            seen.add(x[0, 0])
            raise OSError("no licence")
        return x[:, 0]

    result = estimate(problem_of(flaky), budget=50, ledger=ledger)
    assert seen and result.details.sizes["run"] - result.checks["lost_runs"] == 50 - len(seen)


@pytest.mark.slow
def test_a_broken_simulator_stops_early_and_can_be_mended(ledger):
    with pytest.raises(InputError, match="(?s)first 8 simulations all failed.*ZeroDivisionError"):
        estimate(problem_of(lambda x, rng: 1 / 0), budget=500, ledger=ledger)
    assert estimate(problem_of(lambda x, rng: x[:, 0]), budget=20, ledger=ledger).checks["lost_runs"] == 0


@pytest.mark.slow
def test_exports_agree_and_keep_text_as_text(ledger):
    def formula(x, rng):
        if x[0, 0] < -2:
            raise type("=HYPERLINK", (Exception,), {})()
        return x[:, 0]

    estimate(problem_of(formula), budget=30, ledger=ledger)
    for name in ("a.csv", "a.nc"):
        export_ledger(ledger, ledger.with_name(name))
    table, data = pd.read_csv(ledger.with_name("a.csv")), xr.load_dataset(ledger.with_name("a.nc"))
    np.testing.assert_allclose(table.response, data.response)
    assert (
        table.message.dropna().str.startswith("'=HYPERLINK:").all()
        and table.message.notna().any()
        and data.format_version == 1
    )


@pytest.mark.slow
def test_a_ledger_of_format_1_opens_whole(ledger):
    sqlite3.connect(ledger).executescript(
        Path(__file__).with_name("ledger-format-1.sql").read_text()
    ).connection.close()
    result = estimate(problem_of(lambda x, rng: 1 / 0), budget=30, ledger=ledger, simulator_id="stored")
    assert result.probability == pytest.approx(stats.norm.sf(2.5), rel=0.02)

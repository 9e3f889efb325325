import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import stormrisk
from stormrisk import InputError, Problem, Variable
from stormrisk.emulator.repeats import find_repeats
from stormrisk.emulator.surrogate import fit_surrogate
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.events import EventProblem
from stormrisk.grid import Grid
from stormrisk.variables import Space

DIRECTION = Variable("direction", unit="degrees", period=360)
OUR_NAMES = ["variable", "mode", "run", "cde", "response", "level", "model", "entry"]


def density(x):
    return np.exp(-x[:, 0]) / 360


def load(x):
    """Largest from the north, where 0 meets 360."""
    return x[:, 0] * (1 + 0.5 * np.cos(np.radians(x[:, 1])))


def directional(direction):
    def simulator(x, rng):
        return load(x) + 0.3 * rng.standard_normal(len(x))

    return Problem([(0, 20), direction], density, simulator=simulator, critical=9)


@given(st.floats(-720, 720), st.floats(-720, 720))
def test_the_distance_between_two_angles_is_their_chord(a, b):
    space = Space.of([DIRECTION])
    x = space.wrapped(np.array([[a], [b]]), np.zeros(1))
    assert ((x >= 0) & (x <= 360)).all()
    distance = np.linalg.norm(np.subtract(*space.embedded(x)))
    assert distance == pytest.approx(abs(2 * np.sin(np.radians(a - b) / 2)), abs=1e-9)


@pytest.mark.parametrize(("direction", "neighbours"), [(DIRECTION, True), ((0, 360), False)])
def test_runs_at_1_degree_teach_the_emulator_about_359(direction, neighbours):
    problem, rng = directional(direction), np.random.default_rng(0)
    domain = Domain(EventProblem.of(problem), rng)
    x = rng.uniform([0, 1], [10, 180], (60, 2))
    x[:10, 1] = 1
    values = load(x)[:, None]
    surrogate = fit_surrogate(
        domain.standardise(x), values, [9.0], find_repeats(problem.to_unit(x), values), None
    )
    (prediction,) = surrogate.predict(domain.standardise(np.array([[6.0, 1], [6.0, 359]])))
    at_1, at_359 = surrogate.models[0].scale.inverse(prediction.mean)
    assert at_1 == pytest.approx(9, rel=0.005)
    assert (at_359 == pytest.approx(9, rel=0.005)) == neighbours


def test_failures_from_the_north_are_one_mode_and_not_at_an_edge():
    problem = directional(DIRECTION)
    grid = Grid.of(problem.bounds, (400, 360))
    truth = density(grid.centres) @ stats.norm.sf(9, load(grid.centres), 0.3) * grid.cell_volume
    result = stormrisk.estimate(problem, budget=100)
    assert result.probability == pytest.approx(truth, rel=0.15) and not result.warnings
    assert result.modes["share"].values[0] > 0.95
    assert np.cos(np.radians(result.modes["location"].values[0, 1])) > 0.9
    assert result.cde["direction"].units == "degrees"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Variable("heading", period=0), "The period of heading"),
        (lambda: directional(Variable("heading", period=360, limits=(0, 720))), "heading span 720"),
        (lambda: directional(Variable("wind")), "bounds must be a list of finite"),
        (lambda: directional(Variable("x1", period=360)), "different names"),
    ],
)
def test_a_bad_variable_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize("names", [OUR_NAMES[:4], OUR_NAMES[4:]])
def test_a_variable_may_have_a_name_that_our_outputs_use(tmp_path, names):
    problem = Problem(
        [(0, 1)] * 4,
        lambda x: np.ones(len(x)),
        simulator=lambda x, rng: 5 + x[:, 0],
        critical=5.9,
        names=names,
    )
    result = stormrisk.estimate(problem, budget=12, ledger=tmp_path / "runs.sqlite")
    result.save(tmp_path / "estimate.nc")
    stormrisk.export_ledger(tmp_path / "runs.sqlite", tmp_path / "runs.csv")
    table, loaded = pd.read_csv(tmp_path / "runs.csv"), stormrisk.load(tmp_path / "estimate.nc")
    columns = [f"{name}.variable" if f"{name}.variable" in table else name for name in names]
    np.testing.assert_allclose(table[columns], result.details["points"])
    np.testing.assert_allclose(table["response"], result.details["values"][:, 0])
    assert loaded.cde.equals(result.cde) and loaded.cde.dims == tuple(names)


def test_only_code_about_waves_spells_their_variables():
    source = Path(stormrisk.__file__).parent
    about_waves = (
        "variables.py",
        "waves.py",
        "io/records/",
        "io/scatter/",
        "seas/storms/",
        "seas/coverage.py",
    )
    about_waves += ("paper/structures/", "paper/study/", "paper/plots/site.py", "paper/stand_in.py")
    about_waves += tuple(
        f"seas/environment/{name}.py" for name in ("scatter_table", "record_checks", "diagnostics")
    )
    about_waves += ("climate/settings.py",)
    spelling = [
        str(file.relative_to(source))
        for file in source.rglob("*.py")
        if re.search(r'"(hs|se)"', file.read_text())
    ]
    assert "waves.py" in spelling and [name for name in spelling if not name.startswith(about_waves)] == []

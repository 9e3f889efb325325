import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import stormrisk
from stormrisk import storage
from stormrisk.grid import Grid, edge_share


def test_files_carry_their_version_settings_and_seed(tmp_path):
    storage.save(xr.Dataset({"a": ("i", [1.0, 2.0])}), tmp_path / "a.nc", {"k": 3}, seed=7)
    data = storage.load(tmp_path / "a.nc")
    assert (data.format_version, json.loads(data.settings), data.seed) == (1, {"k": 3}, 7)


def test_a_newer_format_is_refused(tmp_path):
    xr.Dataset(attrs={"format_version": 99}).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(stormrisk.InputError, match="version 99"):
        storage.load(tmp_path / "a.nc")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(ZeroDivisionError), storage.atomic(tmp_path / "a.txt") as partial:
        partial.write_text("new")
        raise ZeroDivisionError
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


@given(st.lists(st.integers(2, 6), min_size=1, max_size=4))
def test_points_drawn_in_a_cell_are_found_in_it(shape):
    grid = Grid.of([(-i - 1, 0.05 + i) for i in range(len(shape))], shape)
    cells = np.arange(np.prod(shape))
    assert (grid.cell_of(grid.draw_within(cells, np.random.default_rng(0))) == cells).all()
    assert Grid.from_centres(grid.axes) == grid


def test_edge_share_counts_the_outer_ring():
    assert edge_share(np.ones((4, 5))) == pytest.approx(14 / 20)


def test_every_public_name_loads():
    assert [getattr(stormrisk, name).__name__ for name in stormrisk.__all__] == stormrisk.__all__

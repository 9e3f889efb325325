import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stormrisk.seas.environment.scatter_table import ScatterTable


def table(shares, **more):
    shares = np.array(shares, float)
    rows, columns = shares.shape
    return ScatterTable(np.arange(rows + 1.0), np.arange(columns + 1.0) + 3, shares / shares.sum(), **more)


@given(st.floats(0.05, 0.8), st.integers(4, 20))
def test_a_geometric_tail_is_continued_exactly(ratio, rows):
    shares = np.outer(ratio ** np.arange(rows), [1, 1e-30])
    beyond = ratio**rows / (1 - ratio**rows)
    assert table(shares).cut_off("high") == pytest.approx(beyond)
    assert table(shares).unseen().mean() == pytest.approx(beyond, rel=0.02)
    assert table(shares.T).cut_off("long") == pytest.approx(beyond)
    assert table(shares.T[:, ::-1]).cut_off("short") == pytest.approx(beyond)


def test_a_table_that_ends_in_one_sighting_or_an_empty_band_is_whole():
    for counts in ([[500, 400], [98, 0], [1, 0], [0, 1]], [[500, 400], [99, 1], [0, 0]]):
        assert table(counts).cut_off("high") == 0
        assert table(counts).unseen().mean() == pytest.approx(0.5 / 1000, rel=0.02)


def test_an_open_side_is_not_also_cut():
    counts = [[500, 400], [99, 1]]
    assert table(counts).cut_off("long") > 0 == table(counts, open_sides=("long",)).cut_off("long")
    assert table(counts).share_at("long") == pytest.approx(0.401) and table(counts).outermost("long") == (
        5,
        4,
    )

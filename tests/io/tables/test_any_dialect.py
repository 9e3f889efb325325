"""Tables written in many dialects. Each reads back equal, or is refused."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from one_reading import Unreadable, read_one

from stormrisk import InputError
from stormrisk.io.results.reading import Asked
from stormrisk.io.scatter.file import read_scatter_table
from stormrisk.io.tables.filled import filled_tables
from stormrisk.io.tables.numbers import numbers_in

pytestmark = pytest.mark.slow

QUICK = settings(max_examples=150, deadline=None, derandomize=True, database=None)


class Dialect(NamedTuple):
    separator: str  # or how a cell is lined up among spaces
    mark: str
    group: str
    decimals: int
    title: str
    encoding: str
    line_end: str

    def number(self, value, decimals=None):
        text = f"{value:,.{self.decimals if decimals is None else decimals}f}"
        return text.translate({ord(","): self.group, ord("."): self.mark})

    def line(self, cells):
        if self.separator in "<>^":
            return "".join(format(cell, f"{self.separator}18") for cell in cells).rstrip()
        return self.separator.join(f'"{cell}"' if self.separator in cell else cell for cell in cells)

    def write(self, path, rows):
        path.write_bytes(self.line_end.join([self.title, *map(self.line, rows), ""]).encode(self.encoding))
        return path

    @property
    def is_plain(self):
        return self.mark == "." and not self.group and self.decimals != 3


dialects = st.builds(
    Dialect,
    st.sampled_from(",;\t|<>^"),
    st.sampled_from(".,"),
    st.sampled_from(["", "", ",", ".", " ", "'", "\u00a0"]),
    st.integers(0, 4),
    st.sampled_from(["", "Site 4, from 1990 to 2020", "# simulated; 3 hours"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
).filter(lambda dialect: dialect.mark != dialect.group)
amounts = st.one_of(st.integers(0, 999), st.integers(0, 3_000_000), st.floats(0, 5000))
tables = st.lists(st.lists(amounts, min_size=3, max_size=3), min_size=3, max_size=5).map(np.array)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "table.txt"


def as_written(values, dialect):
    return np.vectorize(lambda value: float(f"{value:.{dialect.decimals}f}"))(values)


@QUICK
@given(dialects, tables, st.sampled_from(["0", "", "-"]), st.booleans(), st.booleans(), st.booleans())
def test_a_scatter_table(path, dialect, counts, nothing, middles, totals, page_break):
    counts = as_written(counts, dialect)
    counts[0, 0] += 1  # so that it has a sea
    header = ["Hs\\Tp", *(["11", "13", "15"] if middles else ["10-12", "12-14", "14-16"])]
    rows = [header + ["Total"] if totals else header]
    for i, row in enumerate(counts):
        cells = [dialect.number(value) if value else nothing for value in row]
        cells += [dialect.number(row.sum())] if totals else []
        rows.append([dialect.number(i + 0.5, 1) if middles else f"{i}-{i + 1}", *cells])
    if page_break:
        rows[3:3] = [["Table 2 (continued)"], rows[0]]
    try:
        table = read_scatter_table(dialect.write(path, rows), "tp", None, "middle")
    except InputError:
        assert not dialect.is_plain or (nothing == "" and dialect.separator == "^")
    else:
        np.testing.assert_allclose(table.shares, counts / counts.sum())
        np.testing.assert_allclose(
            [*table.hs_edges, *table.period_edges], [*range(len(counts) + 1), 10, 12, 14, 16]
        )


@QUICK
@given(dialects, tables, st.sampled_from([2, "Load"]), st.sampled_from([1, -1]))
def test_a_time_series(path, dialect, values, column, sign):
    values = as_written(sign * values, dialect)
    rows = [[dialect.number(0.25 * i, 2), *map(dialect.number, row)] for i, row in enumerate(values)]
    dialect.write(path, [["Time", "Load", "Sway", "Heave"], *rows])
    try:
        largest = read_one(path, Asked(0.25 * (len(rows) - 1)), column=column, statistic="max").value
    except Unreadable:
        assert not dialect.is_plain
    else:
        assert largest == values[:, 0].max()


@QUICK
@given(dialects, tables)
def test_a_filled_in_table(path, dialect, values):
    values = as_written(values[:, 0], dialect)
    rows = [[str(i), dialect.number(2.125 + i, 3), dialect.number(value)] for i, value in enumerate(values)]
    dialect.write(path, [["run", "hs", "response"], *rows])
    try:
        (table,) = filled_tables(path, lambda titles: {"run", "response"} <= set(titles))
        mark = table.decimal_mark([1], [2], None)
    except InputError:
        assert not dialect.is_plain
    else:
        np.testing.assert_array_equal(numbers_in([cell for _, cell in table.cells([2])], mark), values)

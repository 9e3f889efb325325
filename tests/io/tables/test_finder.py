"""Every reader finds its table by the same rules. The values are invented."""

import numpy as np
import pytest
from one_reading import read_one

from stormrisk import InputError, read_hindcast
from stormrisk.io.results.reading import Asked
from stormrisk.io.scatter.file import read_scatter_table
from stormrisk.io.tables.filled import filled_tables

FOOT = 0.3048
HEIGHTS = [5, 7, 9, 11]


def as_a_record(path):
    return read_hindcast(path)["hs"].values.max()


def as_a_result(path):
    return read_one(path, Asked(20, unit="m"), column="Hs", statistic="max", time_column=False).value


def as_a_list_of_cells(path):
    return read_scatter_table(path, "tp", None, "upper").hs_edges[-1]


def as_filled_in(path):
    (table,) = filled_tables(path, lambda titles: "Hs" in titles)
    assert table.titles[1] == "Hs (ft)"
    return FOOT * max(float(row.cells[1]) for row in table.rows)


READERS = [as_a_record, as_a_result, as_a_list_of_cells, as_filled_in]


def saved(folder, separator, units, above=(), page_break=()):
    def line(cells):
        return (
            "".join(f"{cell:>12}" for cell in cells) if separator == " " else separator.join(map(str, cells))
        )

    header = [line(["time", "Hs", "Tp", "count"]), line(units)]
    rows = [line([2020010100 + i, hs, 9 + 2 * (i % 2), 3]) for i, hs in enumerate(HEIGHTS)]
    second_page = [*page_break, *header] if page_break else []
    (folder / "table.txt").write_text("\n".join([*above, *header, *rows[:2], *second_page, *rows[2:], ""]))
    return folder / "table.txt"


@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
@pytest.mark.parametrize("read", READERS)
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("units", [["-", "ft", "s", "-"], ["(-)", "(ft)", "(s)", "(-)"]])
@pytest.mark.parametrize("page_break", [(), ("", "Continued")])
def test_a_title_a_row_of_units_and_a_second_page(tmp_path, read, separator, units, page_break):
    path = saved(tmp_path, separator, units, ["Site B, with Hs and Tp", ""], page_break)
    np.testing.assert_allclose(read(path), FOOT * max(HEIGHTS))


@pytest.mark.parametrize("read", [as_a_record, as_a_list_of_cells, as_filled_in])
def test_units_between_spaces_go_by_their_places(tmp_path, read):
    path = saved(tmp_path, " ", ["", "(ft)", "(s)", ""])
    np.testing.assert_allclose(read(path), FOOT * max(HEIGHTS))
    path.write_text("\n".join(" ".join(line.split()) for line in path.read_text().split("\n")))
    with pytest.raises(InputError, match="line 2 has units, but not one for each heading"):
        read(path)

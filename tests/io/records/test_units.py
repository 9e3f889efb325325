"""Extra variables come out in SI units."""

import json

import numpy as np
import pytest
import xarray as xr

from stormrisk import read_hindcast
from stormrisk.io.records.column_units import in_si
from stormrisk.io.records.headings import Column
from stormrisk.io.records.options import Options

KNOT = 1852 / 3600


def with_extra(sea, heading):
    return sea[["time", "hs"]].assign(**{heading: 20})


@pytest.mark.parametrize(
    ("heading", "factor", "unit"),
    [
        ("wind (kts)", KNOT, "m/s"),
        ("Wind [Knots]", KNOT, "m/s"),
        ("wind_kn", KNOT, "m/s"),
        ("Wind (kt) at 33 ft", KNOT, "m/s"),
        ("Wind (10 m, knots)", KNOT, "m/s"),
        ("wind km/h", 1 / 3.6, "m/s"),
        ("wind (km h⁻¹)", 1 / 3.6, "m/s"),
        ("wind (mph)", 0.44704, "m/s"),
        ("current (cm/s)", 0.01, "m/s"),
        ("current_cm_s", 0.01, "m/s"),
        ("tide (ft)", 0.3048, "m"),
        ("tide_cm", 0.01, "m"),
        ("wind m/s", 1, "m/s"),
        ("wind at 33 ft", 1, "1"),
        ("load (kN)", 1, "kN"),
        ("wind (Bft)", 1, "Bft"),
        ("direction (deg)", 1, "deg"),
    ],
)
def test_from_a_heading(read, sea, heading, factor, unit):
    extra = read(with_extra(sea, heading), names={"extra": heading}).extra
    assert extra.values == pytest.approx(20 * factor) and extra.units == unit


def test_from_every_other_place(read, sea):
    table = with_extra(sea, "wind")
    header, _, rows = table.to_csv(index=False).partition("\n")
    data = xr.Dataset.from_dataframe(table.set_index("time"))
    data.wind.attrs["units"] = "knots"
    names = {"wind": "wind"}
    records = [
        read(with_extra(sea, "wind (kts)"), names=names),
        read(f"{header}\nUTC,m,kts\n{rows}", names=names),
        read(f"{header} at 10 m\n,,kts\n{rows}", names={"wind": "wind at 10 m"}),
        read(f"# wind: mean speed, in knots\n{header}\n{rows}", names=names),
        read(data, names=names),
        read(with_extra(sea, "wind (mph)"), names=names, units={"wind": "kt"}),
        read(table.assign(wind="20 kts"), names=names),
    ]
    records.append(read_hindcast(records[0], names=names))  # and never twice
    for record in records:
        assert record.wind.values == pytest.approx(20 * KNOT) and record.wind.units == "m/s"
    assert json.loads(records[0].attrs["reading"])["wind"] == ["wind (kts), in kts, converted to m/s"]


def test_a_column_that_is_no_variable_keeps_its_unit():
    assert in_si("", Column.titled("Air gap (ft)"), np.array([3.0]), Options()) == 3

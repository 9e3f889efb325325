import json

import pandas as pd
import pytest
import yaml

from stormrisk import InputError, read_hindcast
from stormrisk.io.records.sources import Source

pytestmark = pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")


@pytest.fixture
def file(tmp_path):
    times = pd.date_range("2020-12-30", periods=96, freq="h", name="time")
    pd.DataFrame({"hs": 2.0}, times).to_csv(tmp_path / "record.csv")
    return tmp_path / "record.csv"


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("[2020-12-31T14:00]", 1),
        ("[2020-12-31 14:00:00]", 1),
        ("[2020-12-31]", 24),
        ("[2021]", 48),
        ("[[2020-12-31T22:00, 2021-01-01], 2020-12-30T00]", 27),
        ("[['2020-12-30T03:00+02:00', 2020-12-30]]", 23),
    ],
)
def test_times_as_a_config_gives_them(file, text, rows):
    options = Source(leave_out=yaml.safe_load(text)).options()
    for record in (read_hindcast(file, **options), read_hindcast(file, leave_out=yaml.safe_load(text))):
        assert record.sizes["time"] == 96 - rows and json.loads(record.dropped) == {"left out as asked": rows}


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["31/12/2020"], "which is not a time"),
        (["2020-13-01"], "which is not a time"),
        (["2019-05-01"], "no row then"),
        ([["2021-01-02", "2020-12-30"]], "no row then"),
        ([["2020", "2021"]], "the whole record"),
        ("2020-12-31", "should be a valid list"),
    ],
)
def test_bad_times_are_explained(file, times, message):
    with pytest.raises(InputError, match=message):
        read_hindcast(file, leave_out=times)

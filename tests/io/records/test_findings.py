import json

import pytest

from stormrisk import StormriskWarning
from stormrisk.findings import from_dicts

CASES = {
    "rows-set-aside": (lambda sea: sea.assign(hs=sea.hs.where(sea.index != 3)), {}),
    "time-zone": (lambda sea: sea.rename(columns={"time": "time (EST)"}), {}),
    "flags-assumed": (lambda sea: sea.assign(qc=[1] * 23 + [2]), {}),
    "period-unused": (lambda sea: sea.rename(columns={"tp": "period"}), {}),
    "far-from-site": (lambda sea: sea.assign(lat=60, lon=2), {"latitude": 61, "longitude": 2}),
}


@pytest.mark.parametrize("code", CASES)
def test_a_warning_is_a_finding_that_the_record_keeps(read, sea, code):
    change, options = CASES[code]
    with pytest.warns(StormriskWarning) as caught:
        record = read(change(sea.rename(columns={"period": "tp"})), **options)
    issued = tuple(warning.message.finding for warning in caught)
    assert [finding.code for finding in issued] == [code]
    assert from_dicts(json.loads(record.attrs["findings"])) == issued
    assert issued[0].message.startswith("site.csv: ") and caught[0].filename.endswith("conftest.py")


def test_a_clean_record_has_none(read, sea):
    assert read(sea[["time", "hs"]]).attrs["findings"] == "[]"

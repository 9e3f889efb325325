"""`import` takes a direction as the record reader does."""

import numpy as np
import pytest

from stormrisk import InputError
from stormrisk.site.config import SiteConfig
from stormrisk.site.earlier_runs import read_earlier

CONFIG = SiteConfig.model_validate({"environment": {"variables": ["hs", "direction"]}, "critical": 1})


def imported(tmp_path, heading, value):
    (tmp_path / "runs.csv").write_text(f"hs,{heading},response\n5,{value},1.5\n6,0,2.5\n")
    return read_earlier(tmp_path / "runs.csv", CONFIG, [])


@pytest.mark.parametrize(
    ("heading", "value", "note"),
    [
        ("direction", -90, "response"),
        ("direction (rad)", -np.pi / 2, "converted from rad to degrees"),
        ("wave_direction_from_rad", 1.5 * np.pi, "converted from rad to degrees"),
        ("Wave direction (going to)", 90, "turned to where it comes from"),
    ],
)
def test_a_direction_is_in_degrees_that_it_comes_from(tmp_path, heading, value, note):
    earlier = imported(tmp_path, heading, value)
    assert earlier.x[0, 1] == pytest.approx(270) and note in " ".join(earlier.notes)


@pytest.mark.parametrize("heading", ["WaveDir", "Wave direction (deg)", "direction (anticlockwise)"])
def test_a_heading_that_does_not_say_which_way_is_refused(tmp_path, heading):
    with pytest.raises(InputError, match="does not say which way it points.*coming from"):
        imported(tmp_path, heading, 90)


def test_what_could_be_radians_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"direction \(rad\)"):
        imported(tmp_path, "direction", 4.71)

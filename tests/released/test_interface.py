"""What each release offered is still there."""

import json
import runpy
import tomllib
from pathlib import Path

import pytest

import stormrisk

HERE = Path(__file__).parent


@pytest.mark.parametrize("release", ["v1", "v2", "v0.7"])
def test_every_name_argument_option_and_config_key_remains(release):
    today = runpy.run_path(str(HERE / "interface.py"))["describe"]()
    released = json.loads((HERE / release / "interface.json").read_text())
    lost = {name: set(items) - set(today.get(name, ["gone"])) for name, items in released.items()}
    assert set(released) <= set(today) and not any(lost.values()), lost


def test_the_package_and_its_changelog_give_one_version():
    root = HERE.parents[1]
    assert tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"] == stormrisk.__version__
    assert f"\n## {stormrisk.__version__}\n" in (root / "CHANGELOG.md").read_text()

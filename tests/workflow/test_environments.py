"""The files in envs/ keep in step with pyproject.toml."""

import tomllib
from importlib.metadata import requires
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def ranges(lines):
    """conda-forge's `-base` packages are the same library, less its optional parts."""
    listed = [Requirement(line) for line in lines]
    return {
        canonicalize_name(one.name).removesuffix("-base"): one.specifier
        for one in listed
        if not one.marker or one.marker.evaluate({"extra": ""})
    }


def test_the_conda_environment_has_what_the_jobs_need_and_only_what_it_lacks_from_pip():
    environment = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    *conda, pip = environment["dependencies"]
    listed = ranges(conda) | ranges(pip["pip"])
    assert environment["channels"] == ["conda-forge"] and list(ranges(pip["pip"])) == ["pypesto", "rainflow"]
    assert set(ranges([f"python{PROJECT['requires-python']}"])["python"]) <= set(listed["python"])
    # A job takes Snakemake from where the workflow runs.
    ours = {
        name: allowed for name, allowed in ranges(PROJECT["dependencies"]).items() if "snakemake" not in name
    }
    assert {name: listed.get(name) for name in ours} == ours
    assert listed.keys() == {*ours, *ranges(requires("pypesto")), "python", "pip"}


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "envs/requirements.txt").read_text().splitlines()
    pins = ranges(line.partition("#")[0] for line in lines if line[:1].isalnum())
    for name, allowed in ranges(PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]).items():
        (pin,) = pins[name]
        assert pin.operator == "==" and pin.version in allowed, name

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


class Checkout:
    """A copy of the project, whose library the workflow imports in place of the installed one."""

    def __init__(self, path):
        self.path, self.out = path, path / "results" / "tiny"
        for name in ("src", "workflow", "scripts", "config", "envs", "profiles", "benchmarks"):
            shutil.copytree(ROOT / name, path / name)
        shutil.copy(ROOT / "Snakefile", path)
        shutil.copy(Path(__file__).with_name("tiny.yaml"), path)

    def start(self, *arguments, cores=2, **options):
        command = [sys.executable, "-m", "snakemake", "--configfile", "tiny.yaml", "--cores", str(cores)]
        environment = os.environ | {"PYTHONPATH": str(self.path / "src")}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
        return subprocess.Popen([*command, *arguments], cwd=self.path, env=environment, **options)

    def run(self, *arguments, succeeds=True, cores=2):
        process = self.start(*arguments, cores=cores)
        output = process.communicate()[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def planned(self, *arguments):
        """The first output of each job that would run, under the run's folder."""
        outputs = re.findall(r"^    output: ([^,\n]+)", self.run("--dry-run", *arguments), re.MULTILINE)
        return {output.removeprefix("results/").removeprefix("tiny/") for output in outputs}


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Checkout(tmp_path_factory.mktemp("study"))
    project.first_output = project.run()
    return project

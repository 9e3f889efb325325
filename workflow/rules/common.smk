import os
import sys
from pathlib import Path

sys.path.insert(0, f"{workflow.basedir}/workflow")

from planning import blocks, digest, fingerprint, with_siblings
from stormrisk.errors import InputError
from stormrisk.settings import validate
from stormrisk.paper.study.cases import SCENARIOS
from stormrisk.paper.study.config import StudyConfig


def stop(message):
    """End with the message alone: Snakemake would print a traceback for any exception."""
    print(f"Error: {message}", file=sys.stderr, flush=True)
    os._exit(1)


try:
    STUDY = validate(StudyConfig, config, "The config")
except InputError as error:
    stop(error)

SETTINGS = STUDY.model_dump(mode="json")
OUT = f"results/{STUDY.name}"
ENVIRONMENT = f"{workflow.basedir}/envs/environment.yaml"
TRUTH = {"synthetic": f"{OUT}/synthetic/truth.nc", "monopile": f"{OUT}/monopile/truth.nc"}
TABLES = {"synthetic": f"{OUT}/tables/table1.csv", "monopile": f"{OUT}/tables/table2.csv"}


wildcard_constraints:
    scenario="|".join(SCENARIOS),
    case="[a-z0-9-]+",
    sweep="age-variance|age-alc",
    first=r"\d+",
    last=r"\d+",


def code(script, also=()):
    return fingerprint(Path(workflow.basedir, "scripts", script), also)


def block_minutes(seconds_each):
    """A generous time limit for a block of replicates or cells."""

    def minutes(wildcards):
        return 10 + int((int(wildcards.last) - int(wildcards.first) + 1) * seconds_each(wildcards) / 60)

    return minutes

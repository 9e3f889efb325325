"""The config's simulator, ready to run."""

from collections.abc import Callable
from pathlib import Path

from stormrisk.shipped import own_or_shipped
from stormrisk.simulators.by_hand import ByHand
from stormrisk.simulators.command import Command, Dispatch, file_digest, one_by_one
from stormrisk.simulators.identity import Identity, sha256
from stormrisk.simulators.jobs import SnakemakeJobs
from stormrisk.simulators.python_file import load_function
from stormrisk.simulators.runner import InProcess, Runner
from stormrisk.site.config import SiteConfig
from stormrisk.structures.monopile import Monopile


def _dispatch(config: SiteConfig, base: Path) -> Dispatch:
    jobs, timeout = config.jobs, config.simulator.timeout_seconds
    if jobs.cores == 1 and jobs.profile is None:
        return one_by_one
    profile = jobs.profile and own_or_shipped(jobs.profile, "profiles", base)
    return SnakemakeJobs(
        jobs.cores, profile, jobs.runs_per_job, jobs.threads, jobs.mem_mb, (timeout or 86_400) / 60
    )


def runner_of(config: SiteConfig, base: Path, runs: Callable[[], Path]) -> Runner:
    """`runs` gives the folder for external runs, and is called only if there will be some."""
    simulator, variables, dispatch = config.simulator, config.environment.variables, _dispatch(config, base)

    def command(arguments: list[str]) -> Command:
        return Command(arguments, variables, base, runs(), simulator.timeout_seconds, dispatch)

    if simulator.by_hand:
        return ByHand()
    if simulator.monopile:
        return InProcess(Monopile(**simulator.monopile.model_dump()))
    if simulator.command:
        return command(simulator.command)
    file, _, name = str(simulator.python).rpartition(":")
    function = load_function(base / file, name)
    identity = Identity(f"{name}:{file_digest(base / file)}", {}, {file: sha256(base / file)})
    if dispatch is one_by_one and simulator.timeout_seconds is None:
        return InProcess(function, identity)
    script = ["{python}", "-m", "stormrisk.simulators.python_file", file, name, "{output}", "{seed}"]
    external = command([*script, *(f"{{{v}}}" for v in variables)])
    external.identity = identity
    return external

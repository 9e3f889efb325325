"""The config's simulator, ready to run."""

from pathlib import Path

from tqdm import tqdm

from stormrisk.estimators.events import EventProblem
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.runs.adapter import Adapter
from stormrisk.runs.by_hand import ByHand
from stormrisk.runs.command import Command, Dispatch, one_by_one
from stormrisk.runs.inputs import Inputs, files_under
from stormrisk.runs.jobs import SnakemakeJobs
from stormrisk.runs.ledger.identity import Identity, Model, sha256
from stormrisk.runs.ledger.models import proven_model
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.python_file import load_function
from stormrisk.runs.recording import RecordingEvaluator
from stormrisk.runs.runner import Function, InProcess, Runner
from stormrisk.shipped import own_or_shipped
from stormrisk.site.config import SiteConfig
from stormrisk.site.stages.place import Site, Workspace


def _dispatch(config: SiteConfig, base: Path) -> Dispatch:
    jobs, timeout = config.jobs, config.simulator.timeout_seconds
    if jobs.cores == 1 and jobs.profile is None:
        return one_by_one
    profile = jobs.profile and own_or_shipped(jobs.profile, "profiles", base)
    return SnakemakeJobs(
        jobs.cores, profile, jobs.runs_per_job, jobs.threads, jobs.mem_mb, (timeout or 86_400) / 60
    )


def evaluator_of(
    config: SiteConfig, problem: EventProblem, budget: int, bar: tqdm, ledger: Ledger
) -> RecordingEvaluator:
    retries, given_id = config.simulator.retries, config.simulator.id
    return RecordingEvaluator(
        problem, budget, config.seed, bar, ledger, retries, given_id, config.outputs, config.parameters
    )


def runner_of(site: Site, workspace: Workspace, function: Function | None = None) -> Runner:
    """`function` stands in for the config's simulator."""
    config, base, proven = site.config, site.base, proven_model(workspace.ledger)
    simulator = config.simulator
    variables = config.inputs
    dispatch = _dispatch(config, base)

    def command(adapter: Adapter, proven: Model | None = None) -> Command:
        timeout, hours = simulator.timeout_seconds, simulator.duration_hours
        runs = workspace.folder / "runs"
        return Command(adapter, variables, base, runs, timeout, hours, dispatch, proven, config.parameters)

    def reading(runner: Runner, *files: str) -> Runner:
        runner.inputs = Inputs(files_under(base, [*files, *simulator.files]))
        runner.identity = runner.identity._replace(files=runner.inputs.digests)
        return runner

    if simulator.command:
        return command(simulator, proven)
    if simulator.by_hand:
        return reading(ByHand())
    if simulator.monopile:
        function = Monopile(**simulator.monopile.model_dump())
    if function is not None:
        return reading(InProcess(function))
    file, _, name = str(simulator.python).rpartition(":")
    runner: Runner = InProcess(
        load_function(base / file, name), Identity(f"{name}:{sha256(base / file)[:12]}", name)
    )
    if dispatch is not one_by_one or simulator.timeout_seconds is not None:
        script = ["{python}", "-m", "stormrisk.runs.python_file", file, name, "{output}", "{seed}"]
        identity = runner.identity
        runner = command(Adapter(command=[*script, *(f"{{{v}}}" for v in variables)]))
        runner.identity = identity
    return reading(runner, file)

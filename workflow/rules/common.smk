import glob
import os
import sys
from pathlib import Path

from filelock import FileLock, Timeout

sys.path.insert(0, f"{workflow.basedir}/workflow")

from planning import digest, fingerprint, blocks
from stormrisk.errors import InputError
from stormrisk.estimators.registry import METHODS
from stormrisk.settings import validate
from stormrisk.study.cases import SCENARIOS, UTILITIES, fixed_cases, sweep_case
from stormrisk.study.config import StudyConfig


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
LOCK = FileLock(f"{OUT}/.lock")
TRUTH = {"synthetic": f"{OUT}/synthetic/truth.nc", "monopile": f"{OUT}/monopile/truth.nc"}
TABLES = {"synthetic": f"{OUT}/tables/table1.csv", "monopile": f"{OUT}/tables/table2.csv"}
CASES = {scenario: fixed_cases(STUDY, scenario) for scenario in SCENARIOS}
SWEEPS = {s: {f"age-{u}": sweep_case(STUDY, s, u) for u in UTILITIES} for s in SCENARIOS}

# Keyed by their settings and not by the run's name, so that another site or return period finds them.
RESPONSE = {
    "grid": SETTINGS["grid"],
    "monopile": SETTINGS["monopile"],
    "hours": STUDY.response.hours,
    "seed": STUDY.seed,
}
# An automatic box comes from the density, so its responses belong to this run alone.
BOX = [f"{OUT}/environment/density.nc"] if "auto" in (STUDY.grid.hs, STUDY.grid.se) else []
RESPONSES = f"{OUT}/response/cells-{digest(RESPONSE)}" if BOX else f"results/_responses/{digest(RESPONSE)}"
DOWNLOADS = "results/_downloads"


wildcard_constraints:
    scenario="|".join(SCENARIOS),
    case="[a-z0-9-]+",
    sweep="age-variance|age-alc",
    first=r"\d+",
    last=r"\d+",


def code(script, also=(), unused=()):
    return fingerprint(Path(workflow.basedir, "scripts", script), also, unused)


def record_files():
    """The hindcast's files; none for the stand-in."""
    paths, files = STUDY.hindcast.path, [f"{DOWNLOADS}/{piece}" for piece in STUDY.hindcast.pieces()]
    for path in [paths] if isinstance(paths, str) else paths or []:
        path = os.path.expanduser(path)
        found = [path] if os.path.isfile(path) else sorted(filter(os.path.isfile, glob.glob(path)))
        if not found:
            stop(f"hindcast.path: the file {path} does not exist. Relative paths start at {os.getcwd()}.")
        files += found
    return files


def case_of(wildcards):
    if hasattr(wildcards, "sweep"):
        return SWEEPS[wildcards.scenario][wildcards.sweep]
    return (CASES[wildcards.scenario] | SWEEPS[wildcards.scenario])[getattr(wildcards, "case", "is-pt")]


def case_code(script):
    """The code of one case: its estimator and its scenario, and no other."""

    def of_job(wildcards):
        case = case_of(wildcards)
        unused = [
            (
                "stormrisk.study.benchmark"
                if case["scenario"] == "synthetic"
                else "stormrisk.structures.synthetic"
            )
        ]
        unused += ["stormrisk.simulators.ledger", "stormrisk.simulators.recording"]
        if case["options"].get("engine") != "sklearn":
            unused.append("stormrisk.estimators.emulator_sklearn")
        return code(script, [METHODS[case["method"]][0]], unused)

    return of_job


def truth_of(wildcards):
    return TRUTH[wildcards.scenario]


def stored_hours(wildcards):
    return f"{OUT}/response/maxima.nc" if case_of(wildcards)["surface"] == "single runs" else []


def response_chunks(wildcards):
    cells = STUDY.grid.cells[0] * STUDY.grid.cells[1]
    return [str(p) for p in blocks(Path(RESPONSES), cells, STUDY.response.cells_per_job)]


def case_blocks(wildcards):
    swept = wildcards.case in SWEEPS[wildcards.scenario]
    slow = swept or wildcards.case.startswith("auto")
    size = STUDY.jobs.sweep_replicates_per_job if slow else STUDY.jobs.replicates_per_job
    folder = Path(OUT, wildcards.scenario, "sweeps" if swept else "replicates", wildcards.case)
    return [str(p) for p in blocks(folder, STUDY.replicates, size)]


def estimates(scenario):
    """Each case's gathered file, in the order of the tables."""
    names = dict.fromkeys(["mc", "is-pt", *SWEEPS[scenario], *CASES[scenario]])
    return {name: f"{OUT}/{scenario}/{name}.nc" for name in names}


def block_minutes(seconds_each):
    """A generous time limit for a block of replicates or cells."""

    def minutes(wildcards):
        return 10 + int((int(wildcards.last) - int(wildcards.first) + 1) * seconds_each(wildcards) / 60)

    return minutes


def run_seconds(wildcards):
    case = case_of(wildcards)
    seconds = 200 if case["options"].get("engine") == "sklearn" else max(2, case["budget"] / 100)
    return seconds * (STUDY.age.weights.count if hasattr(wildcards, "sweep") else 1)


def figure_files(group=None):
    names = [name for name, figure in FIGURES.items() if group in (None, figure["group"])]
    return expand(f"{OUT}/figures/{{name}}.{{kind}}", name=names, kind=["png", "pdf"])


def benchmark_command(script):
    return [sys.executable, f"{workflow.basedir}/benchmarks/{script}"]


def benchmark_code(wildcards):
    script = Path(workflow.basedir, "benchmarks", f"{getattr(wildcards, 'subject', 'estimators')}.py")
    texts = [file.read_text() for file in sorted(script.parent.glob("*.py"))]
    return digest([fingerprint(script, [module for module, _ in METHODS.values()]), texts])


def trial_truth(wildcards):
    return TRUTH["monopile"] if wildcards.problem.startswith("monopile") else []


def trial_replicates(wildcards):
    if wildcards.method == "auto":
        return STUDY.replicates
    return (
        STUDY.benchmarks.other_replicates if wildcards.method in METHODS else STUDY.benchmarks.peer_replicates
    )


def trial_files():
    """Each method runs where it applies: AGE, PyVBMC and WSABI need probabilities, and OpenTURNS responses."""
    applies = {
        "synthetic-75 synthetic-244 three-modes four-dimensions": "age-variance age-alc pyvbmc wsabi",
        "narrow-resonance heavy-tail series-system one-in-a-million": "openturns",
        "monopile-2000 monopile-10000": "",
    }
    return [
        f"{OUT}/benchmarks/trials/{problem}/{method}.csv"
        for problems, methods in applies.items()
        for problem in problems.split()
        for method in ["auto", "mc", "is-pt", *methods.split()]
        if method in METHODS or method in STUDY.benchmarks.peers
    ]


def take_lock():
    Path(OUT).mkdir(parents=True, exist_ok=True)
    try:
        LOCK.acquire(timeout=0)
    except Timeout:
        stop(f"Another run is writing {OUT}. Wait for it, or give this one another name.")


def repeat_warnings():
    """Jobs' warnings scroll past, so show them again at the end."""
    for log in sorted(Path(OUT, "logs").glob("*.log")):
        for line in log.read_text(encoding="utf-8").splitlines():
            if line.startswith("Warning: "):
                print(line, file=sys.stderr)

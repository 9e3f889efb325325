CALIBRATIONS = ["whole_storms", "record_intervals", "imported", "verdicts"]
# What the scripts load by name, which their imports do not show.
BENCHMARKED_METHODS = {"speed": ["age-alc"], "refits": ["age-alc"], "scaling": ["auto"], "imported": ["auto"]}
BENCHMARKED_MODULES = {
    "whole_storms": ["stormrisk.site.assess"],
    "verdicts": ["stormrisk.site.assess"],
    "record_intervals": ["stormrisk.seas.environment.fit"],
}
HARD_PROBLEMS = (
    "wave-in-deck green-water collapse ringing slam cut-out breaking crest gong-pan-1 gong-pan-2 wavy rp77 "
    "safe-7 safe-10 saturating-8"
)


def benchmark_command(script):
    return [sys.executable, f"{workflow.basedir}/benchmarks/{script}"]


def benchmark_code(wildcards):
    """The scripts that a benchmark imports, and the library code behind them."""
    subject = getattr(wildcards, "subject", "estimators")
    methods = BENCHMARKED_METHODS.get(subject, [getattr(wildcards, "method", "")])
    modules = [METHODS[method][0] for method in methods if method in METHODS]
    if any(method.startswith("age-") for method in methods):
        modules += [module for module, _ in AGE_ENGINES.values()]
    modules += BENCHMARKED_MODULES.get(subject, [])
    scripts = with_siblings(Path(workflow.basedir, "benchmarks", f"{subject}.py"))
    return digest([[script.read_text("utf-8"), fingerprint(script, modules)] for script in scripts])


def calibration_truth(wildcards):
    return TRUTH["monopile"] if wildcards.subject == "imported" else []


def calibration_replicates(wildcards):
    """Those that run auto take several times as long as a trial, so they get half as many."""
    if wildcards.subject == "verdicts":  # its set-ups are all different
        return 16 * STUDY.replicates // 5
    return STUDY.replicates if wildcards.subject == "record_intervals" else max(STUDY.replicates // 2, 1)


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
        "synthetic-75 synthetic-244": "age-variance age-alc pyvbmc wsabi",
        "three-modes four-dimensions": "age-variance age-alc wsabi",  # PyVBMC is too slow on these
        "narrow-resonance heavy-tail series-system one-in-a-million": "openturns",
        "monopile-2000 monopile-10000": "",
    }
    hard = [f"{OUT}/benchmarks/trials/{problem}/auto.csv" for problem in HARD_PROBLEMS.split()]
    return hard + [
        f"{OUT}/benchmarks/trials/{problem}/{method}.csv"
        for problems, methods in applies.items()
        for problem in problems.split()
        for method in ["auto", "mc", "is-pt", *methods.split()]
        if method in METHODS or method in STUDY.benchmarks.peers
    ]

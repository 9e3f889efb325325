CALIBRATIONS = ["whole_storms", "record_intervals", "imported"]
HARD_PROBLEMS = (
    "wave-in-deck green-water collapse ringing slam cut-out breaking crest gong-pan-1 gong-pan-2 wavy rp77 "
    "safe-7 safe-10 saturating-8"
)


def benchmark_command(script):
    return [sys.executable, f"{workflow.basedir}/benchmarks/{script}"]


def benchmark_code(wildcards):
    script = Path(workflow.basedir, "benchmarks", f"{getattr(wildcards, 'subject', 'estimators')}.py")
    texts = [file.read_text() for file in sorted(script.parent.glob("*.py"))]
    return digest(
        [fingerprint(script, [module for module, _ in (*METHODS.values(), *AGE_ENGINES.values())]), texts]
    )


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
    hard = [f"{OUT}/benchmarks/trials/{problem}/auto.csv" for problem in HARD_PROBLEMS.split()]
    return hard + [
        f"{OUT}/benchmarks/trials/{problem}/{method}.csv"
        for problems, methods in applies.items()
        for problem in problems.split()
        for method in ["auto", "mc", "is-pt", *methods.split()]
        if method in METHODS or method in STUDY.benchmarks.peers
    ]

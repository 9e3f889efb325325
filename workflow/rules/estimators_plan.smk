from stormrisk.estimators.registry import AGE_ENGINES, METHODS, TOGETHER
from stormrisk.paper.study.cases import UTILITIES, families, fixed_cases, scenario_module, sweep_case

CASES = {scenario: fixed_cases(STUDY, scenario) for scenario in SCENARIOS}
FAMILIES = {scenario: families(cases) for scenario, cases in CASES.items()}
SWEEPS = {s: {f"age-{u}": sweep_case(STUDY, s, u) for u in UTILITIES} for s in SCENARIOS}


def case_of(wildcards):
    if hasattr(wildcards, "sweep"):
        return SWEEPS[wildcards.scenario][wildcards.sweep]
    return (CASES[wildcards.scenario] | SWEEPS[wildcards.scenario])[getattr(wildcards, "case", "is-pt")]


def family_of(wildcards):
    return FAMILIES[wildcards.scenario][wildcards.case]


def case_code(script):
    """The code of one case: its estimator and its scenario, and no other."""

    def of_job(wildcards):
        case = case_of(wildcards)
        modules = [(METHODS | TOGETHER)[case["method"]][0], scenario_module(case)]
        if case["method"].startswith("age-"):
            modules.append(AGE_ENGINES[case["options"].get("engine", "tuned")][0])
        return code(script, modules)

    return of_job


def truth_of(wildcards):
    return TRUTH[wildcards.scenario]


def stored_hours(wildcards):
    return f"{OUT}/response/maxima.nc" if case_of(wildcards)["surface"] == "single runs" else []


def case_blocks(wildcards):
    swept = wildcards.case in SWEEPS[wildcards.scenario]
    slow = swept or wildcards.case.startswith("auto")
    size = STUDY.jobs.sweep_replicates_per_job if slow else STUDY.jobs.replicates_per_job
    heads = {name: head for head, family in FAMILIES[wildcards.scenario].items() for name in family}
    folder = f"sweeps/{wildcards.case}" if swept else f"replicates/{heads[wildcards.case]}"
    return [str(p) for p in blocks(Path(OUT, wildcards.scenario, folder), STUDY.replicates, size)]


def estimates(scenario):
    """Each case's gathered file, in the order of the tables."""
    names = dict.fromkeys(["mc", "is-pt", "is-pt-whole-budget", *SWEEPS[scenario], *CASES[scenario]])
    return {name: f"{OUT}/{scenario}/{name}.nc" for name in names}


def run_seconds(wildcards):
    swept = hasattr(wildcards, "sweep")
    cases = [case_of(wildcards)] * STUDY.age.weights.count if swept else family_of(wildcards).values()
    return sum(200 if c["options"].get("engine") == "sklearn" else max(2, c["budget"] / 100) for c in cases)

"""What the study runs: each case is one estimator, with its settings, on one surface of one scenario."""

from collections.abc import Mapping
from typing import Any

from stormrisk.paper.study.config import StudyConfig

SCENARIOS = ("synthetic", "monopile")
UTILITIES = ("variance", "alc")
AT_PAPER_WEIGHT = "-paper-weight"

Case = dict[str, Any]


def _case(
    config: StudyConfig, scenario: str, method: str, budget: int, surface: str = "", **options: Any
) -> Case:
    case = {"scenario": scenario, "method": method, "budget": budget, "options": options, "seed": config.seed}
    if scenario == "synthetic":
        return case | {"surface": "noisy", "noise": config.synthetic.noise}
    return case | {"surface": surface or "smoothed"}


def _age(config: StudyConfig, scenario: str, method: str, surface: str = "", **options: Any) -> Case:
    own = getattr(config.age, scenario)
    options = {"initial": own.initial, "floor": own.floor, "engine": config.age.engine} | options
    budget = own.initial + config.age.iterations + options.get("draws", 0)
    return _case(config, scenario, method, budget, surface, **options)


def sweep_case(config: StudyConfig, scenario: str, utility: str) -> Case:
    return _age(config, scenario, f"age-{utility}")


def fixed_cases(config: StudyConfig, scenario: str) -> dict[str, Case]:
    """The cases that need no sweep, by their name in the tables."""
    pt, own, extra = config.is_pt, getattr(config.age, scenario), config.supplement
    pt_budget, weight = pt.chains * pt.steps + pt.draws, own.variance_weight
    whole_budget: dict[str, Any] = pt.model_dump() | {"draws": None}
    cases = {
        "mc": _case(config, scenario, "mc", config.mc.budget),
        "is-pt": _case(config, scenario, "is-pt", pt_budget, **pt.model_dump()),
        # The chains pay nothing for a step out of the box. Here the draws take what that leaves.
        "is-pt-whole-budget": _case(config, scenario, "is-pt", pt_budget, **whole_budget),
        **{
            f"age-{u}{AT_PAPER_WEIGHT}": _age(
                config, scenario, f"age-{u}", weight=getattr(own, f"{u}_weight")
            )
            for u in UTILITIES
        },
        "age-is": _age(config, scenario, "age-is", weight=weight, draws=extra.draws, cutoff=extra.cutoff),
        "age-logistic": _age(config, scenario, "age-logistic", weight=weight, floor=extra.logistic_floor),
    }
    # The first budget of each list gives the plain name.
    for i, budget in enumerate(getattr(config.auto, scenario)):
        cases[f"auto-{budget}" if i else "auto"] = _case(config, scenario, "auto", budget)
    if scenario == "monopile":
        if "auto" in cases:
            cases["auto-raw"] = cases["auto"] | {"surface": "raw"}
        for budget in config.auto.single_runs:
            cases[f"auto-single-runs-{budget}"] = _case(config, scenario, "auto", budget, "single runs")
        cases["mc-raw"] = cases["mc"] | {"surface": "raw"}
        cases["is-pt-raw"] = cases["is-pt"] | {"surface": "raw"}
        for utility in UTILITIES:
            weight, floor = getattr(own, f"{utility}_weight"), config.age.raw_floor
            cases[f"age-{utility}-raw"] = _age(
                config, scenario, f"age-{utility}", "raw", weight=weight, floor=floor
            )
    return cases


def families(cases: Mapping[str, Case]) -> dict[str, dict[str, Case]]:
    """The cases of each method on each surface, under the name of the first. One job runs them together."""
    groups: dict[tuple[str, str], dict[str, Case]] = {}
    for name, case in cases.items():
        groups.setdefault((case["method"], case["surface"]), {})[name] = case
    return {next(iter(family)): family for family in groups.values()}


def scenario_module(case: Mapping[str, Any]) -> str:
    """Loaded by name, so that an edit to one scenario does not rerun the other."""
    return f"stormrisk.paper.study.{case['scenario']}"

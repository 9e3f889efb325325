"""Reasons to doubt an answer, found without the truth."""

import numpy as np

from stormrisk.estimators.auto.design import Design
from stormrisk.estimators.auto.fields import calibration
from stormrisk.estimators.auto.pool import at_edge
from stormrisk.estimators.auto.posterior import Summary
from stormrisk.estimators.auto.runs import unbiased_estimate
from stormrisk.estimators.auto.view import View
from stormrisk.estimators.problem import excess_mass_warnings

_LARGEST_DRIFT = 2.1  # chance passes it 3 times in 10,000


def measure(design: Design, view: View, summary: Summary, relevance: np.ndarray) -> dict[str, float]:
    assert design.surrogate is not None
    unbiased, error = unbiased_estimate(design.rounds)
    lost, p, best = design.near_a_lost_run(view.pool), summary.probability, view.total(view.failure)
    mass_in_box, mass_at_edge = design.box_masses(view)
    return {
        "unbiased_estimate": unbiased,
        "unbiased_error": error,
        "held_out_misfit": summary.misfit,
        "held_out_error_ratio": max(calibration(model, relevance)[0] for model in design.surrogate.models),
        "drift": max(_drift(model.fit.residuals()) for model in design.surrogate.models),
        "edge_share": float(view.failing.share @ at_edge(view.failing.u)),
        "mass_in_box": mass_in_box,
        "mass_at_edge": mass_at_edge,
        "failures_seen": int(np.sum(design.column("failure") > 0)),
        "lost_runs": int(np.sum(~design.completed)),
        "if_lost_runs_are_safe": p * view.total(view.failure * ~lost) / best if best > 0 else p,
        "if_lost_runs_fail": min(p + (view.total(np.maximum(view.failure, lost)) - best), 1.0),
    }


def _drift(residuals: np.ndarray) -> float:
    """Kolmogorov's statistic of the residuals' running sum, in the order of the runs."""
    z = np.clip(residuals, -3, 3)
    return float(abs(np.cumsum(z - z.mean())).max() / np.sqrt(len(z) * max(z.var(), 0.25)))


def doubts(design: Design, summary: Summary, checks: dict[str, float]) -> list[str]:
    p, lower, upper, _ = summary
    found = excess_mass_warnings(checks["mass_in_box"])
    if checks["lost_runs"]:
        first = ", ".join(
            f"{n} = {v:.4g}"
            for n, v in zip(design.problem.variables, design.column("x")[~design.completed][0], strict=True)
        )
        found.append(
            f"{checks['lost_runs']} runs gave no result, the first at {first}. The estimate fills them in from "
            f"the runs around. If the states nearest to them all fail, p is {checks['if_lost_runs_fail']:.3g}; "
            f"if all are safe, {checks['if_lost_runs_are_safe']:.3g}."
        )
    if not design.seen_failure:
        return [
            *found,
            f"No failure was seen, so the runs alone give only an upper bound, {upper:.3g}. The estimate is an "
            f"extrapolation; if the emulator's trend holds, p is at most {checks['emulator_upper']:.2g}.",
        ]
    if len(design.rounds) < 3 or design.count < 2 * design.first_size:
        found.append(
            f"{design.count} evaluations in {len(design.rounds)} batches are too few to check the answer. "
            f"Allow at least {2 * design.first_size} evaluations and 3 batches."
        )
    if upper > 10 * lower:
        found.append("The interval spans over a factor of ten. Raise the budget.")
    apart = abs(checks["unbiased_estimate"] - p) / max(
        np.hypot(checks["unbiased_error"], (upper - lower) / 3.92), 1e-300
    )
    if apart > 3:
        found.append(
            f"Do not trust the interval: the unbiased check gives {checks['unbiased_estimate']:.3g}, which is "
            f"{apart:.1f} standard errors from the estimate. Raise the budget."
        )
    if abs(checks["held_out_misfit"]) > 3 or checks["held_out_error_ratio"] > 2.5:
        found.append(
            "Do not trust the interval: the emulator predicts held-out runs worse than it claims to. The "
            "response may have a jump or a narrow peak. Raise the budget."
        )
    if checks["drift"] > _LARGEST_DRIFT:
        found.append(
            "Do not trust the interval: the later runs differ from the earlier ones in like seas. Check that the "
            "simulator and its inputs did not change part-way."
        )
    # A density that is large at the edge, yet has all its mass inside, really ends there.
    ends_at_edge = checks["mass_at_edge"] > 0.004 and checks["mass_in_box"] > 0.995
    if checks["edge_share"] > 0.01 and not ends_at_edge:
        found.append(
            f"The box may cut off the CDE: {checks['edge_share']:.0%} of it lies at the edge. Failures outside "
            "the box are not counted, so widen the bounds unless the environment ends there."
        )
    return found

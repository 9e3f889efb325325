"""The importance-sampling estimate and its interval, shared by the sampling methods."""

import numpy as np
import xarray as xr
from scipy.special import gammaincinv

from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.result import CDE_NAME, CDE_UNITS, Estimate, history_of
from stormrisk.findings import Finding

FEWEST_EFFECTIVE = 10


def gamma_interval(terms: np.ndarray, largest_weight: float) -> tuple[float, float]:
    """A 95% interval for the mean of skewed, non-negative terms.

    Gamma limits with the sample's mean and variance. The upper one allows for one more term as large as
    the largest seen; where all are zero, for one failure at the largest weight.
    """
    n, scale = len(terms), terms.max() if terms.any() else largest_weight
    if scale == 0:
        return 0.0, 1.0
    mean, variance = terms.mean() / scale, (terms / scale).var() / max(n - 1, 1)

    def quantile(m: float, v: float, level: float) -> float:
        return float(min(scale * (gammaincinv(m * m / v, level) * v / m if v > 0 else m), 1.0))

    return quantile(mean, variance, 0.025), quantile(mean + 1 / n, variance + 1 / n**2, 0.975)


def importance_estimate(
    evaluator: Evaluator,
    x: np.ndarray,
    proposal: np.ndarray,
    *,
    cde_shape: np.ndarray | None = None,
    details: xr.Dataset | None = None,
    findings: tuple[Finding, ...] = (),
) -> Estimate:
    """Evaluate draws x of a proposal density. Draws outside the box count as zero, and cost nothing."""
    problem, spent = evaluator.problem, evaluator.count
    grid = problem.grid
    inside = grid.contains(x)
    weights = np.zeros(len(x))
    if inside.any():
        weights[inside] = problem.density_at(x[inside]) / proposal[inside]
    paid = weights > 0
    terms = np.zeros(len(x))
    terms[paid] = weights[paid] * evaluator.probabilities(x[paid])
    probability = min(float(terms.mean()), 1.0)

    if cde_shape is None or not cde_shape.any():
        cde_shape = np.bincount(grid.cell_of(x), terms, len(grid.centres))
    cde = cde_shape * (probability / (cde_shape.sum() * grid.cell_volume) if probability > 0 else 0.0)

    if not terms.any():
        message = "No draw failed, so only the interval's upper limit means anything."
        findings += (Finding("no-failure-seen", message, "Raise the budget."),)
    elif (effective := 1 / np.sum((terms / terms.sum()) ** 2)) < FEWEST_EFFECTIVE:
        message = f"The estimate rests on about {effective:.0f} effective draws."
        findings += (Finding("few-effective-draws", message, "Raise the budget."),)

    at = np.unique(np.linspace(1, len(x), 50).astype(int)) - 1
    counts = (spent + np.cumsum(paid))[at]
    last = np.append(np.diff(counts) > 0, True)
    return Estimate(
        probability=probability,
        interval=gamma_interval(terms, float(weights.max())),
        evaluations=evaluator.count,
        cde=problem.on_grid(cde, CDE_NAME, CDE_UNITS),
        history=history_of(counts[last], (np.cumsum(terms)[at] / (at + 1))[last]),
        findings=findings,
        details=xr.Dataset() if details is None else details,
    )

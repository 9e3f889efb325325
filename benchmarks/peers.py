"""Other libraries on the same problems. Each needs the `peers` extra, and returns (p, evaluations).

They get what `auto` gets: the box, the density and the counted expensive function. WSABI and OpenTURNS need
the density as a map from standard normal variables, and are given that too.
"""

import numpy as np
from problems import KnownProblem
from scipy.special import ndtri
from scipy.stats import qmc

from stormrisk.estimators.evaluator import Evaluator

_SLACK = 20  # a peer may overrun its budget by this factor; the table shows what it spent


def _evaluator(case: KnownProblem, seed: int) -> Evaluator:
    np.random.seed(seed)  # noqa: NPY002  (the peers draw from the global generator)
    return Evaluator(case.problem, _SLACK * case.budget, seed)


def _cde(evaluator: Evaluator, u: np.ndarray) -> np.ndarray:
    x = evaluator.problem.from_unit(np.atleast_2d(u))
    return evaluator.problem.density_at(x) * evaluator.probabilities(x) * evaluator.problem.volume


def pyvbmc(case: KnownProblem, seed: int) -> tuple[float, int]:
    """Its noisy-target mode, started from the best of a small design. It needs a finite logarithm."""
    from pyvbmc import VBMC

    d = case.problem.dimensions
    evaluator, u = _evaluator(case, seed), qmc.LatinHypercube(d, rng=seed).random(10 * d)
    cde = _cde(evaluator, u)
    options = {"max_fun_evals": case.budget - len(u), "uncertainty_handling": True, "display": "off"}
    limits = [np.full((1, d), value) for value in (0.0, 1.0, 0.05, 0.95)]

    def log_cde(point: np.ndarray) -> float:
        return float(np.log(_cde(evaluator, point)[0] + 1e-20))

    _, results = VBMC(
        log_cde, np.clip(u[[np.argmax(cde)]], 0.06, 0.94), *limits, options=options, seed=seed
    ).optimize()
    return float(np.exp(results["elbo"])), evaluator.count


def wsabi(case: KnownProblem, seed: int) -> tuple[float, int]:
    """Emukit's WSABI-L loop, with a fitted noise. It integrates P against a standard normal measure."""
    import GPy
    from emukit.model_wrappers.gpy_quadrature_wrappers import create_emukit_model_from_gpy_model
    from emukit.quadrature.loop import WSABILLoop
    from emukit.quadrature.measures import GaussianMeasure
    from emukit.quadrature.methods import WSABIL

    problem, d = case.problem, case.problem.dimensions
    evaluator = _evaluator(case, seed)

    def failure(u: np.ndarray) -> np.ndarray:
        x = case.from_normal(u)
        values = evaluator.probabilities(np.clip(x, problem.grid.lower, problem.grid.upper))
        return (values * problem.grid.contains(x))[:, None] + 1e-12

    u = 2 * ndtri(qmc.LatinHypercube(d, rng=seed).random(case.budget // 2))  # wide, since failures are rare
    first = failure(u)
    regression = GPy.models.GPRegression(
        u, first, GPy.kern.RBF(d, lengthscale=0.5, variance=0.1), noise_var=1e-3
    )
    base = create_emukit_model_from_gpy_model(regression, measure=GaussianMeasure(np.zeros(d), 1.0))
    model = WSABIL(base, u, first)
    WSABILLoop(model).run_loop(failure, case.budget - len(u))
    return float(model.integrate()[0]), evaluator.count


def openturns(case: KnownProblem, seed: int) -> tuple[float, int]:
    """System FORM for a deterministic series system; else subset sampling, which needs no gradient."""
    import openturns as ot

    problem = case.problem
    evaluator = _evaluator(case, seed)
    ot.RandomGenerator.SetSeed(seed)

    def margins(u: np.ndarray) -> np.ndarray:
        x = np.clip(case.from_normal(np.array(u)), problem.grid.lower, problem.grid.upper)
        return (evaluator.values(x) - problem.levels) / np.maximum(abs(problem.levels), 1)

    function = ot.MemoizeFunction(
        ot.PythonFunction(problem.dimensions, len(problem.levels), func_sample=margins)
    )
    inputs = ot.RandomVector(ot.Normal(problem.dimensions))
    if len(problem.levels) > 1:
        outputs = [
            ot.ComposedFunction(
                ot.SymbolicFunction([f"y{j}" for j in range(len(problem.levels))], [f"y{i}"]), function
            )
            for i in range(len(problem.levels))
        ]
        events = [ot.ThresholdEvent(ot.CompositeRandomVector(f, inputs), ot.Greater(), 0.0) for f in outputs]
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint([0.0] * problem.dimensions)
        form = ot.SystemFORM(solver, ot.UnionEvent(events))
        form.run()
        return form.getResult().getEventProbability(), evaluator.count
    subset = ot.SubsetSampling(
        ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.Greater(), 0.0), 2.0, 0.1
    )
    subset.setMaximumOuterSampling(case.budget // 40 * 10)
    subset.setBlockSize(1)
    subset.run()
    return subset.getResult().getProbabilityEstimate(), evaluator.count


PEERS = {"pyvbmc": pyvbmc, "wsabi": wsabi, "openturns": openturns}

"""The method at several budgets, for a study of its errors. They share every batch that they have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from stormrisk.estimators.auto.answer.estimate import answer
from stormrisk.estimators.auto.design.runs import Evaluations
from stormrisk.estimators.auto.design.sequential import Design
from stormrisk.estimators.auto.options import checked_known
from stormrisk.estimators.evaluator import Evaluator
from stormrisk.estimators.problem import Problem
from stormrisk.estimators.result import Estimate


def run_together(problem: Problem, seed: int, cases: Sequence[Mapping[str, Any]]) -> list[Estimate]:
    """What each case's budget would give alone, less the curves and the modes."""
    budgets = [case["budget"] for case in cases]
    design = Design(Evaluations(problem, *checked_known(problem, None)), seed)
    results = _completed(design, Evaluator(problem, max(budgets), seed), set(budgets))
    return [results[budget] for budget in budgets]


def _completed(design: Design, evaluator: Evaluator, budgets: set[int]) -> dict[int, Estimate]:
    spent = evaluator.count
    results = {spent: answer(design, spent, brief=True)} if spent in budgets else {}
    sizes = {budget: design.batch_size(budget - spent) for budget in budgets - {spent}}
    for size in set(sizes.values()):
        branch, own_evaluator = design.fork(), evaluator.fork()
        batch = branch.ask(size)
        branch.tell(batch, own_evaluator.values(batch.x))
        results |= _completed(branch, own_evaluator, {budget for budget in sizes if sizes[budget] == size})
    return results

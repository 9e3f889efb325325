"""For each response and return period, runs that give its value: a sea, its seeds, and the fractile to take."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from scipy.stats import binom

from stormrisk import numerics
from stormrisk.estimators.events import EventProblem
from stormrisk.findings import Finding
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.return_levels import return_levels
from stormrisk.runs.ledger.store import Ledger
from stormrisk.runs.outcome import LARGEST_SEED
from stormrisk.seeds import derive_seed
from stormrisk.site.config import SiteConfig
from stormrisk.wording import figure_text

_FRACTILES = expit(np.linspace(-4, 4, 41))
_SEEDS, _SEEDS_PAST = (10, 50), 2  # the fewest and the most, and how many should lie past the fractile
_PRECISION = 0.04  # of the value: the standard error that a case's result should have
_BY_CHANCE = 0.001  # that the runs of any case raise a false alarm


class LoadCase(NamedTuple):
    """Values are times the response's sign. `value` is the return value, and `upper` the simulations' limit on it.

    `emulated` is the emulator's `fractile` of the runs at `x`. `results` has one for each seed that was run, or NaN.
    """

    response: int
    years: float
    value: float
    upper: float
    x: np.ndarray
    seeds: list[int]
    fractile: float
    emulated: float
    results: tuple[float, ...] = ()

    @property
    def simulated(self) -> float:
        """The same fractile of the real runs. NaN until all have been made."""
        known = [result for result in self.results if not math.isnan(result)]
        if len(self.results) < len(self.seeds) or not known:
            return math.nan
        return float(np.quantile(known, self.fractile, method="median_unbiased"))


def load_cases(config: SiteConfig, problem: EventProblem, overall: Overall, response: int) -> list[LoadCase]:
    """`overall` is that of this response alone."""
    result, cases = overall.result, []
    assert result.exceedance is not None
    for row in return_levels(result.exceedance, overall.curves, overall.rate, config.return_periods):
        if not math.isfinite(row.estimate):
            continue
        x = problem.clipped(
            np.array([[float(f"{value:.3g}") for value in result.governing_state(row.estimate)]])
        )
        levels = result.emulator.quantiles(x, _FRACTILES)[0, :, 0]
        fractile = round(float(np.interp(row.estimate, levels, _FRACTILES)), 2)
        count = seeds_for(fractile, levels)
        if config.simulator.deterministic:
            fractile, count = 0.5, 1
        seeds = [derive_seed(config.seed, "case", i) % LARGEST_SEED + 1 for i in range(count)]
        emulated = float(np.interp(fractile, _FRACTILES, levels))
        upper = row.from_the_simulations.upper
        cases.append(LoadCase(response, row.years, row.estimate, upper, x[0], seeds, fractile, emulated))
    return cases


def seeds_for(fractile: float, levels: np.ndarray) -> int:
    """How many runs give this fractile of a law that has these `levels`.

    A fractile f of n runs has a standard error of sqrt(f (1 - f) / n), times the slope of the levels there.
    """
    level, slope = (np.interp(fractile, _FRACTILES, y) for y in (levels, np.gradient(levels, _FRACTILES)))
    precise = fractile * (1 - fractile) * slope**2 / max((_PRECISION * level) ** 2, numerics.TINY)
    return math.ceil(max(np.clip(precise, *_SEEDS), _SEEDS_PAST / (1 - fractile) - numerics.RESOLUTION))


def with_results(case: LoadCase, config: SiteConfig, ledger: Ledger) -> LoadCase:
    """The case with those of its runs that the ledger holds."""
    jobs = filter(None, (ledger.run_with(config.at_its_design(case.x), seed) for seed in case.seeds))
    outcomes = [tried[-1][1] for job in jobs if (tried := ledger.counted(job))]
    sign = config.signs[case.response]
    return case._replace(
        results=tuple(sign * one.result[case.response] if one.result else math.nan for one in outcomes)
    )


def disagreement(case: LoadCase, config: SiteConfig, cases: Sequence[LoadCase]) -> list[Finding]:
    """The finding of a case whose real runs are worse than the emulator's error and their own scatter allow."""
    passed = sum(result > case.upper for result in case.results)
    by_chance = binom.sf(passed - 1, len(case.results), 1 - case.fractile) * len(cases)
    if not passed or (by_chance > _BY_CHANCE and not config.simulator.deterministic):
        return []
    sign = config.signs[case.response]
    message = (
        f"In the {figure_text(case.years)}-year load case of the {config.names_of_responses[case.response]}, "
        f"{passed} of {len(case.results)} runs passed {figure_text(sign * case.upper)}, which is the limit of its "
        "interval. The emulator is too mild there."
    )
    return [Finding("case-disagrees", message, "Raise the budget, and run the cases again.")]

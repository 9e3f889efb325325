"""What an answer takes on trust: responses above the runs, a rare load, a narrow resonance, and a default limit."""

import math
from functools import partial

import numpy as np

from stormrisk.climate.base import Climate
from stormrisk.estimators.auto.answer.checks import DISTRUST_CODES
from stormrisk.estimators.auto.design.runs import fewest_to_check
from stormrisk.estimators.auto.tuning import MISSED
from stormrisk.findings import NEGLIGIBLE_PER_YEAR, Finding
from stormrisk.reliability.annual import per_year
from stormrisk.reliability.held_seas import HeldSeas
from stormrisk.reliability.overall import Overall
from stormrisk.reliability.proof import Proof
from stormrisk.site.config import SiteConfig
from stormrisk.wording import figure_text, probability_text

_MOST_ODDS = 0.1  # of a narrow resonance: the runs must rule out nine in ten of those that could matter
_RARE_LOAD = 25  # runs, in one of which an extra load strikes. "Meets" must be all but sure to have met it
_UNMET_LOAD = 100  # times the upper limit: what such a load may come to, while no run has met it
# The runs that miss it with these chances: the first for a design with room for it, and the second for any.
FEWEST_TO_MEET, ENOUGH_TO_MEET = (
    math.ceil(math.log(p) / math.log(1 - 1 / _RARE_LOAD)) for p in (MISSED, 1e-3)
)
_LARGE_SHARE = 0.1  # of the probability, where there is no room under a target to go by


def fewest_to_meet(config: SiteConfig) -> int:
    """The runs that a design needs for its answer to be checked, and to meet an extra load."""
    may_miss_a_load = config.least_target and "load-unexplored" not in config.accept
    return max(fewest_to_check(len(config.environment.variables)), FEWEST_TO_MEET if may_miss_a_load else 0)


def extrapolation_findings(
    config: SiteConfig, climate: Climate, held: HeldSeas, overall: Overall, proof: Proof
) -> list[Finding]:
    """A default limit is judged by the answer that "meets" would rest on, and by the room under the target."""
    target, upper, predictive = config.target or 0, overall.verdict_interval[1], overall.annual.predictive
    at_a_limit = partial(_at_a_limit, config, climate, held)
    unexplored = [*_unexplored_load(overall, target), *unexplored_peak(overall)] if upper <= target else []
    if proof.upper <= target:
        # With no failure at the critical level, the estimator's checks could be made only at the level reached.
        unsaid = set(DISTRUST_CODES) - {finding.code for finding in overall.result.findings}
        doubts = [finding for finding in proof.overall.result.findings if finding.code in unsaid]
        return [*doubts, *unexplored, *at_a_limit(proof.overall, target - proof.upper)]
    if upper <= target:
        return [_not_reached(config, overall, proof), *unexplored, *at_a_limit(overall, target - upper)]
    found = at_a_limit(overall, max(_LARGE_SHARE * predictive, NEGLIGIBLE_PER_YEAR))
    # Otherwise a narrower interval would seem to be all that it lacks.
    is_short = predictive <= target and (proof.levels < overall.capacity.medians).any()
    return [_not_reached(config, overall, proof), *found] if is_short else found


def _not_reached(config: SiteConfig, overall: Overall, proof: Proof) -> Finding:
    ceilings = np.broadcast_to(proof.overall.capacity.ceiling, len(config.levels))
    rows = zip(config.names_of_responses, ceilings * config.signs, config.units_of_responses, strict=True)
    texts = [f"{figure_text(level, 4)} {units}".strip() + f" in {name}" for name, level, units in rows]
    short = [text for text, low in zip(texts, ceilings < overall.capacity.medians, strict=True) if low]
    message = (
        f"The runs reached only {' and '.join(short or texts)}. The chance of passing that may "
        f"be {probability_text(proof.upper)} per year, which is over the target. So the target is met only if no new "
        "kind of load, such as a wave in the deck, begins past the simulated ones."
    )
    remedy = (
        "Raise the budget, so that more runs are aimed there. Accept this only if you know of no such load."
    )
    return Finding("level-not-reached", message, remedy)


def _unexplored_load(overall: Overall, target: float) -> list[Finding]:
    """A load that no run has met leaves no trace in the interval, however large it is.

    Runs for fatigue lie in milder seas, so they do not count.
    """
    result = overall.result
    milder = int(result.checks["runs_for_fatigue"])
    runs = int(np.isfinite(result.details["values"].values[:, 0]).sum()) - milder
    needed = FEWEST_TO_MEET if _UNMET_LOAD * overall.verdict_interval[1] <= target else ENOUGH_TO_MEET
    if runs >= needed:
        return []
    message = (
        f"Only {runs} runs{' for extremes' * bool(milder)} gave a result. So few can miss an occasional extra load, "
        f"such as a slam or a snap, that strikes one run in {_RARE_LOAD}."
    )
    remedy = f"Raise the budget until {needed} have one. Accept this only if you know of no such load."
    return [Finding("load-unexplored", message, remedy)]


def unexplored_peak(overall: Overall, most_odds: float = _MOST_ODDS) -> list[Finding]:
    if (resonance := overall.result.resonance) is None or resonance.odds <= most_odds:
        return []
    message = (
        "The runs do not rule out a narrow resonance that would miss the target. One is likeliest at a period of "
        f"{figure_text(resonance.period)} s."
    )
    remedy = (
        "Raise the budget, so that more runs look for it. Accept this only if the structure can have none."
    )
    return [Finding("peak-unexplored", message, remedy)]


def _at_a_limit(
    config: SiteConfig, climate: Climate, held: HeldSeas, overall: Overall, least: float
) -> list[Finding]:
    """A finding on the limits that the config does not state, if together they take more than `least` off a year's
    chance.
    """
    environment, taken = config.environment, held.taken(overall.result.emulator)
    defaults = [
        (limit.seas, f"environment.limits.{limit.key}", chance)
        for limit, chance in zip(climate.limits.limits, taken, strict=True)
        if limit.key not in environment.limits.model_fields_set
    ]
    defaults += [
        (seas, f"environment.upper_limit.{name}", chance)
        for name, (seas, chance) in climate.cut_tails().items()
        if name not in environment.upper_limit
    ]
    total = sum(chance for *_, chance in defaults)
    if (annual := float(per_year(total, climate.rate))) <= least:
        return []
    seas, keys, _ = zip(*(row for row in defaults if row[2] >= _LARGE_SHARE * total), strict=True)
    message = (
        f"By default these seas are taken not to exist: {'; '.join(seas)}. If they do, they may add "
        f"{probability_text(annual)} per year, which is not counted."
    )
    remedy = f"Check the limit against the site, and state the right one as {' and '.join(keys)}."
    return [Finding("failures-at-limit", message, remedy)]

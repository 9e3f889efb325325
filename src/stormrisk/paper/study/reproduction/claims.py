"""The paper's conclusions, each put to a stated test on the run's own figures."""

import numpy as np

from stormrisk.paper.study.cases import SCENARIOS, UTILITIES
from stormrisk.paper.study.reproduction.errors import MISPRINTED_ALC, why_errors_differ
from stormrisk.paper.study.reproduction.run import Measured, StudyRun
from stormrisk.paper.study.reproduction.table import Row, Table, judged, percent, with_error
from stormrisk.paper.study.reproduction.weights import sweep_of

_AGE = [f"age-{utility}" for utility in UTILITIES]
_EQUIVALENT = 1.5  # the paper calls RMSEs equivalent where one is 1.4 times the other
_OPEN_CHOICES = "The paper leaves open the emulator's floor and refits, and the surface that it sees."


def claims(run: StudyRun) -> Table:
    matches = "At its best λ, AGE matches IS-PT with about a tenth of the evaluations"
    unknown = "With λ unknown, IS-PT is the more reliable"
    raw = "This surface is run only at the paper's λ, and its empty cells make cliffs in the log-CDE."
    rows = [
        (f"{matches}: synthetic", *_age_matches_is_pt(run, "synthetic", "", _OPEN_CHOICES)),
        ("The same on the smoothed monopile", *_age_matches_is_pt(run, "monopile", "", _OPEN_CHOICES)),
        ("The same on the raw monopile", *_age_matches_is_pt(run, "monopile", "-raw", raw)),
        ("Plain Monte Carlo is clearly worse than IS-PT: synthetic", *_beats_monte_carlo(run, ["is-pt"])),
        ("It is clearly worse than AGE too", *_beats_monte_carlo(run, _AGE)),
        ("The best λ depends on the case", *_best_weight_varies(run)),
        ("λ matters less with one mode than with two", *_one_mode_forgives(run)),
        (
            "With two modes, the utilities need disjoint ranges of λ",
            *_ranges(run, "synthetic", overlap=False),
        ),
        ("With one mode, their ranges overlap", *_ranges(run, "monopile", overlap=True)),
        (f"{unknown}: synthetic", *_unknown_weight(run, "synthetic")),
        ("The same on the smoothed monopile", *_unknown_weight(run, "monopile")),
    ]
    return Table(
        ("The paper concludes", "Here", "Verdict", "Why"),
        rows,
        "Pairs are for the variance utility and then ALC. One RMSE is worse than another if it is larger by two "
        f"standard errors of their difference. AGE matches IS-PT unless it is worse than {_EQUIVALENT} times IS-PT's. "
        "The synthetic CDE has two modes, and the monopile's has one.",
    )


def _errors_text(run: StudyRun, scenario: str, methods: list[str]) -> str:
    errors = " and ".join(percent(run.rmse(scenario, method).value) for method in methods)
    return f"{errors} from {run.table(scenario).loc[methods[0], 'mean_evaluations']:.0f} evaluations"


def _age_matches_is_pt(run: StudyRun, scenario: str, suffix: str, why_not: str) -> Row:
    age, is_pt = [method + suffix for method in _AGE], f"is-pt{suffix}"
    limit = Measured(*np.multiply(_EQUIVALENT, run.rmse(scenario, is_pt)))
    worse = any(run.rmse(scenario, method).exceeds(limit) for method in age)
    found = f"AGE's RMSE is {_errors_text(run, scenario, age)}. IS-PT's is {_errors_text(run, scenario, [is_pt])}."
    return found, *judged(run.departures(scenario), not worse, why_not)


def _beats_monte_carlo(run: StudyRun, methods: list[str]) -> Row:
    better = all(run.rmse("synthetic", "mc").exceeds(run.rmse("synthetic", method)) for method in methods)
    found = f"Its RMSE is {_errors_text(run, 'synthetic', ['mc'])}, against {_errors_text(run, 'synthetic', methods)}."
    return found, *judged(
        run.departures("synthetic"), better, why_errors_differ(run, "synthetic", methods[0])
    )


def _best_weight_varies(run: StudyRun) -> Row:
    synthetic, monopile = ([sweep_of(run, s, utility) for utility in UTILITIES] for s in SCENARIOS)
    varies = any(
        not (one.near_best.holds(other.best) and other.near_best.holds(one.best))
        for one, other in zip(synthetic, monopile, strict=True)
    )
    found = "It is {:.2f} and {:.2f} on the synthetic scenario, and {:.2f} and {:.2f} on the monopile. "
    found = found.format(*(sweep.best for sweep in synthetic + monopile))
    found += (
        f"{'A' if varies else 'No'} utility's best in one lies outside the range near its best in the other."
    )
    return found, *judged(run.departures(*SCENARIOS), varies, _OPEN_CHOICES)


def _one_mode_forgives(run: StudyRun) -> Row:
    two, one = ([sweep_of(run, s, utility).acceptable.width for utility in UTILITIES] for s in SCENARIOS)
    found = "The acceptable ranges are {:.2f} and {:.2f} wide with one, and {:.2f} and {:.2f} with two."
    wider = bool(np.greater(one, two).all())
    return found.format(*one, *two), *judged(run.departures(*SCENARIOS), wider, _OPEN_CHOICES)


def _ranges(run: StudyRun, scenario: str, overlap: bool) -> Row:
    variance, alc = (sweep_of(run, scenario, utility).near_best for utility in UTILITIES)
    found = f"The ranges near the best are {variance}, and {alc}."
    return found, *judged(run.departures(scenario), variance.overlaps(alc) == overlap, MISPRINTED_ALC)


def _unknown_weight(run: StudyRun, scenario: str) -> Row:
    """A user who does not know the weight is as likely to take any of the sweep's."""
    is_pt, sweeps = run.rmse(scenario, "is-pt"), [sweep_of(run, scenario, utility) for utility in UTILITIES]
    pooled = [sweep.pooled_rmse for sweep in sweeps]
    shown = " and ".join(with_error(rmse) if rmse.value < 1 else "over 100%" for rmse in pooled)
    better = " and ".join(str((sweep.rmse < is_pt.value).sum()) for sweep in sweeps)
    found = (
        f"Over all weights AGE's RMSE is {shown}, against {with_error(is_pt)}. "
        f"It is under IS-PT's at {better} of the {len(sweeps[0].rmse)} weights."
    )
    worse = all(rmse.exceeds(is_pt) for rmse in pooled)
    return found, *judged(
        run.departures(scenario), worse, f"It is not clearly worse with both utilities. {_OPEN_CHOICES}"
    )

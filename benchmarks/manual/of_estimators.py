"""The tables of the estimators, on problems with a known truth."""

import numpy as np
import pandas as pd
import scoreboard

from manual.cells import Tables, rate, rough, share, signed, small
from stormrisk.paper.study.reproduction.table import Table

SMOOTH = {
    "synthetic-75": "The paper's; noisy probabilities",
    "synthetic-244": "The same",
    "monopile-2000": "Single hours",
    "monopile-10000": "The same",
    "three-modes": "Counts out of 1000, mostly 0",
    "narrow-resonance": "Single runs, 3% damping",
    "heavy-tail": "Single runs, Student noise",
    "four-dimensions": "Noisy probabilities",
    "series-system": "Four deterministic responses",
    "one-in-a-million": "Single runs, three dimensions",
}
HARD = {
    "wave-in-deck": "A kink just under the critical level",
    "green-water": "The same failures; mostly zero",
    "collapse": "Meaningless values past collapse",
    "ringing": "A rare extra load in steep seas",
    "slam": "An extra load in one run of 20",
    "cut-out": "A jump, with noise",
    "breaking": "A jump along a curve, with none",
    "crest": "The North Sea crest of DNV's axtreme",
    "gong-pan-1": "Gong and Pan, arXiv 2102.11108",
    "gong-pan-2": "The same, in two dimensions",
    "wavy": "After Choe, Byon and Chen",
    "rp77": "TNO's; a jump in three dimensions",
}
SAFE = ("safe-7", "saturating-8", "safe-10")
_METHODS = ("auto", "mc", "is-pt", "age-variance", "age-alc", "pyvbmc", "wsabi", "openturns")
_DIVERGED = 10  # an RMSE over p


def _scores(trials: pd.DataFrame) -> dict[tuple[str, str], pd.Series]:
    return {key: scoreboard.score(own) for key, own in trials.groupby(["problem", "method"], sort=False)}


def estimators(trials: pd.DataFrame) -> Tables:
    scores = _scores(trials)

    def errors(kinds: dict[str, str]) -> Table:
        rows = [
            (
                f"`{name}`",
                kind,
                small(score["truth"]),
                f"{score['evaluations']:.0f}",
                share(score["relative_rmse"]),
                signed(score["relative_bias"]),
                f"{score['coverage']:.0%}",
                rough(score["half_width_over_rmse"]),
            )
            for name, kind in kinds.items()
            for score in [scores[name, "auto"]]
        ]
        return Table(("Problem", "Kind", "p", "Budget", "RMSE/p", "Bias", "Coverage", "Width"), rows)

    safe = [
        (f"`{name}`", rate(score["truth"]), f"{score['coverage']:.0%}", small(score["median_upper"]))
        for name in SAFE
        for score in [scores[name, "auto"]]
    ]
    return {
        "smooth-problems": errors(SMOOTH),
        "hard-problems": errors(HARD),
        "safe-problems": Table(("Problem", "p", "The interval holds p", "Median upper limit"), safe),
    }


def peers(trials: pd.DataFrame) -> Tables:
    scores = _scores(trials)
    methods = [name for name in _METHODS if name in set(trials["method"])]

    def cell(problem: str, method: str) -> str:
        if (score := scores.get((problem, method))) is None:
            return ""
        if score["relative_rmse"] > _DIVERGED:
            return "diverged"
        error, spent = share(score["relative_rmse"]), score["evaluations"]
        return f"{error} ({spent:.0f})" if spent > 1.1 * scores[problem, "auto"]["evaluations"] else error

    rows = [
        (f"`{name}`", *(cell(name, method) for method in methods))
        for name in SMOOTH
        if (name, "mc") in scores
    ]
    return {"peers": Table(("Problem", *(f"`{method}`" for method in methods)), rows)}


def imported(trials: pd.DataFrame) -> Tables:
    scores = {name: score for (name, _), score in _scores(trials).items()}
    rows = [
        (
            f"`{name.rpartition('-')[0]}`",
            *(
                cell
                for own in (scores[name], after)
                for cell in (share(own["relative_rmse"]), f"{own['coverage']:.0%}")
            ),
        )
        for whole, after in scores.items()
        if (name := whole.partition("-after")[0]) != whole
    ]
    return {
        "imported": Table(
            ("Problem", "RMSE/p, alone", "Coverage", "RMSE/p, after the grid", "Coverage"), rows
        )
    }


def posterior(cases: pd.DataFrame) -> Tables:
    def points(case: pd.Series, method: str) -> str:
        return ", ".join(rough(np.exp(value)) for value in case.filter(like=method))

    rows = [
        (case["case"], str(case["runs"]), points(case, "ours"), points(case, "mcmc"))
        for _, case in cases.iterrows()
    ]
    return {"posterior": Table(("Case", "Runs", "Our draws", "MCMC"), rows)}

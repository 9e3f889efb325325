"""Tables 1 and 2: the estimators' errors."""

import math

from stormrisk.paper.study import published
from stormrisk.paper.study.cases import AT_PAPER_WEIGHT
from stormrisk.paper.study.reproduction.run import Measured, StudyRun
from stormrisk.paper.study.reproduction.table import Row, Table, judged, percent, with_error

NAMES = {"mc": "Monte Carlo", "is-pt": "IS-PT", "age-variance": "AGE, variance", "age-alc": "AGE, ALC"}
MISPRINTED_ALC = "The paper's ALC formula is misprinted, so its utility may not be ours."


def beside_the_paper(run: StudyRun, scenario: str) -> Table:
    methods = [method for own, method in published.PUBLISHED if own == scenario]
    return Table(
        ("Method", "Share of p", "The paper", "Here", "Verdict", "Why"),
        [row for method in methods for row in _compared(run, scenario, method)],
        "Two figures agree if they are within two standard errors of their difference. The paper's standard errors "
        "are inferred from its replicates. It prints no sign for a bias, so only the sizes are compared.",
    )


def _compared(run: StudyRun, scenario: str, method: str) -> list[Row]:
    rmse, bias = run.rmse(scenario, method), run.bias(scenario, method)
    their_rmse, their_bias = _published_errors(run, scenario, method)
    departures, why = run.departures(scenario), why_errors_differ(run, scenario, method)
    same_rmse = rmse.matches(their_rmse)
    same_bias = Measured(abs(bias.value), bias.standard_error).matches(their_bias)
    why_bias = why if same_rmse else "As for the RMSE."
    return [
        (
            NAMES[method],
            "RMSE",
            percent(their_rmse.value),
            with_error(rmse),
            *judged(departures, same_rmse, why),
        ),
        ("", "Bias", percent(their_bias.value), with_error(bias), *judged(departures, same_bias, why_bias)),
    ]


def _published_errors(run: StudyRun, scenario: str, method: str) -> tuple[Measured, Measured]:
    """The RMSE is taken to be as precise as ours would be from as many replicates."""
    p = published.PUBLISHED_PROBABILITY[scenario]
    rmse, bias, _ = published.PUBLISHED[scenario, method]
    ours, replicates = run.rmse(scenario, method), run.table(scenario).loc[method, "replicates"]
    precision = ours.standard_error / ours.value * math.sqrt(replicates / published.REPLICATES)
    bias_error = math.sqrt((rmse**2 - bias**2) / published.REPLICATES)
    return Measured(rmse / p, precision * rmse / p), Measured(bias / p, bias_error / p)


def why_errors_differ(run: StudyRun, scenario: str, method: str) -> str:
    """The likeliest cause, with the run's own figure for the other choice."""
    if method == "mc":
        return "The paper does not say how it draws from the density."
    if method == "is-pt":
        whole = percent(run.rmse(scenario, "is-pt-whole-budget").value)
        return (
            "The few final draws make most of the error, and the paper leaves open how their proposal is built. "
            f"With the chains' unspent evaluations as further draws, our RMSE is {whole}."
        )
    if scenario == "monopile":
        raw = percent(run.rmse(scenario, f"{method}-raw").value)
        return (
            f"Our smoothed surface has no noise. On the raw one our RMSE is {raw}. "
            "The paper does not say which it used."
        )
    cause = (
        MISPRINTED_ALC if method == "age-alc" else "The paper leaves the emulator's floor and refits open."
    )
    rmse, bias = (percent(error(scenario, method + AT_PAPER_WEIGHT).value) for error in (run.rmse, run.bias))
    return f"{cause} At the paper's λ, our RMSE is {rmse} and our bias {bias}."


def every_method(run: StudyRun, scenario: str) -> Table:
    table = run.table(scenario)
    return Table(
        ("Method", "Evaluations", "λ", "RMSE/p", "Bias/p", "Runs that warned", "Runs that diverged"),
        [
            (
                method,
                f"{row['mean_evaluations']:.0f}",
                ", ".join(f"{float(weight):.2f}" for weight in row["weight"].split()),
                with_error(run.rmse(scenario, method)),
                with_error(run.bias(scenario, method)),
                str(row["warned"]),
                str(row["diverged"]),
            )
            for method, row in table.iterrows()
        ],
        f"Replicates in each row: {table['replicates'].min()}. The ± figures are standard errors.",
    )

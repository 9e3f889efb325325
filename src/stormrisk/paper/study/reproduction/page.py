"""The page that ends a run: self-contained, with its figures embedded."""

import base64
from collections import Counter
from collections.abc import Mapping, Sequence

import jinja2

from stormrisk.paper.study.cases import SCENARIOS
from stormrisk.paper.study.reproduction import errors, truths, weights
from stormrisk.paper.study.reproduction.claims import claims
from stormrisk.paper.study.reproduction.run import StudyRun
from stormrisk.paper.study.reproduction.table import Table, Verdict


def scenario_tables(run: StudyRun, scenario: str) -> dict[str, Table]:
    return {
        "truth": truths.synthetic_truth(run) if scenario == "synthetic" else truths.monopile_truth(run),
        "errors": errors.beside_the_paper(run, scenario),
        "weights": weights.weights_beside_the_paper(run, scenario),
        "methods": errors.every_method(run, scenario),
    }


def page(run: StudyRun, figures: Sequence[Mapping[str, str]]) -> str:
    """The reproduction as a page. Each figure has a `name`, a `caption`, and its `place` in the paper."""
    scenarios, concluded = {scenario: scenario_tables(run, scenario) for scenario in SCENARIOS}, claims(run)
    tables = [concluded, *(table for own in scenarios.values() for table in own.values())]
    cells = Counter(cell for table in tables for row in table.rows for cell in row)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return templates.get_template("reproduction.html").render(
        name=run.folder.name,
        truth=run.dataset("monopile/truth").attrs,
        departures=run.departures(*SCENARIOS),
        verdicts={verdict: cells[verdict] for verdict in Verdict},
        claims=concluded,
        figures=[{**figure, "image": _embedded(run, figure["name"])} for figure in figures],
        **scenarios,
    )


def _embedded(run: StudyRun, name: str) -> str:
    return (
        "data:image/png;base64,"
        + base64.b64encode((run.folder / f"figures/{name}.png").read_bytes()).decode()
    )

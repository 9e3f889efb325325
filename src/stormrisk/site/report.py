"""The report: one self-contained page, the same numbers as JSON, and the datasets behind them."""

import base64
import io
import json
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr
import yaml
from matplotlib.figure import Figure

from stormrisk import storage
from stormrisk.environment.diagnostics import diagnose
from stormrisk.grid import Grid
from stormrisk.plots import assessment, diagnostics
from stormrisk.simulators.export import export_ledger
from stormrisk.site.assessment import Assessment
from stormrisk.site.summary import summarise


def figure_text(value: float | None, digits: int = 3) -> str:
    """None stands for a number past any bound, such as the return period of a zero probability."""
    if value is None:
        return "unbounded"
    if value and not 0.001 <= abs(value) < 1e6:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{float(f'{value:.{digits}g}'):,g}"


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _plotted_cde(site: Assessment) -> xr.DataArray:
    """Past two variables the result's grid is coarse, so the first two are binned from its cubature nodes."""
    problem, result = site.solved
    if problem.dimensions <= 2:
        return result.cde
    x, grid = result.details["pool"].values, Grid.of(problem.bounds[:2], (40, 40))
    mass = np.histogramdd(
        x[:, :2], grid.edges, weights=result.details["pool_weight"].values * problem.density(x)
    )[0]
    return xr.DataArray(mass + 1e-300, list(zip(problem.variables, grid.axes, strict=False)))


def write_report(site: Assessment, notes: list[str]) -> tuple[Path, dict[str, Any]]:
    """`notes` are the warnings from reading the record."""
    result, config, environment = site.solved[1], site.config, site.environment
    checks = diagnose(site.record, environment, seed=config.seed)
    summary = summarise(site, checks, notes)
    assert result.exceedance is not None
    figures = {
        "failing_seas": assessment.failing_seas(summary, _plotted_cde(site), environment.peaks),
        "response_levels": assessment.response_levels(summary, result.exceedance),
        "convergence": assessment.convergence(summary),
    }
    plots = [diagnostics.coverage, diagnostics.quantiles, diagnostics.return_levels]
    if len(environment.variables) > 1:
        plots += [diagnostics.residuals, diagnostics.simulated_peaks]
    figures |= {plot.__name__: plot(checks.data) for plot in plots}

    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stormrisk.site"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters["n"] = figure_text
    settings = summary["provenance"]["config"]
    page = templates.get_template("report.html").render(
        **summary,
        figures={name: _embedded(figure) for name, figure in figures.items()},
        config_text=yaml.safe_dump(settings, sort_keys=False, allow_unicode=True),
    )
    datasets = result.exceedance.assign(cde=result.cde).assign_attrs(data_source=summary["data"])
    storage.save(datasets, site.output / "estimate.nc", settings, config.seed)
    storage.save(environment.peaks, site.output / "peaks.nc", settings, config.seed)
    export_ledger(site.ledger, site.output / "simulations.csv")
    for name, text in (
        ("report.json", json.dumps(summary, indent=1, allow_nan=False)),
        ("report.html", page),
    ):
        with storage.atomic(site.output / name) as partial:
            partial.write_text(text, encoding="utf-8")
    return site.output / "report.html", summary

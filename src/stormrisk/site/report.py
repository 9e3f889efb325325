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
from scipy.ndimage import gaussian_filter

from stormrisk import storage
from stormrisk.grid import Grid
from stormrisk.plots import assessment, diagnostics
from stormrisk.simulators.export import export_ledger
from stormrisk.site.assessment import Assessment
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.site.wording import figure_text


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def _plotted_cde(site: Assessment) -> xr.DataArray:
    """Past two variables the result's grid is coarse, so the first two are binned from the failing states."""
    problem, result = site.solved
    if problem.dimensions <= 2:
        return result.cde
    grid = Grid.of(problem.bounds[:2], (60, 60))
    mass = gaussian_filter(
        np.histogramdd(result.failing_states[:, :2], grid.edges, weights=result.failing_share)[0], 1
    )
    return xr.DataArray(mass + 1e-300, list(zip(problem.variables, grid.axes, strict=False)))


def _figures(site: Assessment, summary: dict[str, Any]) -> dict[str, Figure]:
    climate, result = site.climate, site.solved[1]
    assert result.exceedance is not None
    peaks = climate.environment.peaks if isinstance(climate, RecordedClimate) else None
    overall = np.array(
        [site.overall.curve(response) for response in range(result.exceedance.sizes["response"])]
    )
    figures = {
        "failing_seas": assessment.failing_seas(summary, _plotted_cde(site), peaks),
        "response_levels": assessment.response_levels(summary, result.exceedance, overall),
        "convergence": assessment.convergence(summary),
    }
    if isinstance(climate, RecordedClimate):
        plots = [diagnostics.coverage, diagnostics.quantiles, diagnostics.return_levels]
        if len(climate.variables) > 1:
            plots += [diagnostics.residuals, diagnostics.simulated_peaks]
        figures |= {plot.__name__: plot(climate.diagnostics.data) for plot in plots}
    return figures


def write_report(site: Assessment, summary: dict[str, Any], folder: Path) -> Path:
    result, config, figures = site.solved[1], site.config, _figures(site, summary)
    assert result.exceedance is not None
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
    storage.save(datasets, folder / "estimate.nc", settings, config.seed)
    if isinstance(site.climate, RecordedClimate):
        storage.save(site.climate.environment.peaks, folder / "peaks.nc", settings, config.seed)
    export_ledger(site.ledger.path, folder / "simulations.csv")
    for name, text in (
        ("report.json", json.dumps(summary, indent=1, allow_nan=False)),
        ("report.html", page),
    ):
        with storage.atomic(folder / name) as partial:
            partial.write_text(text, encoding="utf-8")
    return folder / "report.html"

"""The report: one self-contained page, the same numbers as JSON, and the data behind them."""

import base64
import io
import json
import shlex
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import yaml
from matplotlib.figure import Figure

from stormrisk import labels, storage, wording
from stormrisk.labels import VARIABLES, with_periods
from stormrisk.site import statements
from stormrisk.site.assessment import Assessment
from stormrisk.site.figures import figure_makers
from stormrisk.site.recorded_climate import RecordedClimate

_DESIGN_COLUMNS = ("kind", "share", "probability_per_simulation", "median_response", "response_90")


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stormrisk.site"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.filters |= {
        "n": wording.figure_text,
        "p": wording.probability_text,
        "counted": wording.counted,
        "percent": wording.share_text,
        "shell": shlex.join,
    }
    templates.globals |= {"say": statements, "labels": labels, "known_variables": VARIABLES}
    return templates


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def page(site: Assessment, summary: dict[str, Any], template: str = "report.html", only: str = "") -> str:
    """With the figures whose names start with `only`."""
    makers = figure_makers(site, summary)
    return (
        _templates()
        .get_template(template)
        .render(
            **summary,
            summary=summary,
            variables=site.climate.variables,
            figures={name: _embedded(make()) for name, make in makers.items() if name.startswith(only)},
            config_text=yaml.safe_dump(summary["provenance"]["config"], sort_keys=False, allow_unicode=True),
        )
    )


def write_text(text: str, path: Path) -> Path:
    with storage.atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")
    return path


def write_report(site: Assessment, summary: dict[str, Any], folder: Path) -> Path:
    result, settings, seed = site.result, summary["provenance"]["config"], site.config.seed
    assert result.exceedance is not None
    html = page(site, summary)
    write_text(json.dumps(summary, indent=1, allow_nan=False), folder / "report.json")
    cde = result.cde.rename(
        labels.apart_from(
            [*result.exceedance.variables, *result.exceedance.dims, "cde"], site.climate.variables
        )
    )
    datasets = result.exceedance.assign(cde=cde).assign_attrs(data_source=summary["data"])
    storage.save(datasets, folder / "estimate.nc", settings, seed)
    if isinstance(site.climate, RecordedClimate):
        storage.save(site.climate.environment.peaks, folder / "peaks.nc", settings, seed)
    storage.write_csv(site.simulations.to_dataframe(), folder / "simulations.csv", "simulated")
    storage.write_csv(_design_seas(summary), folder / "design-seas.csv", summary["data"])
    storage.write_csv(_contours(site, summary), folder / "contours.csv", site.climate.source)
    return write_text(html, folder / "report.html")


def _apart(state: dict[str, Any], taken: Sequence[str]) -> dict[str, Any]:
    return {new: state[name] for name, new in labels.apart_from(taken, state).items()}


def _design_seas(summary: dict[str, Any]) -> pd.DataFrame:
    suffixes = (
        [f"_{i + 1}" for i in range(len(summary["critical"]))] if len(summary["critical"]) > 1 else [""]
    )
    rows = [
        {key: sea[key] for key in ("kind", "share", "probability_per_simulation")}
        | _apart(sea["state"], _DESIGN_COLUMNS)
        | {
            key + end: sea[key][i]
            for key in ("median_response", "response_90")
            for i, end in enumerate(suffixes)
        }
        for sea in summary["design_seas"]
    ]
    return pd.DataFrame(rows or {"kind": []})


def _contours(site: Assessment, summary: dict[str, Any]) -> pd.DataFrame:
    tables = [
        pd.DataFrame(
            {"years": c["years"]}
            | _apart(
                with_periods(dict(zip(site.climate.variables, np.transpose(c["points"]), strict=False))),
                ["years"],
            )
        )
        for c in summary["contours"]
    ]
    return pd.concat(tables).round(6) if tables else pd.DataFrame({"years": []})

"""The report's page: self-contained, with its figures embedded."""

import base64
import io
import math
import shlex
from collections.abc import Callable, Mapping
from functools import cache

import jinja2
import yaml
from matplotlib.figure import Figure

from stormrisk import wording
from stormrisk.site import choice_statements, fatigue_statements, response_statements, statements
from stormrisk.site.results.values import Assessment, Results
from stormrisk.variables import Space, state_text, variable


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stormrisk.site.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters |= {
        "n": wording.figure_text,
        "p": wording.probability_text,
        "counted": wording.counted,
        "percent": wording.share_text,
        "fractile": wording.fractile_text,
        "shell": shlex.join,
    }
    templates.globals |= {
        "say": statements,
        "tables": response_statements,
        "of_fatigue": fatigue_statements,
        "of_choice": choice_statements,
        "variable": variable,
        "state_text": state_text,
    }
    templates.tests["finite"] = math.isfinite
    return templates


def _embedded(figure: Figure) -> str:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=140)
    return "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()


def page(
    results: Assessment,
    space: Space,
    makers: Mapping[str, Callable[[], Figure]],
    template: str = "report.html",
) -> str:
    """The report's page, with a figure from each of the makers."""
    return (
        _templates()
        .get_template(template)
        .render(
            **vars(results),
            results=results,
            space=space,
            shown=results.nearest_to_their_targets if isinstance(results, Results) else [],
            figures={name: _embedded(make()) for name, make in makers.items()},
            config_text=yaml.safe_dump(results.provenance.config, sort_keys=False, allow_unicode=True),
        )
    )

"""A scatter table or a joint model as it was read, for the terminal."""

import numpy as np
import pandas as pd

from stormrisk.climate.descriptions import GivenSeas
from stormrisk.variables import variable
from stormrisk.wording import figure_text

_WIDTH = 120


def given_text(site: GivenSeas) -> str:
    return "\n".join(
        f"{title}:\n{_law_text(law)}" if title else _law_text(law) for title, law in site.each_law().items()
    )


def _law_text(site: GivenSeas) -> str:
    period = variable(site.period).symbol
    if site.model:
        lines = [f"The model, with {period} as its median and its range from 5% to 95%:"]
        for sea in site.model.seas:
            short, median, long = map(figure_text, sea.periods)
            lines.append(
                f"  {sea.name:12} Hs {figure_text(sea.hs):>5} m, {period} {median} s ({short} to {long})"
            )
        return "\n".join(lines)
    table = site.table
    assert table is not None
    heights, periods = _bands(table.hs_edges), _bands(table.period_edges)
    if "high" in table.open_sides:
        heights[-1] = f">{table.hs_edges[-2]:.3g}"
    if "short" in table.open_sides:
        periods[0] = f"<{table.period_edges[1]:.3g}"
    if "long" in table.open_sides:
        periods[-1] = f">{table.period_edges[-2]:.3g}"
    percent = pd.DataFrame(100 * table.shares, heights, periods).map(lambda v: figure_text(v) if v else "-")
    heading = f"The table in percent, with Hs (m) down the side and {period} (s) along the top:"
    return "\n".join([*table.reading, heading, percent.to_string(line_width=_WIDTH)])


def _bands(edges: np.ndarray) -> list[str]:
    return [f"{low:.3g}-{high:.3g}" for low, high in zip(edges[:-1], edges[1:], strict=True)]

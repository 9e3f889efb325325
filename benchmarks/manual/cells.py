"""How a figure is written in a table."""

import pandas as pd

from stormrisk.paper.study.reproduction.table import Table
from stormrisk.wording import figure_text

Tables = dict[str, Table]


def rough(value: float) -> str:
    """To two figures."""
    return f"{value:#.2g}" if value < 9.95 else figure_text(value, 2)


def rate(value: float) -> str:
    """A probability per year, as in 2e-3."""
    return f"{value:.0e}".replace("e-0", "e-") if value <= 0.01 else f"{value:g}"


def share(value: float) -> str:
    return f"{rough(100 * value)}%"


def some_of(chosen: pd.Series) -> str:
    return f"{chosen.sum()} of {len(chosen)}"


def small(value: float) -> str:
    """A probability to two figures, as in 1.3e-3."""
    return f"{value:.1e}".replace("e-0", "e-")


def signed(value: float) -> str:
    return f"{value:+.1%}"

"""What a budget can buy, before any of it is spent."""

from pathlib import Path

import numpy as np
import pandas as pd

from stormrisk.reliability.account import Account
from stormrisk.site.config import SiteConfig
from stormrisk.site.statements import too_few_text
from stormrisk.wording import figure_text, probability_text

_MEASURED = Path(__file__).with_name("budgets.csv")
_USUAL_TARGET = 1e-4
_FOR_FATIGUE = "At simulated sites, 120 runs for fatigue gave the damage to 2% to 9%, as an RMS error."
_HOPELESS = 1e4  # a margin past which its size tells nothing


def budget_text(config: SiteConfig, account: Account) -> str:
    """First what is certain at this site, and then what was measured at others."""
    lines = [too_few] if (too_few := too_few_text(config)) else []
    target, unreached = config.least_target, account.per_year(account.failing_gaps)
    if target and unreached > target:
        lines.append(
            f'No budget can give "meets". Seas that no run can stand for count as failures, and their chance of '
            f"{probability_text(unreached)} per year is over the target. They are:"
        )
        lines += [
            f"  {gap.seas}: {probability_text(account.per_year([gap]))}"
            for gap in account.chief(account.failing_gaps)
        ]
        lines.append(
            "Widen environment.bounds if the box leaves them out, or give a fuller table or a model."
        )
    lines += [_measured_text(target or _USUAL_TARGET)] if config.listed else []
    lines += [_FOR_FATIGUE] if config.fatigue else []
    return "\n".join(lines)


def _measured_text(target: float) -> str:
    table = pd.read_csv(_MEASURED, comment="#", index_col=["target", "budget", "kind"])
    nearest = min(table.index.unique("target"), key=lambda measured: abs(np.log(measured / target)))
    lines = [
        f"What runs bought three times in four, at simulated sites with a target of {probability_text(nearest)}:",
        _columns("", 'Margin for "meets"', "", "Error in the capacity", ""),
        _columns("Runs", "smooth", "hard", "smooth", "hard"),
    ]
    for budget, rows in table.xs(nearest).groupby("budget"):
        both = rows.droplevel("budget").loc[["smooth", "hard"]]
        margins = (figure_text(m, 2) if m < _HOPELESS else f"over {_HOPELESS:,.0f}" for m in both["margin"])
        errors = (f"{e:.0%}" if e < 1 else "over 100%" for e in both["capacity_error"])
        lines.append(_columns(str(budget), *margins, *errors))
    lines.append(
        "The margin is how many times under the target the design must be. A hard response has a resonance, "
        "a kink or stiffening."
    )
    return "\n".join(lines)


def _columns(runs: str, *cells: str) -> str:
    pairs = (f"{first:12}{second}" for first, second in zip(cells[::2], cells[1::2], strict=True))
    return f"  {runs:>4}   {''.join(f'{pair:26}' for pair in pairs)}".rstrip()

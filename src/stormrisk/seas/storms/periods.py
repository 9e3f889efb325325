"""Which of a record's periods the simulator gets. Real seas are not all JONSWAP seas, so they do not agree."""

import numpy as np
import xarray as xr

from stormrisk.findings import Finding
from stormrisk.variables import variable
from stormrisk.waves import TE_RATIOS

_MATTERS = 0.05  # in the logarithm of a period, as a root mean square


def by_its_own_period(record: xr.Dataset, period: str) -> xr.Dataset:
    """Wherever it has this period, the others follow from it. So a run's conversion gives the record's own back."""
    if period not in record:
        return record
    te = TE_RATIOS[period] * record[period].where(record[period] > 0)
    others = {name: ratio for name, ratio in TE_RATIOS.items() if name in (*record, "te") and name != period}
    return record.assign(
        {
            name: (te / ratio).fillna(record.get(name, np.nan)).assign_attrs(variable(name).attributes)
            for name, ratio in others.items()
        }
    )


def disagreeing_periods(record: xr.Dataset, threshold: float) -> list[Finding]:
    """The finding of periods that disagree, for a simulator of which it is not known which one it takes.

    The seas over `threshold` are compared.
    """
    stormy = record.isel(time=record["hs"].values > threshold)
    logs = {
        name: np.log(ratio * stormy[name].where(stormy[name] > 0))
        for name, ratio in TE_RATIOS.items()
        if name in record
    }
    used, *others = logs or [""]
    apart = {name: float(np.sqrt(((logs[name] - logs[used]) ** 2).mean())) for name in others}
    if not (
        differing := [f"{name.capitalize()} by {gap:.0%}" for name, gap in apart.items() if gap > _MATTERS]
    ):
        return []
    message = (
        f"It is not known which period the simulator takes, and Se is from the record's {used.capitalize()}. "
        f"In storms, the record's own periods differ from those of a JONSWAP sea: {', '.join(differing)}."
    )
    remedy = "Give the one that the response depends on as simulator.period: te, tp, tz or tm01."
    return [Finding("period-unknown", message, remedy)]

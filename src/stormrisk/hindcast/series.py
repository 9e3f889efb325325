"""What every reader returns, and the screening of values that they share."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.hindcast.variables import NAMES, Column, Options, in_si

MOST_ROWS = 20_000_000
_LARGEST = {"hs": 30.0}  # metres; every period is held to 50 s
_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767)


@dataclass
class Series:
    """One file's rows, with counts of the values that were set aside."""

    time: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    attributes: dict[str, float | str] = field(default_factory=dict)

    def add(
        self, variable: str, column: Column, raw: np.ndarray, bad_flag: np.ndarray | None, options: Options
    ) -> None:
        """Convert to SI units, and blank and count what cannot be a measurement."""
        values = in_si(variable, column, raw.astype(float), options)
        rejected = {"missing": np.isnan(values)}
        if variable in NAMES:
            too_large = values > _LARGEST.get(variable, 50.0)
            # 99 may be a real reading in centimetres, but not where it is the top of the column.
            sentinel = np.isin(raw, _SENTINELS) & (
                too_large | (raw == np.nanmax(raw, initial=0)) & (raw >= 999)
            )
            rejected |= {
                "sentinel": sentinel | (raw < 0) | (raw > 1e6),
                "zero": raw == 0,
                "out of range": too_large,
            }
            if np.sum(too_large & ~rejected["sentinel"] & (raw != 0)) > max(0.2 * np.sum(values > 0), 1):
                raise InputError(
                    f"{column.title} has values like {np.median(raw[too_large]):g}, too large for "
                    f"{'metres' if variable == 'hs' else 'seconds'}. Give its unit, as in units={{'hs': 'cm'}}."
                )
        else:
            ends = (raw == np.nanmax(raw, initial=0)) | (raw == np.nanmin(raw, initial=0))
            rejected["sentinel"] = (np.isin(abs(raw), _SENTINELS) & ends) | (abs(raw) > 1e30)
            self.units[variable] = options.units.get(variable, column.unit) or "1"
        if bad_flag is not None:
            rejected["bad quality flag"] = bad_flag
        kept = ~pd.isna(self.time)
        for reason, rows in rejected.items():
            if variable == "hs" or reason != "missing":
                self.counts[f"{variable} {reason}"] += int(np.sum(rows & kept))
            kept = kept & ~rows
        self.values[variable] = np.where(kept, values, np.nan)


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{rows:,} rows are over the limit of {MOST_ROWS:,}. Thin the record to hourly values."
        )


def bad_flags(flags: np.ndarray, title: str, options: Options) -> np.ndarray:
    """By the convention of QARTOD and Copernicus: 3 is suspect, 4 is bad and 9 is missing."""
    if options.good_flags is not None:
        return ~np.isin(flags, options.good_flags)
    present = set(np.unique(flags[np.isfinite(flags)]))
    if present == {0, 1} or not present <= set(range(10)):
        raise InputError(
            f"the quality flag {title} takes the values {', '.join(f'{v:g}' for v in sorted(present)[:10])}, and "
            "it does not say which are good. List those, as in good_flags=[1]."
        )
    return np.isin(flags, (3, 4, 9))

"""What every reader returns, and the screening of values that they share."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.hindcast.conventions import Origin
from stormrisk.hindcast.flags import Flags, judge
from stormrisk.hindcast.further_values import Taken, angle, is_angle, magnitude, si_unit
from stormrisk.hindcast.units import to_si
from stormrisk.hindcast.variables import NAMES, SENTINELS, Column, Options, in_si, unit_of

MOST_ROWS = 20_000_000
_LARGEST = {"hs": 30.0}  # metres; every period is held to 50 s


@dataclass
class Series:
    """One file's rows, with counts of the values that were set aside.

    `reading` says how it was read, and `used` names the options that matched something. `values` are the waves and what
    the user named. `further` is what else was found, and has no say in which rows are kept.
    """

    time: np.ndarray
    values: dict[str, np.ndarray] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    attributes: dict[str, float | str] = field(default_factory=dict)
    reading: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    unused_periods: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    passed_over: int = 0  # rows of the file that are not in `time`
    origin: Origin = field(default_factory=Origin)
    further: dict[str, Taken] = field(default_factory=dict)
    named: dict[str, Taken] = field(default_factory=dict)  # how those in `values` that are further were taken
    unused: dict[str, str] = field(default_factory=dict)  # headings, with the reason if there is one
    _unflagged: np.ndarray | None = None

    def pass_over(self, rows: Mapping[str, int]) -> None:
        """Count rows that were never read, by their reason."""
        self.counts.update(rows)
        self.passed_over += sum(rows.values())

    def add(
        self,
        variable: str,
        column: Column,
        raw: np.ndarray,
        options: Options,
        flags: Sequence[Flags] = (),
        invalid: np.ndarray | None = None,
    ) -> None:
        """Convert to SI units, and blank and count what cannot be a measurement."""
        values = in_si(variable, column, raw.astype(float), options)
        rejected, unit = {"missing": np.isnan(values)}, unit_of(variable, column, options)
        self.reading[variable] = f"{column.title}, in {unit}" if unit else column.title
        if variable in NAMES and not unit:
            self.reading[variable] += f", taken to be in {'m' if variable == 'hs' else 's'}"
        if variable in NAMES:
            too_large = values > _LARGEST.get(variable, 50.0)
            # 99 may be a real reading in centimetres, but not where it is the top of the column.
            sentinel = np.isin(raw, SENTINELS) & (
                too_large | (raw == np.nanmax(raw, initial=0)) & (raw >= 999)
            )
            rejected |= {
                "sentinel": sentinel | (raw < 0) | (raw > 1e6),
                "zero": raw == 0,
                "out of range": too_large,
            }
            if variable == "hs":
                _check_is_a_height(column, raw)
            if np.sum(too_large & ~rejected["sentinel"] & (raw != 0)) > max(0.2 * np.sum(values > 0), 1):
                raise InputError(
                    f"{column.title} has values like {np.median(raw[too_large]):g}, too large for "
                    f"{'metres' if variable == 'hs' else 'seconds'}. Give its unit, as in "
                    f"units={{{variable!r}: {'cm' if variable == 'hs' else 'ms'!r}}}."
                )
        elif is_angle(variable, options) or si_unit(variable):
            read = magnitude if si_unit(variable) else angle
            taken = self.named[variable] = read(variable, column, raw.astype(float), options, self.origin)
            values, self.reading[variable] = taken.values, taken.reading
            self.units[variable] = si_unit(variable) or "degree"
            rejected["sentinel"] = np.isnan(values) & ~rejected["missing"]
        else:
            ends = (raw == np.nanmax(raw, initial=0)) | (raw == np.nanmin(raw, initial=0))
            rejected["sentinel"] = (np.isin(abs(raw), SENTINELS) & ends) | (abs(raw) > 1e30)
            self.units[variable] = unit or "1"
            if (conversion := to_si(unit)) and conversion[0] != 1:
                self.units[variable] = conversion[1]
                self.reading[variable] += f", converted to {conversion[1]}"
        if invalid is not None:
            rejected["outside the file's valid range"] = invalid
        if flags:
            plain = np.where(rejected["sentinel"] | np.isnat(self.time), np.nan, values)
            rejected["bad quality flag"] = self._flagged(flags, self._heights(variable, plain), options)
        kept = ~pd.isna(self.time)
        for reason, rows in rejected.items():
            if variable == "hs" or reason != "missing":
                self.counts[f"{variable} {reason}"] += int(np.sum(rows & kept))
            kept = kept & ~rows
        self.values[variable] = np.where(kept, values, np.nan)

    def heights_or(self, values: np.ndarray) -> np.ndarray:
        """Those before any flag was applied, by which a flag is judged."""
        return values if self._unflagged is None else self._unflagged

    def _heights(self, variable: str, values: np.ndarray) -> np.ndarray:
        """By which a flag is judged: those before any flag was applied."""
        if variable == "hs":
            self._unflagged = values
        return self.heights_or(values)

    def _flagged(self, flags: Sequence[Flags], heights: np.ndarray, options: Options) -> np.ndarray:
        self.used |= {"good_flags", "flag_column"}
        judged = [
            judge(one, heights, replace(options, good_flags=None) if one.of_the_place else options)
            for one in flags
        ]
        self.reading |= {
            f"flag {one.title}": verdict.note for one, verdict in zip(flags, judged, strict=True)
        }
        self.findings += [verdict.finding for verdict in judged if verdict.finding]
        return np.any([verdict.bad for verdict in judged], axis=0)


def _check_is_a_height(column: Column, raw: np.ndarray) -> None:
    if (raw < 0).any() and len(np.unique(raw[raw < 0])) > 5 and np.mean(raw < 0) > 0.1:
        raise InputError(
            f"{column.title} is often below zero, as a surface elevation is, so it is no significant wave height. "
            "Name another column, as in names={'hs': 'my heading'}."
        )


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{rows:,} rows are over the limit of {MOST_ROWS:,}. Thin the record to hourly values."
        )

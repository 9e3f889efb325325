"""What the reader of any format returns: one file's rows, or one sheet's."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.io.records.conventions import Origin
from stormrisk.io.records.further import further_variables
from stormrisk.io.records.headings import Column
from stormrisk.io.records.options import Options
from stormrisk.io.records.screening import Loaded, Taken, screened

MOST_ROWS = 20_000_000

# From a column's place and the variable that it is to be, to its numbers at each of a part's times.
Load = Callable[[int, str], Loaded]


@dataclass
class Part:
    """`required` are the waves and what the user named. `further` were found, and have no say in which rows are kept.

    `counts` are of the values that were set aside, by their reason. `reading` says how the rest of the file was read,
    and `used` names the options that matched something. `unused` has the other headings, each with any reason.
    """

    time: np.ndarray
    origin: Origin = field(default_factory=Origin)
    attributes: dict[str, float | str] = field(default_factory=dict)
    required: dict[str, Taken] = field(default_factory=dict)
    further: dict[str, Taken] = field(default_factory=dict)
    counts: Counter[str] = field(default_factory=Counter)
    reading: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    unused: dict[str, str] = field(default_factory=dict)
    unused_periods: list[str] = field(default_factory=list)
    passed_over: int = 0  # rows of the file that are not in `time`

    def pass_over(self, rows: Mapping[str, int]) -> None:
        """Count rows that were never read, by their reason."""
        self.counts.update(rows)
        self.passed_over += sum(rows.values())

    def read(
        self,
        columns: Sequence[Column],
        required: Mapping[str, int],
        load: Load,
        options: Options,
        skipped: Collection[int] = (),
    ) -> None:
        """Take the `required` variables from their columns, and any further ones from those that are not `skipped`."""
        heights, flags = None, set[str]()

        def take(at: int, name: str) -> Taken:
            loaded = load(at, name)
            flags.update(flag.title for flag in loaded.flags)
            return screened(name, loaded, ~np.isnat(self.time), heights, options, self.origin)

        for name, at in required.items():
            self._add(name, taken := take(at, name))
            heights = taken.heights if name == "hs" else heights
        free = {
            at: column
            for at, column in enumerate(columns)
            if column.title and column.title not in flags and at not in (*skipped, *required.values())
        }
        self.further, reasons = further_variables(free, take, options, self.origin.provider, bool(required))
        self.unused = {title: reason for title, reason in reasons.items() if title not in flags}

    def _add(self, name: str, taken: Taken) -> None:
        self.required[name], self.reading[name] = taken, taken.reading
        for reason, count in taken.set_aside.items():
            if name == "hs" or reason != "missing":
                self.counts[f"{name} {reason}"] += count
        for title, judged in taken.flags.items():
            self.used |= {"good_flags", "flag_column"}
            self.reading[f"flag {title}"] = judged.note
            self.findings += [judged.finding] if judged.finding else []


def check_rows(rows: int) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"{rows:,} rows are over the limit of {MOST_ROWS:,}. Thin the record to hourly values."
        )

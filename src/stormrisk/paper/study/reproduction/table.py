"""A table of text, which the page and the docs both show, and the verdicts in it."""

import math
import re
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from stormrisk.paper.study.reproduction.run import Measured

_MARKED = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)

Row = tuple[str, ...]


class Verdict(StrEnum):
    AGREES = "Agrees"
    DIFFERS = "Differs"
    INCOMPARABLE = "Cannot be compared"


class Table(NamedTuple):
    columns: Row
    rows: Sequence[Row]
    note: str = ""

    def markdown(self) -> str:
        def line(cells: Row) -> str:
            texts = (f"**{cell}**" if isinstance(cell, Verdict) else cell for cell in cells)
            return f"| {' | '.join(texts)} |"

        lines = [line(self.columns), "|---" * len(self.columns) + "|", *map(line, self.rows)]
        return "\n".join(lines + (["", self.note] if self.note else []))


def with_tables(page: str, tables: Mapping[str, Table]) -> str:
    """A page of the manual, with each of these tables written between the marks that name it."""
    return _MARKED.sub(
        lambda mark: f"{mark[1]}{tables[mark[2]].markdown()}\n{mark[3]}" if mark[2] in tables else mark[0],
        page,
    )


def judged(departures: Sequence[str], agrees: bool, why_not: str) -> tuple[Verdict, str]:
    """A verdict, and its reason."""
    if departures:
        return Verdict.INCOMPARABLE, "The run's settings are not the paper's."
    return (Verdict.AGREES, "") if agrees else (Verdict.DIFFERS, why_not)


def percent(share: float) -> str:
    return f"{100 * share:.{_decimals(share)}f}%"


def with_error(measured: Measured) -> str:
    """A percentage and its standard error, which one replicate lacks."""
    value, error = measured
    if not math.isfinite(error):
        return percent(value)
    decimals = _decimals(max(abs(value), error))
    return f"{100 * value:.{decimals}f}% ± {100 * error:.{decimals}f}"


def _decimals(share: float) -> int:
    """Enough for a percentage to keep two figures, and at least one."""
    return max(1, -1 - math.floor(math.log10(abs(share)))) if share else 1

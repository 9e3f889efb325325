"""What a scatter table's words say of it: which way it runs, which period it has, and the unit of Hs."""

import re

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import unit_in
from stormrisk.io.scatter.counts import Counts
from stormrisk.io.tables.dialect import Cell, TwoReadings
from stormrisk.io.tables.stated_units import Stated, height_units

_PERIODS = {
    "tp": r"t_?p|peak (?:wave )?period",
    "tz": r"t_?z|tm?02|zero.?(?:up.?)?crossing",
    "te": r"(?-i:T_?[eE])|energy period",
    "tm01": r"tm?01",
}


def _periods_named(text: str) -> dict[str, int]:
    """Where each is first named."""
    text = re.sub(r"(?<![^\\/ ])te(?![^\\/ _(\[])", "Te", text) if len(text) < 20 else text
    found = {
        name: re.search(rf"(?i)(?<![a-z])(?:{forms})(?![a-z\d])", text) for name, forms in _PERIODS.items()
    }
    return {name: match.start() for name, match in found.items() if match}


def check_period(counts: Counts, period: str) -> None:
    """Refuse a table whose corner, or else its captions, name another period."""
    for line, text in counts.corner:
        if re.search(r"(?i)\bhz\b|rad/s", text):
            raise InputError(
                f"line {line} says {text!r}, a frequency. Label the bands with periods, in seconds."
            )
    titles = [(line, text) for line, text in counts.captions if line < counts.down_labels[0][0]]
    for cells in (counts.corner, titles):
        named = {name: (line, text) for line, text in cells for name in _periods_named(text)}
        if period in named:
            return
        for name, (line, text) in named.items():
            raise InputError(
                f"line {line} says {text[:80]!r}, but metocean.period is {period}. Set that to {name}."
            )


def _units(labels: list[Cell]) -> dict[str, int]:
    return {unit: line for line, label in labels if (unit := unit_in(label))}


def runs_down(counts: Counts, period: str) -> str:
    """hs or period: by the labels' units, or else by which the corner names first."""
    down, across = set(_units(counts.down_labels)), set(_units(counts.across_labels))
    if down - {"s"} or "s" in across:
        return "hs"
    if across or down:
        return "period"
    corner = counts.corner[0][1]
    height, own = re.search(r"(?i)(?<![a-z])(hs|hm0)(?![a-z])", corner), _periods_named(corner).get(period)
    return "period" if height and own is not None and own < height.start() else "hs"


def unit_of_hs(counts: Counts, labels: list[Cell], chosen: str | None) -> tuple[str, str]:
    """The unit, and how it is known. The labels and the corner count before the captions."""
    own = [Stated(unit, line, True) for unit, line in _units(labels).items() if unit != "s"]
    if len(own) > 1:
        raise InputError(f"its labels of Hs mix {own[0].unit} and {own[1].unit}. Convert them to one.")
    own += height_units(counts.corner)
    around = height_units(counts.captions)
    possible = {one.unit: one.line for one in own or around}
    sure = {one.unit: one.line for one in own or [one for one in around if one.is_sure]}
    if chosen is not None:
        if sure and chosen not in sure:
            unit, line = next(iter(sure.items()))
            raise InputError(
                f"line {line} gives Hs in {unit}, but metocean.hs_units is {chosen}. Correct one."
            )
        return chosen, "as metocean.hs_units says"
    if sure and len(possible) == 1:
        unit, line = next(iter(sure.items()))
        return unit, f"as line {line} says"
    for unit, line in possible.items():
        if unit != "m":
            other = next((name for name in possible if name != unit), "m")
            raise TwoReadings(
                f"Hs may be in {unit}, which line {line} mentions, or in {other}. Choose with metocean.hs_units."
            )
    return "m", "since nothing says otherwise"

"""The names and units under which sources store each variable: one table for every format."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.tabular.text import simple

_MOMENT = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"

# For each variable, in order of preference: CF standard names, common names, and names of its reciprocal.
# Names are compared without case, spaces or punctuation. A bare "mean period" could be any of three.
NAMES = {
    "hs": (
        "sea_surface_wave_significant_height",
        "hs hm0 hmo hsig swh vhm0 wvht wavehs sigwaveheight sigwaveht significantwaveheight significantheight "
        "waveheight htsgw htsgwsfc significantheightofcombinedwindwavesandswell spectralsignificantwaveheight",
        "",
    ),
    "te": (
        _MOMENT.format("inverse"),
        "te tm10 tmm10 tm0m1 t0m1 vtm10 mwp energyperiod waveenergyperiod energywaveperiod",
        "f0m1",
    ),
    "tp": (
        "sea_surface_wave_period_at_variance_spectral_density_maximum sea_surface_wave_peak_period",
        "tp tpeak dpd pp1d vtpk wavetp peakperiod peakwaveperiod wavepeakperiod spectralpeakperiod dominantperiod "
        "dominantwaveperiod",
        "fp fpi peakfrequency",
    ),
    "tm01": (_MOMENT.format("first"), "tm01 tm1 t01 mp1 vtm01 waveta meanabsoluteperiod", "f01"),
    "tz": (
        _MOMENT.format("second") + " sea_surface_wave_zero_upcrossing_period",
        "tz tm02 tm2 t02 mp2 apd vtm02 vtza wavetz zeroupcrossingperiod zerocrossingperiod meanzerocrossingperiod "
        "meanzerocrossingwaveperiod",
        "f02",
    ),
}
TIME_NAMES = "time datetime timestamp validtime timeindex date dateandtime datum wavetime isotime datetimeiso"
LATITUDE_NAMES, LONGITUDE_NAMES = "latitude lat", "longitude lon long"

_LENGTHS = {
    "m metre metres meter meters": 1,
    "cm centimetres centimeters": 0.01,
    "mm": 0.001,
    "ft feet foot": 0.3048,
}
_TIMES = {
    "s sec secs second seconds": 1,
    "ms": 0.001,
    "min minutes": 60,
    "hz hertz s1 1s": -1,
}  # -1: a frequency
LENGTH_UNITS, PERIOD_UNITS = (
    {name: factor for names, factor in table.items() for name in names.split()}
    for table in (_LENGTHS, _TIMES)
)
_SUFFIX = re.compile(
    rf"(?:\s+in)?[\s_,/]+({'|'.join([*LENGTH_UNITS, *PERIOD_UNITS, 'utc', 'gmt'])})$", re.IGNORECASE
)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_hindcast`."""

    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    good_flags: Sequence[int] | None = None
    latitude: float | None = None
    longitude: float | None = None


class NoWaveHeight(InputError):
    """A file that holds no wave record, which is no error inside an archive that holds one."""


class Column(NamedTuple):
    title: str
    key: str
    unit: str = ""
    standard_name: str = ""

    @classmethod
    def titled(cls, title: str) -> "Column":
        """From a table heading such as 'Hs (m)', 'hs_m' or 'significant_wave_height_0'."""
        title = unicodedata.normalize("NFKC", title).strip().lstrip("#%").strip().strip('"')
        brackets = [b.strip() for b in re.findall(r"[(\[]([^)\]]*)[)\]]", title)]
        name = re.sub(r"[(\[][^)\]]*[)\]]", " ", title).strip()
        if suffix := _SUFFIX.search(name):
            name, brackets = name[: suffix.start()], [*brackets, suffix[1]]
        name = re.sub(r"_\d$", "", name) if len(name) > 8 else name
        # A bracket may hold the symbol, as in 'Mean period (Tm02) [s]'.
        symbols = [b for b in brackets if any(simple(b) in names[1].split() for names in NAMES.values())]
        units = [b for b in brackets if b not in symbols]
        total_sea = not re.search("swell|wind|max", name, re.IGNORECASE)
        return cls(
            title, simple(symbols[0] if symbols and total_sea else name), units[-1] if units else "", name
        )


def candidates(variable: str, columns: Sequence[Column], options: Options) -> list[int]:
    """The columns that are the best match for a variable."""
    if variable in options.names:
        wanted = options.names[variable]
        exact = [i for i, c in enumerate(columns) if c.title == wanted]
        return exact or [i for i, c in enumerate(columns) if simple(wanted) in (simple(c.title), c.key)]
    standard, common, reciprocal = (names.split() for names in NAMES[variable])
    taken = set(options.names.values())
    free = [(i, c) for i, c in enumerate(columns) if c.title not in taken]
    return (
        [i for i, c in free if simple(c.standard_name) in map(simple, standard)]
        or [i for i, c in free if c.key in common]
        or [i for i, c in free if c.key in reciprocal]
    )


def match(columns: Sequence[Column], options: Options, first_is_total: bool = False) -> dict[str, int]:
    """Which column holds each variable."""
    found = {}
    for variable in dict.fromkeys([*NAMES, *options.names]):
        at = candidates(variable, columns, options) if variable != "time" else []
        if len(at) > 1 and not first_is_total:
            titles = [columns[i].title for i in at]
            remedy = f"Choose with names={{{variable!r}: {titles[0]!r}}}."
            raise InputError(
                f"there are {len(at)} candidates for {variable}: {', '.join(titles)}. "
                + (
                    remedy
                    if len(set(titles)) == len(at)
                    else "Give them different headings, then choose with names."
                )
            )
        if at:
            found[variable] = at[0]
    return found


def in_si(variable: str, column: Column, values: np.ndarray, options: Options) -> np.ndarray:
    """Metres or seconds. Variables outside the table keep their units."""
    if variable not in NAMES:
        return values
    known, unit = LENGTH_UNITS if variable == "hs" else PERIOD_UNITS, options.units.get(variable, column.unit)
    if simple(unit) and simple(unit) not in known:
        raise InputError(
            f"{column.title} has the unit {unit!r}, which is not one of {', '.join(known)}. "
            f"Give its unit, as in units={{{variable!r}: {next(iter(known))!r}}}."
        )
    factor = known.get(simple(unit), 1)
    # The name decides for a frequency, since some sources label one in seconds.
    if factor < 0 or (column.key in NAMES[variable][2].split() and variable not in options.units):
        with np.errstate(divide="ignore"):
            return 1 / values
    return values * factor

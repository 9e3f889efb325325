"""The names and units under which sources store each variable: one table for every format."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stormrisk.errors import InputError
from stormrisk.hindcast.providers import UNKNOWN, Provider
from stormrisk.hindcast.units import stated_unit, to_si
from stormrisk.tabular.numbers import Mark
from stormrisk.tabular.text import simple

_MOMENT = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"

# For each variable, in order of preference: CF standard names, common names, and names of its reciprocal.
# A bar parts better names from worse. Names are compared without case, spaces or punctuation.
# A bare "mean period" could be any of three.
NAMES = {
    "hs": (
        "sea_surface_wave_significant_height",
        "hs hm0 hmo hsig swh vhm0 wvht wavehs sigwaveheight sigwaveht significantwaveheight significantheight "
        "waveheight htsgw htsgwsfc significantheightofcombinedwindwavesandswell spectralsignificantwaveheight "
        "signwaveheight hsign wssh | h13 h13d havh vavh whth",
        "",
    ),
    "te": (
        _MOMENT.format("inverse"),
        "te tm10 tmm10 tm0m1 t0m1 vtm10 mwp energyperiod waveenergyperiod energywaveperiod",
        "f0m1",
    ),
    "tp": (
        "sea_surface_wave_period_at_variance_spectral_density_maximum sea_surface_wave_peak_period",
        "tp tpeak tpic dpd pp1d vtpk wavetp peakperiod peakwaveperiod wavepeakperiod spectralpeakperiod dominantperiod "
        "dominantwaveperiod dominantwpd wppe",
        "fp fpi peakfrequency",
    ),
    "tm01": (_MOMENT.format("first"), "tm01 tm1 t01 mp1 vtm01 waveta meanabsoluteperiod", "f01"),
    "tz": (
        _MOMENT.format("second") + " sea_surface_wave_zero_upcrossing_period",
        "tz tm02 tm2 t02 mp2 apd vtm02 vtza wavetz zeroupcrossingperiod zerocrossingperiod meanzerocrossingperiod "
        "meanzerocrossingwaveperiod zerocrossingwaveperiod",
        "f02",
    ),
}
TIME_NAMES = (
    "time datetime timestamp validtime timeindex date dateandtime datum wavetime isotime datetimeiso epochtime epoch "
    "unixtime"
)
COMPONENTS = ("wind_u", "wind_v", "current_u", "current_v")
SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767)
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
_MINUS_ONE = r"(?:0,? ?)?[-−–]1(?:,? ?0)?(?!\d)"
_MINUS_FIRST = re.compile(
    rf"(?i)(?<![a-z])t_?m?[_ ]?(?:{_MINUS_ONE}|[(\[{{]{_MINUS_ONE}[)\]}}])"
)  # moment: Te
_UNSURE_SIGN = re.compile(r"(?i)tm?(_1|-01)")
_SYMBOLS = {name for _, common, _ in NAMES.values() for name in common.split()}
_PLAIN_WORDS = re.compile(
    r"(?i)\b(waves?|period|height|mean|average|sig\w*|spectral|peak|energy|zero|(up)?crossing|total)\b"
)
_PART_OF_THE_SEA = re.compile(r"(?i)swell|wind|max|sea$|_(sw|ww|f)\d?$")
_LIKE_A_PERIOD = re.compile(
    r"period|^t(m\d*|\d+|p\d|h\d+|s|avg|ave?|mean|mp|r|sig|unsure)?$|^(vtm|vgta|mp\d|per$)"
)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_hindcast`. Data that is `in_memory` follows our conventions where it has our names."""

    names: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    good_flags: Sequence[int | str] | None = None
    latitude: float | None = None
    longitude: float | None = None
    flag_column: str | None = None
    header_line: int | None = None
    time_columns: Mapping[str, str | int] = field(default_factory=dict)
    station: str | None = None
    decimal: Mark | None = None
    conventions: Mapping[str, str] = field(default_factory=dict)
    in_memory: bool = False


class NoWaveHeight(InputError):
    """A file that holds no wave record, which is no error inside an archive that holds one."""


class Column(NamedTuple):
    title: str
    key: str
    unit: str = ""
    standard_name: str = ""
    description: str = ""  # from a legend, or from attributes
    # Of a record that was read before: what was assumed then, and the convention of its first file.
    assumed: str = ""
    convention: str = ""

    @classmethod
    def titled(cls, title: str) -> "Column":
        """From a table heading such as 'Hs (m)', 'hs_m' or 'significant_wave_height_0'."""
        title = unicodedata.normalize("NFKC", title).strip().lstrip("#%").strip().strip('"')
        text = _MINUS_FIRST.sub("Tm10", title)
        brackets = [b.strip() for b in re.findall(r"[(\[]([^)\]]*)[)\]]", text)]
        name = re.sub(r"[(\[][^)\]]*[)\]]", " ", text).strip()
        if suffix := _SUFFIX.search(name):
            name, brackets = name[: suffix.start()], [*brackets, suffix[1]]
        name = re.sub(r"_\d$", "", name) if len(name) > 8 else name
        # The symbol may be in a bracket or among plain words: 'Mean period (Tm02) [s]', 'Wave Period, T02'.
        symbols = [b for b in brackets if simple(b) in _SYMBOLS]
        units = [b for b in brackets if b not in symbols]
        symbols += [rest for rest in [_PLAIN_WORDS.sub("", name)] if simple(rest) in _SYMBOLS]
        key = simple(symbols[0] if symbols and not re.search("(?i)swell|wind|max", name) else name)
        return cls(
            title, "tunsure" if _UNSURE_SIGN.fullmatch(name) else key, units[-1] if units else "", name
        )

    def is_named(self, heading: str) -> bool:
        return _key(heading) in (_key(self.title), self.key)


def _key(text: str) -> str:
    return simple(_MINUS_FIRST.sub("Tm10", text))


def named(heading: str, columns: Sequence[Column]) -> list[int]:
    """The columns that a user means by a heading."""
    exact = [i for i, c in enumerate(columns) if c.title == unicodedata.normalize("NFKC", heading)]
    return exact or [i for i, c in enumerate(columns) if c.is_named(heading)]


def _says_otherwise(variable: str, standard_name: str) -> bool:
    """WAVEWATCH III calls its total periods those of the wind waves, so that word alone rules out only a height."""
    if not standard_name.startswith("sea_surface_"):
        return False
    own = [
        name
        for name, (standard, _, _) in NAMES.items()
        if standard_name.replace("wind_", "") in standard.split()
    ]
    part = "swell|wind_wave|maximum_height" if variable == "hs" else "swell"
    return own not in ([], [variable]) or re.search(part, standard_name) is not None


def candidates(
    variable: str, columns: Sequence[Column], options: Options, provider: Provider = UNKNOWN
) -> list[int]:
    """The best matches for a variable: by the user's word, a standard name, the provider's name or a common one."""
    if variable in options.names:
        return named(options.names[variable], columns)
    standard, common, reciprocal = NAMES[variable]
    mislabelled = set(map(simple, provider.mislabelled))
    taken = {i for heading in options.names.values() for i in named(heading, columns)}
    free = [
        (i, c)
        for i, c in enumerate(columns)
        if i not in taken and (c.key in mislabelled or not _says_otherwise(variable, c.standard_name))
    ]
    for name in map(simple, standard.split()):
        if found := [i for i, c in free if simple(c.standard_name) == name]:
            return found
    for names in (*map(simple, provider.names.get(variable, ())), *common.split("|"), reciprocal):
        if found := [i for i, c in free if c.key in names.split()]:
            return found
    return []


def match(columns: Sequence[Column], options: Options, provider: Provider = UNKNOWN) -> dict[str, int]:
    """Which column holds each variable."""
    found = {}
    for variable in dict.fromkeys([*NAMES, *options.names]):
        at = candidates(variable, columns, options, provider) if variable != "time" else []
        if len(at) > 1 and not provider.first_is_total:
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


def unused_periods(columns: Sequence[Column], found: Mapping[str, int]) -> list[str]:
    """Headings that look like a period of the whole sea."""
    used = {columns[at].key for at in found.values()}
    return [
        c.title
        for c in columns
        if c.key not in used
        and _LIKE_A_PERIOD.search(c.key)
        and not _PART_OF_THE_SEA.search(c.title.partition("(")[0].strip())
        and simple(c.unit) in ("", *PERIOD_UNITS)
        and (c.key != "t" or c.unit)
    ]


def unit_of(variable: str, column: Column, options: Options) -> str:
    """The user's word, or else the file's."""
    stated = column.unit if variable in NAMES else stated_unit(column.title, column.unit)
    if variable in COMPONENTS:  # the unit of wind is that of wind_u and wind_v
        stated = options.units.get(variable[:-2], stated)
    return options.units.get(variable, stated)


def in_si(variable: str, column: Column, values: np.ndarray, options: Options) -> np.ndarray:
    """Metres, seconds, m/s or degrees. An extra variable in any other unit keeps it, as does a nameless column."""
    unit = unit_of(variable, column, options)
    if variable not in NAMES:
        conversion = to_si(unit)
        return values * conversion[0] if variable and conversion else values
    known = LENGTH_UNITS if variable == "hs" else PERIOD_UNITS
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

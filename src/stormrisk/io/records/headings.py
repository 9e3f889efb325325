"""A column's heading, and the names under which sources store the waves: one table for every format."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.records.options import Options
from stormrisk.io.records.providers import UNKNOWN, Provider
from stormrisk.io.tables.text import simple
from stormrisk.io.tables.units import unit_named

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
LATITUDE_NAMES, LONGITUDE_NAMES = "latitude lat", "longitude lon long"

_SUFFIX = re.compile(
    r"(?i)(?:\s+in)?[\s_,/]+([cm]?m|(?:centi)?met(?:re|er)s?|ft|feet|foot|m?s|sec(?:ond)?s?|min|minutes|hz|hertz|utc|gmt)$"
)
DEGREES = re.compile(
    r"(?i)(?:(?<![a-z])(?:deg(?:r|rees?|rés?|s)?|graad|graden|grados)|[°º˚])(?:t|tn|n)?(?![a-z])"
)
# What may stand beside an angle's unit, in lower case and without punctuation.
SCALE_WORDS = re.compile(
    r"\b(?:0 (?:to )?360|180 (?:to )?180|true|(?<!wind )(?<!current )north$|north(?= from| to| clock)|tn"
    r"|(?:anti|counter)? ?clockwise|c?cw|from(?: n| east)?|towards?|to(?: n)?|coming|going|relative"
    r"|magnetic|mag|nautical|oceanographic|meteorological|cartesian|convention|compass)\b"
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
        """The column with a table heading such as 'Hs (m)', 'hs_m' or 'significant_wave_height_0'."""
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
        and (not simple(c.unit) or unit_named(c.unit, "time", "frequency"))
        and (c.key != "t" or c.unit)
    ]

"""Which further variable a column holds, by its standard name, its provider or its heading."""

import re
from typing import NamedTuple

from stormrisk.io.records.headings import DEGREES, SCALE_WORDS, Column
from stormrisk.io.records.providers import Provider
from stormrisk.io.tables.units import spellings
from stormrisk.wording import words

FURTHER = (
    "direction",
    "wind",
    "wind_direction",
    "current",
    "current_direction",
    "water_level",
    "surge",
    "tide",
)
VECTORS = ("wind", "current")  # whose components are wind_u and wind_v, and current_u and current_v
USUAL_HEIGHT = 10.0  # m, of a wind

_STANDARD = {
    "direction": "sea_surface_wave_(?:mean_)?(?:from|to)_direction(?:_at_variance_spectral_density_maximum)?",
    "wind": "wind_speed",
    "wind_direction": "wind_(?:from|to)_direction",
    "wind_u": "eastward_wind",
    "wind_v": "northward_wind",
    "current": "sea_water_speed",
    "current_direction": "(?:sea_water_(?:velocity_)?(?:from|to)_direction|direction_of_sea_water_velocity)",
    "current_u": "(?:surface_)?eastward_sea_water_velocity",
    "current_v": "(?:surface_)?northward_sea_water_velocity",
    "water_level": "(?:sea_surface_(?:height|elevation)(?:_above_(?:geoid|(?:mean_)?sea_level))?"
    "|water_surface_height_above_reference_datum)",
}
_DIR = "dir(?:n|ection)?"
_MEAN = "(?:mean|average|avg)"
_SPEED = "(?:speed|spd|velocity|vel)"
_WIND = f"{_MEAN}?(?:wind|wnd)"
_CURRENT = f"{_MEAN}?(?:ocean|sea|surface)?(?:current|curr?)"


def _component(of: str, letter: str, way: str) -> str:
    part = f"(?:{letter}|{way}(?:ward)?)(?:component)?"
    return f"{part}(?:of)?{of}|{of}{_SPEED}?{part}"


# Whole headings, without case, punctuation, unit or height. So no swell, spread or gust is among them.
_MEAN_DIRECTION = (
    f"{_MEAN}(?:wave)?{_DIR}|wave{_MEAN}{_DIR}|(?:wave)?{_DIR}{_MEAN}"
    "|mwd|mwdir|mdir|dirm|dm|dmd|vmdr|thq|th1m|thetam|wavedm"
)
_PEAK_DIRECTION = (
    f"(?:peak|pk|dominant)(?:wave)?{_DIR}|wavepeak{_DIR}|(?:wave)?{_DIR}(?:peak|aupic)"
    "|pwd|pdir|dirp|dirtp|dp|dpm|vped|th1p|thetap|wavedp"
)
_COMMON = {
    "direction": f"{_MEAN_DIRECTION}|{_PEAK_DIRECTION}|(?:waves?|wv)?{_DIR}",
    "wind": f"{_WIND}{_SPEED}?{_MEAN}?|wspd|wsp|ws",
    "wind_direction": f"{_WIND}{_DIR}{_MEAN}?|wdir|wd",
    "wind_u": _component(_WIND, "u", "east"),
    "wind_v": _component(_WIND, "v", "north"),
    "current": f"{_CURRENT}{_SPEED}?|cspd|hcsp",
    "current_direction": f"{_CURRENT}{_DIR}|cdir|hcdt",
    "current_u": _component(_CURRENT, "u", "east") + "|uo|ewct",
    "current_v": _component(_CURRENT, "v", "north") + "|vo|nsct",
    "water_level": "(?:still|total)?waterlevel|sealevel(?:heightmsl)?|seasurfaceheight|wl|wlv|ssh|zos|slev|watlev",
}
_OTHER_QUANTITY = re.compile(
    r"\b(?:swell|wind ?(?:sea|waves?)|partition\w*|spread\w*|gusts?|max|maximum|minimum|std|deviation"
    r"|stokes|[xy] wind|sea water [xy])\b"
)
_OF_QUALITY = re.compile(r"\b(?:error|qc|flag)\b")
_QUALIFIED = re.compile(
    r"(?i)[(\[].*(?:wind|current|sea|dir|east|\b[uvxy]\b|[(\[]north)"
)  # as in: Direction (wind)
_SUBJECTS = {
    "direction": "wave",
    "wind": "wind",
    "current": "current|sea water",
    "water": "level|height|elevation",
}
_OF_THE_WHOLE_SEA = re.compile(
    r"wind (?:sea |waves? )?and swell|(?:spectral )?density maximum|(?:spectral|energy) maximum|maximum energy"
)
_HEIGHT = re.compile(r"(?:\bat )?(?<!\d)(\d{1,3})(?: ?m\b| met(?:re|er)s?\b)|(?<!\d)([1-9]\d\d?)\b")
_UNIT = re.compile(rf"(?i)(?<=[\W_])(?:in )?(?:{spellings('speed')}|rad(?:ian)?s?)(?![a-z])|_0$")
_LAST_UNIT = re.compile(r" (?:in )?(?:[cm]?m|ms|ft|feet|met(?:re|er)s?)$")
_BRACKET = re.compile(r"[(\[][^)\]]*(?:[)\]]|$)")


class Meaning(NamedTuple):
    """`rank` is lower for the better of two columns. `stem` is the heading without its unit and height."""

    name: str
    rank: tuple[int, int]
    stem: str
    height: float | None = None
    is_exact: bool = False


def meaning(column: Column, provider: Provider) -> Meaning | None:
    title = words(DEGREES.sub(" ", _UNIT.sub(" ", column.title)))
    stem, bare = _stem(title), _BRACKET.sub("", column.title).strip()
    name, source = _standard(column), 0
    if name is None:
        name, source = provider.variable_of(column.key, stem), 1
    if name is None:
        name, source = _common(column, title, bare), 2
    if name is None or name not in (*FURTHER, *_COMMON):
        return None
    is_exact = bare.lower() == name
    # A table's column has its heading for a standard name, unless a legend gives one.
    standard = "" if column.standard_name in column.title else column.standard_name
    said = standard if is_exact else f"{standard} {column.description}"
    if _is_another_quantity(f"{column.title} {said}") or _OF_QUALITY.search(
        words(f"{column.title} {standard}")
    ):
        return None
    if source and _is_of_something_else(name, standard, said):
        return None
    kind = _kind_of_direction(stem, f"{column.title} {said}", source) if name == "direction" else 0
    height = _height(title, column.description) if name.startswith("wind") else None
    return Meaning(name, (kind, source), stem, height, is_exact and height is None)


def _stem(title: str) -> str:
    return _LAST_UNIT.sub("", " ".join(SCALE_WORDS.sub("", title).split())).replace(" ", "")


def _standard(column: Column) -> str | None:
    """A legend may hold it as one of its fields."""
    texts = [text.strip() for text in (column.standard_name, *re.split("[;,]", column.description))]
    fits = (name for text in texts for name, pattern in _STANDARD.items() if re.fullmatch(pattern, text))
    return next(fits, None)


def _is_of_something_else(name: str, standard: str, said: str) -> bool:
    """Whether the file describes it as something else, as with a dir that is the wind's, or a ws that is a vertical
    velocity.
    """
    subject = name.partition("_")[0]
    text = _OF_THE_WHOLE_SEA.sub("wave", words(said))
    if subject not in _SUBJECTS or re.search(_SUBJECTS[subject], text):
        return False
    return "_" in standard or re.search("wave|wind|current", text) is not None


def _common(column: Column, title: str, bare: str) -> str | None:
    is_qualified = _QUALIFIED.search(column.title)
    if bare.lower() in FURTHER and not is_qualified:
        return bare.lower()
    if found := re.fullmatch(r"([uv])100?m?", _stem(title)):
        return f"wind_{found[1]}"
    stems = [_stem(title)]
    # A bracket may hold a unit that we do not know, and that is then the reason to give.
    if not is_qualified:
        stems.append(_stem(words(bare)))
    for name, pattern in _COMMON.items():
        own = [*stems, _stem(_HEIGHT.sub("", title))] if name.startswith("wind") else stems
        if any(re.fullmatch(pattern, stem) for stem in own):
            return name
    return None


def _is_another_quantity(text: str) -> bool:
    return _OTHER_QUANTITY.search(_OF_THE_WHOLE_SEA.sub("", words(text))) is not None


def _kind_of_direction(stem: str, said: str, source: int) -> int:
    """The mean, then one that does not say, and then the peak."""
    if re.fullmatch(_PEAK_DIRECTION, stem) or re.search("(?i)peak|dominant|maximum", said):
        return 2
    return 0 if source < 2 or re.fullmatch(_MEAN_DIRECTION, stem) else 1


def _height(title: str, description: str) -> float | None:
    if found := _HEIGHT.search(SCALE_WORDS.sub("", title)):
        return float(found[1] or found[2])
    found = re.search(r"\b(\d{1,3}) ?(?:m|met(?:re|er)s?)\b(?! ?/)", description)
    return float(found[1]) if found else None

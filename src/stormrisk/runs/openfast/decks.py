"""What an OpenFAST deck says that a config must agree with."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from stormrisk.findings import Finding
from stormrisk.waves import PEAK_ENHANCEMENT

VOID_TEXTS = ("Failed to converge",)  # after which OpenFAST 5 goes on, and exits with 0
_DECKS = (".fst", ".dat", ".inp", ".dvr")
_ROOTS = ("potfile", "wvkinfile", "filenameroot")  # settings that name several files, without their suffixes
_LARGEST_DECK = 2**20  # bytes
_JONSWAP, _FROM_FILES = "2", ("5", "6", "7")  # values of WaveMod
_WHOLE = 0.95  # of a run's duration, for which its sea must not repeat
_MOST_LOST = 0.02  # of Hs, to the spectrum's cut-offs
_WORD = re.compile(r""""[^"]*"|'[^']*'|[^\s,;]+""")
Settings = Mapping[str, str]


def is_openfast(command: Sequence[str]) -> bool:
    return any(Path(a).suffix == ".fst" or Path(a).stem.lower().startswith("openfast") for a in command)


def _lines(deck: str) -> Iterator[list[str]]:
    """The words of each line, without its comment. A placeholder is one word."""
    for line in re.sub(r"\{[^}\n]*\}", "{}", deck).splitlines():
        yield [word.strip("\"'") for word in _WORD.findall(re.split("[!#%]", line)[0])]


def settings_of(deck: str) -> Settings:
    """A deck's settings, by their names in lower case. OpenFAST takes a name and its value in either order."""
    pairs = [words[:2] for words in _lines(deck) if len(words) > 1]
    return {name.lower(): value for pair in pairs for name, value in (pair, pair[::-1])}


def _number(settings: Settings, name: str) -> float | None:
    try:
        return float(settings.get(name.lower(), "").lower().replace("d", "e"))
    except ValueError:
        return None


def has_waves(deck: str) -> bool:
    return "wavehs" in settings_of(deck)


def file_roots(deck: str) -> list[str]:
    """The roots of file names in a deck. Each stands for all the files that have it before their suffix."""
    if not any(name in deck.lower() for name in _ROOTS):
        return []
    found = []
    for words in _lines(deck):
        if named := [at for at, word in enumerate(words) if word.lower() in _ROOTS]:
            found += words[: named[0]] or words[1:2]
    return found


def water_depths(files: Mapping[str, Path]) -> set[float]:
    """The water depths in metres that the decks among these files give."""
    decks = (p for p in files.values() if p.suffix in _DECKS and p.stat().st_size < _LARGEST_DECK)
    depths = (_number(settings_of(path.read_text("latin-1")), "WtrDpth") for path in decks)
    return {depth for depth in depths if depth and depth > 0}


def takes_the_spectrum(name: str, deck: Settings, is_made_elsewhere: bool) -> Iterator[Finding]:
    """`is_made_elsewhere` if something beside this deck is told the sea, and so may write the waves to a file."""
    kind = deck.get("wavemod", _JONSWAP)
    if kind != _JONSWAP and not (kind in _FROM_FILES and is_made_elsewhere):
        message = f"WaveMod is {kind} in {name}, so a run is no random sea with the site's Hs and Tp."
        yield Finding("sea-not-random", message, "Set it to 2, for a JONSWAP spectrum.")


def sea_findings(
    name: str, one: Settings, other: Settings, duration_seconds: float, period_is_derived: bool
) -> Iterator[Finding]:
    """The findings on a template of the waves, as it is filled for `one` run and for an `other` with another sea and
    seed.

    `period_is_derived` if its Tp is converted from another period.
    """
    if one.get("wavemod") in _FROM_FILES:
        return
    seeds = [(deck.get("waveseed(1)"), deck.get("waveseed(2)")) for deck in (one, other)]
    if seeds[0][0] is not None and seeds[0] == seeds[1]:
        message = (
            f"WaveSeed(1) is always {seeds[0][0]} in {name}, so every run meets the same train of waves."
        )
        yield Finding("no-seed", message, "Write {seed} in its place.")
    yield from _unfilled(name, one, other, "WaveHs", "{hs}")
    if (span := _number(one, "WaveTMax")) is not None and span < _WHOLE * duration_seconds:
        message = (
            f"WaveTMax is {span:g} s in {name}, so the sea repeats within a run of {duration_seconds:g} s, and the "
            "largest response is too low."
        )
        yield Finding("series-repeats", message, "Write {end_time} in its place.")
    if (
        period_is_derived
        and (shape := one.get("wavepkshp"))
        and _number(one, "WavePkShp") != PEAK_ENHANCEMENT
    ):
        message = (
            f"WavePkShp is {shape} in {name}, but {{tp}} is converted from another period as for a peak enhancement "
            f"of {PEAK_ENHANCEMENT}. The simulated sea then has another period than the site's."
        )
        yield Finding("spectrum-differs", message, "Write {gamma} in its place.")


def fixed_period(name: str, one: Settings, other: Settings) -> Iterator[Finding]:
    """The finding of a deck whose period is fixed, for a site whose seas differ in their period."""
    if one.get("wavemod") not in _FROM_FILES:
        yield from _unfilled(name, one, other, "WaveTp", "{tp}")


def _unfilled(name: str, one: Settings, other: Settings, key: str, placeholder: str) -> Iterator[Finding]:
    if (value := one.get(key.lower())) is not None and value == other[key.lower()]:
        yield Finding(
            "input-ignored", f"{key} is always {value} in {name}.", f"Write {placeholder} in its place."
        )


def cut_offs(name: str, deck: Settings) -> Iterator[Finding]:
    """The finding of cut-offs that lose wave height, in a template that is filled for the sea in which failure is
    likeliest.
    """
    tp, low, high = (_number(deck, key) for key in ("WaveTp", "WvLowCOff", "WvHiCOff"))
    if deck.get("wavemod") != _JONSWAP or not tp or low is None or high is None:
        return
    # The JONSWAP spectrum, against the frequency over that of its peak.
    ratio, shape = np.linspace(0.3, 20, 8000), _number(deck, "WavePkShp") or PEAK_ENHANCEMENT
    peak = shape ** np.exp(-(((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2) / 2)
    spectrum, frequency = ratio**-5 * np.exp(-1.25 * ratio**-4) * peak, 2 * np.pi / tp * ratio
    lost = 1 - np.sqrt(spectrum @ ((low <= frequency) & (frequency <= high)) / spectrum.sum())
    if lost > _MOST_LOST:
        message = (
            f"WvLowCOff {low:g} and WvHiCOff {high:g} in {name} take {lost:.0%} off Hs at a Tp of {tp:.3g} s, where "
            "failure is likeliest, or most fatigue is done."
        )
        yield Finding("spectrum-differs", message, "Widen those cut-offs.")

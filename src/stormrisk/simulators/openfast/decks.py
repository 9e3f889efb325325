"""What an OpenFAST deck says that a config must agree with. Each setting is a value, and then its name."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from stormrisk.findings import Finding
from stormrisk.waves import PEAK_ENHANCEMENT

VOID_TEXTS = ("Failed to converge",)  # after which OpenFAST goes on, and exits with 0
_DECKS = (".fst", ".dat", ".inp", ".dvr")
_LARGEST_DECK = 2**20  # bytes
_IRREGULAR, _JONSWAP = ("2", "3", "4"), "2"  # values of WaveMod
_WHOLE = 0.95  # of a run's duration, for which its sea must not repeat


def is_openfast(command: Sequence[str]) -> bool:
    return any(Path(a).suffix == ".fst" or Path(a).stem.lower().startswith("openfast") for a in command)


def _setting(deck: str, name: str) -> str | None:
    pattern = rf"""(?im)^[ \t]*(\{{[^}}\n]*\}}|"[^"\n]*"|\S+)[ \t]+{re.escape(name)}(?![\w(])"""
    found = re.search(pattern, deck)
    return found[1].strip('"') if found else None


def _number(deck: str, name: str) -> float | None:
    try:
        return float((_setting(deck, name) or "").lower().replace("d", "e"))
    except ValueError:
        return None


def has_waves(deck: str) -> bool:
    return _setting(deck, "WaveHs") is not None


def water_depth(files: Mapping[str, Path]) -> float | None:
    """In metres, if the decks among these files give one."""
    decks = (p for p in files.values() if p.suffix in _DECKS and p.stat().st_size < _LARGEST_DECK)
    depths = {depth for path in decks if (depth := _number(path.read_text("latin-1"), "WtrDpth"))}
    return depths.pop() if len(depths) == 1 and min(depths) > 0 else None


def sea_findings(
    name: str, template: str, filled: str, duration_seconds: float, period_is_derived: bool
) -> Iterator[Finding]:
    """Of a template that holds the waves' settings. `period_is_derived` if its Tp is converted from another period."""
    kind, seed, span = (
        _setting(filled, "WaveMod"),
        _setting(template, "WaveSeed(1)"),
        _number(filled, "WaveTMax"),
    )
    if kind not in _IRREGULAR:
        return
    if seed is not None and "{" not in seed + (_setting(template, "WaveSeed(2)") or ""):
        message = f"WaveSeed(1) is always {seed} in {name}, so every run meets the same train of waves."
        yield Finding("no-seed", message, "Write {seed} in its place.")
    if span is not None and span < _WHOLE * duration_seconds:
        message = (
            f"WaveTMax is {span:g} s in {name}, so the sea repeats within a run of {duration_seconds:g} s, and the "
            "largest response is too low."
        )
        yield Finding("series-repeats", message, "Write {end_time} in its place.")
    shape = _setting(filled, "WavePkShp")
    if kind == _JONSWAP and period_is_derived and shape and _number(filled, "WavePkShp") != PEAK_ENHANCEMENT:
        message = (
            f"WavePkShp is {shape} in {name}, but {{tp}} is converted from another period as for a peak enhancement "
            f"of {PEAK_ENHANCEMENT}. The simulated sea then has another period than the site's."
        )
        yield Finding("spectrum-differs", message, "Write {gamma} in its place.")

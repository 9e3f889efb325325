"""Quality flags. What a flag means is the user's word, the file's, the provider's or the common scale's."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.io.records.headings import NAMES, Column, named
from stormrisk.io.records.layout import Layout
from stormrisk.io.records.options import Options
from stormrisk.io.records.providers import Provider
from stormrisk.wording import counted, words

# A flag in words is one of these, or its denial, with any of the neutral words. Nothing else is interpreted.
_GOOD = (
    "good pass passed passes ok okay valid valide validated accept accepted acceptable correct corrected normal "
    "normale nominal reliable usable changed interpolated unchecked untested unchanged unflagged"
)
_BAD = (
    "bad fail fails failed failure failures suspect suspected questionable doubtful missing error errors erroneous "
    "invalid rejected spike spikes poor adrift wrong fault faults faulty corrupt corrupted incorrect abnormal "
    "unacceptable unreliable unusable nok flagged"
)
_CHECKED = "evaluated checked tested assessed applied performed"  # which only a denial makes a verdict
_DENIALS = "no not non un without"
_NEUTRAL = (
    "data value values waarde qc quality control all check checks test tests range flat line probably very known is "
    "was did"
)
_PHRASES = {
    "bad data that are potentially correctable": True,
    "out of range": True,
    "no data": True,
    "no qc": False,
}
_STATED = re.compile(r"(?<![\w.])(\d{1,3})\s*(?:[=:]|-\s|\s)\s*([A-Za-z][A-Za-z _/-]*)")
_WORDS = r"(?:qc|q|quality|qual)?(?:flag|qc|qf|quality|qualitycode|qualitycontrol|qcagg|qccode)(?:primary|s)?"
_FLAG = re.compile(rf"(?:wave|data)?{_WORDS}")
_COMMON_BAD = (3, 4, 9)
Value = float | str


class Flags(NamedTuple):
    """`meanings` says whether each value is bad, as far as the file or its provider does."""

    title: str
    values: np.ndarray
    meanings: Mapping[Value, bool] = {}
    source: str = "as the file states"
    of_the_place: bool = False  # or of the time, and so not one that good_flags speaks of


class Judged(NamedTuple):
    bad: np.ndarray
    note: str
    finding: Finding | None = None


def is_bad(meaning: str) -> bool | None:
    """None where the words do not say."""
    if (phrase := words(meaning)) in _PHRASES:
        return _PHRASES[phrase]
    said = [word for word in phrase.split() if word not in _NEUTRAL.split()]
    is_denied = len(said) > 1 and said[0] in _DENIALS.split()
    said = said[1:] if is_denied else said
    verdicts = {_GOOD: True, _BAD: False, _CHECKED: False} if is_denied else {_GOOD: False, _BAD: True}
    for vocabulary, verdict in verdicts.items():
        if said and set(said) <= set(vocabulary.split()):
            return verdict
    return None


def as_value(flag: object) -> Value:
    try:
        return float(str(flag).replace(",", "."))
    except ValueError:
        return str(flag).strip().lower()


def meanings_in(title: str, preamble: str) -> dict[Value, bool]:
    """Whether each flag is good, from a heading such as 'QC (0=good, 1=bad)', or from where a preamble first speaks of
    flags.
    """
    start = re.search(r"(?i)flag|\bqc|quality", preamble)
    pairs = _STATED.findall(title) or _STATED.findall(preamble[start.start() :] if start else "")
    found: dict[Value, set[bool]] = {}
    for value, meaning in pairs:
        if (bad := is_bad(meaning)) is not None:
            found.setdefault(float(value), set()).add(bad)
    stated = {value: kinds.pop() for value, kinds in found.items() if len(kinds) == 1}
    return stated if len(stated) > 1 else {}


def judge(flags: Flags, heights: np.ndarray, good_flags: Sequence[int | str] | None) -> Judged:
    """A blank flag condemns nothing, unless the user has listed the good ones."""
    codes, distinct = pd.factorize(flags.values)
    values = [as_value(flag) for flag in distinct]

    def rows(bad: list[bool], blank: bool = False) -> np.ndarray:
        return np.array([*bad, blank])[codes]

    if good_flags is not None:
        good = set(map(as_value, good_flags))
        return Judged(
            rows([v not in good for v in values], True), f"{flags.title}: good as listed in good_flags"
        )
    # Only the rows that have a height matter.
    counts = np.bincount(codes[(codes >= 0) & np.isfinite(heights)], minlength=len(values))
    stated = [
        flags.meanings.get(v, is_bad(str(flag)) if isinstance(v, str) else None)
        for v, flag in zip(values, distinct, strict=True)
    ]
    if all(bad is not None or not count for bad, count in zip(stated, counts, strict=True)):
        return Judged(rows([bad is not False for bad in stated]), f"{flags.title}: {flags.source}")
    present = {v: count for v, count in zip(values, counts, strict=True) if count}
    if not flags.meanings and _on_the_common_scale(present):
        note = f"{flags.title} is assumed to follow the common scale, with 3, 4 and 9 bad"
        finding = Finding("flags-assumed", f"{note}.", "If not, give good_flags.")
        bad_rows = rows([v in _COMMON_BAD for v in values])
        return Judged(bad_rows, f"{note}. If not, give good_flags", finding if len(present) > 1 else None)
    listed = [
        f"{_text(values[i])}: {counted(int(counts[i]), 'row')}, largest Hs {np.nanmax(heights[codes == i]):.3g} m"
        for i in np.argsort(-counts, kind="stable")[: min(len(present), 12)]
    ]
    raise InputError(
        f"it does not say which values of the quality flag {flags.title} are good ({'; '.join(listed)}). "
        f"Look them up, and list the good ones, as in good_flags=[{_text(values[int(np.argmax(counts))])}]."
    )


def _text(value: Value) -> str:
    return repr(value) if isinstance(value, str) else f"{value:g}"


def _on_the_common_scale(counts: Mapping[Value, int]) -> bool:
    """Whether the flags are on the scale of QARTOD and Copernicus. Zeros and ones alone are used both ways round."""
    if not set(counts) <= set(range(10)) or set(counts) == {0, 1}:
        return False
    return (
        set(counts) == {0} or set(counts) <= set(_COMMON_BAD) or 2 * counts.get(1, 0) >= sum(counts.values())
    )


def flags_at(cells: pd.Series, layout: Layout, at: int, name: str) -> Flags:
    column, known = layout.columns[at], layout.provider.flag
    if (stated := meanings_in(column.title, layout.preamble)) or not column.is_named(
        known.get("column", "?")
    ):
        return Flags(column.title, cells.to_numpy(), stated)
    meanings = {value: name in failed for value, failed in known.get("fails", {}).items()}
    meanings |= dict.fromkeys(known["good"], False) | dict.fromkeys(known["bad"], True)
    by_value = {as_value(value): bad for value, bad in meanings.items()}
    return Flags(column.title, cells.to_numpy(), by_value, f"as {layout.provider.name} means it")


def flag_column(
    columns: list[Column], at: int, name: str, provider: Provider, options: Options
) -> int | None:
    """The column of flags for the variable `name`, which is `at` a column.

    A flag that is named is first of all the waves'.
    """
    heading, own = options.flag_column or provider.flag.get("column"), _own_flag(columns, at)
    is_required = name in NAMES or name in options.names
    if heading is None or (own is not None and not is_required):
        return own
    return next(iter(named(heading, columns)), None)


def _own_flag(columns: list[Column], at: int) -> int | None:
    """A column's own, or else the row's."""
    stems = {columns[at].key, re.sub(r"[\W_]", "", columns[at].standard_name.lower())} - {""}
    own = re.compile(
        "|".join(f"{re.escape(stem)}{_WORDS}|{_WORDS}{re.escape(stem)}" for stem in stems) or "$^"
    )
    if found := [i for i, c in enumerate(columns) if own.fullmatch(c.key)]:
        return found[0]
    general = [i for i, c in enumerate(columns) if _FLAG.fullmatch(c.key)]
    if len(general) > 1 and len({columns[i].key for i in general}) == 1:  # one after each variable
        return at + 1 if at + 1 in general else None
    return general[0] if general else None


def unused_flags(columns: list[Column], used: Collection[str]) -> list[str]:
    """Headings that look like a flag, and that are not `used` and belong to no other column."""
    keys = {column.key for column in columns}
    return [
        c.title
        for c in columns
        if c.title not in used
        and re.search("flag|qc|qual|kwalit|calidad", c.key)
        and re.sub(_WORDS, "", c.key) not in keys - {c.key}
    ]

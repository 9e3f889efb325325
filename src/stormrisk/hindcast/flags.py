"""Quality flags. A flag's meaning is never guessed: it is the user's, the file's, the provider's or the common one."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.findings import Finding
from stormrisk.hindcast.variables import Column, Options, named
from stormrisk.wording import counted, words

# Each is matched as a whole word, since "transmission" is no miss and "default" no fault.
_FAULT = (
    "bad(?:ly)?|fail(?:s|ed|ing|ures?)?|suspect(?:ed)?|question(?:able|ed)?|doubt(?:s|ful)?|miss(?:ing|ed)?"
    "|error?s?|erroneous|invalid(?:ated)?|reject(?:ed)?|spike[sd]?|poor|adrift|wrong|fault[sy]?|corrupt(?:ed)?"
)
_SOUND = "good|pass(?:ed|es)?|ok(?:ay)?|valid[eo]?|accept(?:ed|able)?|correct|normale?|reliable|usable"
_NOT = "no|not|non|never|neither|nor|cannot|without|zero|\\w+n t"
# A fault that is denied, or a check that was not made.
_CLEARED = re.compile(
    rf"\b(?:no|not|zero|without) (?:known )?(?:{_FAULT}|problem|flag|issue|eval|qc|quality|check|test|appl|assess)\w*"
    r"|\b(?:error|fault|spike) free\b|\bun(?:checked|tested|changed|flagged)\b"
)
_BAD = re.compile(
    rf"\b(?:(?:{_FAULT})(?:data|value)?|out of|no data|not validated)\b|\b(?:{_NOT}|un) (?:\w+ ){{0,2}}(?:{_SOUND})\b"
    rf"|\b(?:un|in|ab|non|not?|n)(?:{_SOUND})\b"
)
_GOOD = re.compile(
    rf"\b(?:{_SOUND}|validated|corrected|changed|nominal|interpolated|unknown)(?:data|value)?\b"
)
_HEDGED = re.compile(
    rf"\b(?:{_NOT}|un|hardly|barely|less|below|above|beyond|outside|partly|partially|needs?)\b"
)
_FILLER = re.compile(r"\b(?:data|values?|qc|quality|control|all|checks?|tests?|performed|probably|very|is)\b")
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
    """None where the words do not say. A good word counts only whole, and with nothing that turns it round."""
    rest, cleared = _CLEARED.subn(",", words(meaning))
    if _BAD.search(rest):
        return True
    if _HEDGED.search(rest):
        return None
    return False if cleared or _GOOD.search(rest) else None


def _is_plain(meaning: str) -> bool:
    rest = words(meaning)
    if "unknown" in rest:
        return False
    for known in (_CLEARED, _GOOD, _FILLER):
        rest = known.sub("", rest)
    return not rest.strip()


def as_value(flag: object) -> Value:
    try:
        return float(str(flag).replace(",", "."))
    except ValueError:
        return str(flag).strip().lower()


def meanings_in(title: str, preamble: str) -> dict[Value, bool]:
    """From a heading such as 'QC (0=good, 1=bad)', or from where a preamble first speaks of flags."""
    start = re.search(r"(?i)flag|\bqc|quality", preamble)
    pairs = _STATED.findall(title) or _STATED.findall(preamble[start.start() :] if start else "")
    found: dict[Value, set[bool]] = {}
    for value, meaning in pairs:
        if (bad := is_bad(meaning)) is not None:
            found.setdefault(float(value), set()).add(bad)
    stated = {value: kinds.pop() for value, kinds in found.items() if len(kinds) == 1}
    return stated if len(stated) > 1 else {}


def judge(flags: Flags, heights: np.ndarray, options: Options) -> Judged:
    """A blank flag condemns nothing, unless the user has listed the good ones."""
    codes, distinct = pd.factorize(flags.values)
    values = [as_value(flag) for flag in distinct]

    def rows(bad: list[bool], blank: bool = False) -> np.ndarray:
        return np.array([*bad, blank])[codes]

    if options.good_flags is not None:
        good = set(map(as_value, options.good_flags))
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
        kept = [v for v, bad, count in zip(values, stated, counts, strict=True) if count and not bad]
        bad_rows = rows([bad is not False for bad in stated])
        return Judged(bad_rows, f"{flags.title}: {flags.source}", _taken_as_good(flags, kept))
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


def _taken_as_good(flags: Flags, kept: list[Value]) -> Finding | None:
    """For flags in words that were understood only in part."""
    unsure = [v for v in kept if isinstance(v, str) and v not in flags.meanings and not _is_plain(v)]
    if not unsure:
        return None
    message = f"Rows whose {flags.title} is {' or '.join(map(_text, unsure[:5]))} are taken to be good."
    return Finding("flags-assumed", message, "If they are not, give good_flags.")


def _text(value: Value) -> str:
    return repr(value) if isinstance(value, str) else f"{value:g}"


def _on_the_common_scale(counts: Mapping[Value, int]) -> bool:
    """That of QARTOD and Copernicus. Zeros and ones alone are used both ways round."""
    if not set(counts) <= set(range(10)) or set(counts) == {0, 1}:
        return False
    return (
        set(counts) == {0} or set(counts) <= set(_COMMON_BAD) or 2 * counts.get(1, 0) >= sum(counts.values())
    )


def flag_column(columns: list[Column], at: int, heading: str | None) -> int | None:
    """The named one; or a variable's own flag; or else the row's."""
    if heading is not None:
        return next(iter(named(heading, columns)), None)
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


def unused_flags(columns: list[Column], used: set[int | None]) -> list[str]:
    """Headings that look like a flag, and that belong to no other column."""
    keys = {column.key for column in columns}
    return [
        c.title
        for i, c in enumerate(columns)
        if i not in used
        and re.search("flag|qc|qual|kwalit|calidad", c.key)
        and re.sub(_WORDS, "", c.key) not in keys - {c.key}
    ]

"""A number as a person, a spreadsheet or a Fortran program wrote it.

Most numbers have one reading, whatever their file's decimal mark: 12,5 and 1.234,5 and 1 234.5. Only the likes of
1,234 and 1.234 have two. `dialect.decimal_mark` settles those for a whole file, and these functions take its answer.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from typing import Literal

import numpy as np

from stormrisk.errors import InputError

Mark = Literal["point", "comma"]

LONGEST_NUMBER = 400  # characters: the largest float, written out in full, fits
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN_FORMS = str.maketrans(
    dict.fromkeys("−–‒‑﹣", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("’ʼ", "'")
    | dict.fromkeys("\u200b\u200e\u200f\ufeff")
    | {chr(ord(plain) + 0xFEE0): plain for plain in "0123456789+-.,"}  # full-width forms
)


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<group>[{group} '])(?:\d{{3}}(?P=group))*\d{{3}}"
    lakhs = r"[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else "(?!)"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>\d*|{thousands}|{lakhs})(?:[{mark}](?P<part>\d*))?"
        # Fortran writes D for E, and drops the letter from an exponent of three digits.
        rf"(?:[eEdD](?P<power>[-+]?\d{{1,4}})|(?<=\d{{3}})(?P<bare_power>[-+][1-3]\d\d))?",
        re.ASCII,
    )


_GRAMMARS = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}


def plain(text: str) -> str:
    """The text with ASCII minus signs, spaces and digits, and without the quotes that keep a spreadsheet's cell as
    text.
    """
    if not text.isascii():
        text = text.translate(_PLAIN_FORMS)
    return text.strip().removeprefix("=").strip("\"' ")


def strictly(text: str, decimal: Mark) -> Decimal | None:
    """The number, if the text is one with this decimal mark. It keeps the number of decimals that was written."""
    text = plain(text)
    found = _GRAMMARS[decimal].fullmatch(text) if len(text) <= LONGEST_NUMBER else None
    if found is None or (found["bare_power"] and not found["part"]):
        return None
    whole = re.sub(r"\D", "", found["whole"])
    power = found["power"] or found["bare_power"]
    if power and whole != found["whole"]:  # so 1,234E+03 has a decimal comma
        return None
    return Decimal(f"{found['sign']}{whole or 0}.{found['part'] or ''}e{power or 0}")


def number_in(text: str, decimal: Mark = "point") -> Decimal | None:
    """The number, or None if the text is not one. `decimal` chooses where there are two readings."""
    number = strictly(text, decimal)
    if number is None:
        return strictly(text, "comma" if decimal == "point" else "point")
    return number


def is_number(text: str) -> bool:
    return number_in(text) is not None


def parse_number(text: str, name: str, decimal: Mark, remedy: str) -> Decimal:
    """A finite number, or a refusal that calls the cell `name` and ends with `remedy`."""
    number = number_in(text, decimal)
    if number is None or not math.isfinite(number):
        raise InputError(f"{name} is {text[:80]!r}, which is not a number. {remedy}")
    return number


def numbers_in(cells: Sequence[str], decimal: Mark) -> np.ndarray:
    """A column's values, with NaN for each cell that is no number. Each distinct text is parsed once."""
    if decimal == "point" and "_" not in "".join(cells):
        with suppress(ValueError):
            plain_values = np.fromiter(map(float, cells), float, len(cells))
            return np.where(np.isfinite(plain_values), plain_values, np.nan)
    values = {cell: _float(cell, decimal) for cell in set(cells)}
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _float(text: str, decimal: Mark) -> float:
    # Python's own parser is ten times as fast, and agrees wherever it works on these.
    if "_" not in text and (decimal == "point" or "." not in text):
        try:
            value = float(text if decimal == "point" else text.replace(",", "."))
        except ValueError:
            pass
        else:
            return value if math.isfinite(value) else math.nan
    number = number_in(text, decimal)
    return math.nan if number is None or not math.isfinite(number) else float(number)

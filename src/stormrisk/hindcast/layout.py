"""Where the table is in a text file: its encoding, separator, header, units and first row."""

import io
import re
from itertools import islice
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.hindcast.variables import NAMES, TIME_NAMES, Column, NoWaveHeight, Options, candidates
from stormrisk.tabular.text import fields

_SEPARATORS = (",", ";", "\t", "|", " ")
_SEARCHED_LINES = 500
_STARTS_WITH_DIGIT = re.compile(r"""["'= ]*(?:[A-Za-z]{3,9}\.?,? )?[-+]?[.,]?\d""")
_CLOCK = re.compile(r"\d{1,2}:\d\d")


class Layout(NamedTuple):
    separator: str
    columns: list[Column]
    preamble: str
    first_line: int  # of the data, from 0
    offset: int  # of that line, in bytes

    @property
    def frequencies(self) -> dict[int, float]:
        return spectral_columns(self.columns)


def spectral_columns(columns: list[Column]) -> dict[int, float]:
    """Columns headed by a frequency in hertz, as in NDBC's spectral files."""
    found = {i: float(c.title) for i, c in enumerate(columns) if re.fullmatch(r"[01]?\.\d+", c.title)}
    values = list(found.values())
    return found if len(found) >= 10 and values == sorted(set(values)) and columns[0].key.isalpha() else {}


def find_layout(text: bytes, options: Options) -> Layout:
    """The header is the line that names the most variables and has data, split the same way, beneath it."""
    raw = list(islice(io.BytesIO(text), _SEARCHED_LINES))
    lines = [line[:20_000].decode(errors="replace").rstrip("\n") for line in raw]
    best, best_score, empty = None, (0, 0), False
    for number, line in enumerate(lines):
        if best is not None and number >= best.first_line:
            break
        last = number  # a quoted heading may hold line breaks
        while line.count('"') % 2 and last < min(number + 8, len(lines) - 1):
            last += 1
            line += " " + lines[last]
        for separator in _SEPARATORS if re.search("[A-Za-z]|[^\x00-\x7f]", line) else ():
            titles = fields(line, separator)[:2000]
            columns = [Column.titled(title) for title in titles]
            heights = candidates("hs", columns, options) or list(spectral_columns(columns))
            if len(columns) < 2 or not heights:
                continue
            first = _first_data_line(lines, last + 1, separator)
            empty |= first is None and not "".join(lines[last + 1 :]).strip()
            named = sum(bool(candidates(v, columns, options)) for v in NAMES)
            score = (named + 1 + sum(c.key in TIME_NAMES.split() for c in columns), number)
            if first is not None and score > best_score:
                columns = _with_units(
                    columns, [fields(between, separator) for between in lines[last + 1 : first]]
                )
                columns = (
                    _with_clock(columns, fields(lines[first], separator)) if separator == " " else columns
                )
                offset = sum(map(len, raw[:first]))
                best, best_score = Layout(separator, columns, "\n".join(lines[:number]), first, offset), score
    if best is None:
        if empty or not text.strip():
            raise InputError("it has no rows of data.")
        shown = next((line for line in lines if line.strip() and not line.startswith("#")), lines[0])
        wanted = (
            repr(options.names["hs"]) if "hs" in options.names else "a wave height (hs, Hm0, WVHT, swh, ...)"
        )
        raise NoWaveHeight(
            f"no header row names {wanted}. The table starts {shown[:120]!r}. "
            "Name the column, as in names={'hs': 'my heading'}."
        )
    return best


def _first_data_line(lines: list[str], start: int, separator: str) -> int | None:
    others = 0
    for number in range(start, len(lines)):
        cells = [cell for cell in fields(lines[number], separator) if cell]
        is_comment = lines[number].lstrip().startswith("#")
        numeric = [cell for cell in cells if _STARTS_WITH_DIGIT.match(cell)]
        dated = any(len(re.findall(r"\d", cell)) >= 6 for cell in numeric) and separator in lines[number]
        if not is_comment and (len(numeric) >= 2 or dated):
            return number
        others += bool(cells) and not is_comment
        if others > 5:
            break
    return None


def _with_units(columns: list[Column], rows: list[list[str]]) -> list[Column]:
    """Take units from a row under the header: the one that holds m, s or the like."""
    for row in rows:
        cells = [cell.strip("#()[] ") for cell in row]
        if len(cells) >= 2 and any(
            re.fullmatch(r"(?i)[cm]?m|met\w+|f(ee)?t|s|sec\w*|hz", cell) for cell in cells
        ):
            cells += [""] * len(columns)
            return [c._replace(unit=c.unit or cell) for c, cell in zip(columns, cells, strict=False)]
    return columns


def _with_clock(columns: list[Column], row: list[str]) -> list[Column]:
    """Split at spaces, one time column becomes two."""
    at = next((i for i, cell in enumerate(row) if _CLOCK.match(cell)), 0)
    if at and len(row) == len(columns) + 1:
        return [
            *columns[: at - 1],
            columns[at - 1]._replace(key="date"),
            Column("clock", "clock"),
            *columns[at:],
        ]
    return columns

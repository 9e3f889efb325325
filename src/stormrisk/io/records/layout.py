"""Where the table is in a text file: its separator, header, units and first row."""

import io
import re
from collections.abc import Iterator
from itertools import dropwhile, islice, takewhile
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.records.headings import NAMES, TIME_NAMES, Column, NoWaveHeight, candidates
from stormrisk.io.records.options import Options
from stormrisk.io.records.preamble import described
from stormrisk.io.records.providers import Provider, recognise
from stormrisk.io.tables.dialect import SEPARATORS, find_separator
from stormrisk.io.tables.text import fields
from stormrisk.io.tables.units import unit_named

DECIMAL_SETTING = "decimal"
_SEARCHED_LINES = 500
_SAMPLED_ROWS = 60  # by which the separator is found
_STARTS_WITH_DIGIT = re.compile(r"""["'= ]*(?:[A-Za-z]{3,9}\.?,? )?[-+]?[.,]?\d""")
_A_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d|\d:\d\d|\d{8}|\d\d[ ,;\t]+\d\d?[ ,;\t]+\d\d?[ ,;\t]")
_CLOCK = re.compile(r"\d{1,2}:\d\d")


class Layout(NamedTuple):
    separator: str
    columns: list[Column]
    preamble: str
    first_line: int  # of the data, from 0
    offset: int  # of that line, in bytes
    header_line: int  # from 1
    provider: Provider

    @property
    def shown(self) -> str:
        titles = ", ".join(column.title for column in self.columns)
        return f"line {self.header_line}: {titles[:200]}{'...' if len(titles) > 200 else ''}"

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
    first = (options.header_line or 1) - 1
    raw = list(islice(io.BytesIO(text), first + _SEARCHED_LINES))
    lines = [line[:20_000].decode(errors="replace").rstrip("\n") for line in raw]
    best, best_score, empty = None, (False, 0, 0), False
    for number in range(first, min(first + 1 if options.header_line else len(lines), len(lines))):
        # A legend or a line of metadata has no times under it, so the search goes on past one.
        if best is not None and number >= best.first_line and _dated(best, lines):
            break
        for separator, columns, provider, last in _headers_at(lines, number, options):
            if not options.header_line and _heads_metadata(lines[last + 1 :], separator, columns, options):
                continue
            start = _first_data_line(lines, last + 1, separator)
            empty |= start is None and not "".join(lines[last + 1 :]).strip()
            if start is None:
                continue
            row = fields(lines[start], separator)
            columns = _with_units(
                columns, [fields(between, separator) for between in lines[last + 1 : start]]
            )
            columns = _with_clock(columns, row) if separator == " " else columns
            named = sum(bool(candidates(v, columns, options, provider)) for v in NAMES)
            lines_up = _width([c.title for c in columns]) - 1 <= len(row) and _width(row) <= len(columns)
            score = (lines_up, named + sum(c.key in TIME_NAMES.split() for c in columns), number)
            preamble, offset = "\n".join(lines[:number]), sum(map(len, raw[:start]))
            found = Layout(separator, columns, preamble, start, offset, number + 1, provider)
            beyond = best is not None and number >= best.first_line
            if _dated(found, lines) if beyond else score > best_score:
                best, best_score = found, score
    if best is None:
        raise (
            InputError("it has no rows of data.") if empty or not text.strip() else _no_header(lines, options)
        )
    return best._replace(columns=described(best.columns, best.preamble)) if best.preamble else best


def _width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell), default=0)


def _dated(layout: Layout, lines: list[str]) -> bool:
    row = lines[layout.first_line]
    return _A_DATE.search(row) is not None or any(
        c.key in (*TIME_NAMES.split(), "year", "yy", "yyyy") for c in layout.columns
    )


def _headers_at(
    lines: list[str], number: int, options: Options
) -> Iterator[tuple[str, list[Column], Provider, int]]:
    """The line as a header, if it names a wave height when split as the rows under it are. Also its last line."""
    line, last = lines[number], number  # a quoted heading may hold line breaks
    while line.count('"') % 2 and last < min(number + 8, len(lines) - 1):
        last += 1
        line += " " + lines[last]
    for separator in SEPARATORS if re.search("[A-Za-z]|[^\x00-\x7f]", line) else ():
        if len(titles := fields(line, separator)[:2000]) < 2:
            continue
        columns, preamble = [Column.titled(title) for title in titles], "\n".join(lines[:number])
        if "sea_surface_wave" in preamble and not _is_data(line, separator):
            columns = described(columns, preamble)
        provider = recognise({column.key for column in columns}, preamble)
        names_waves = (
            provider.long or candidates("hs", columns, options, provider) or spectral_columns(columns)
        )
        if names_waves and separator == _separator_under(line, lines[last + 1 :], options):
            yield separator, columns, provider, last


def _separator_under(header: str, below: list[str], options: Options) -> str:
    def is_data(line: str) -> bool:
        return any(_is_data(line, separator) for separator in SEPARATORS)

    filled = islice((line for line in below if line.strip() and line[0] != "#"), _SAMPLED_ROWS)
    # Only as far as the next line of words, since another table may follow.
    rows = list(takewhile(is_data, dropwhile(lambda line: not is_data(line), filled)))
    separator = find_separator([header, *rows], DECIMAL_SETTING, options.decimal)
    # Under a header that has only spaces, the rows may have tabs, or commas within quotes.
    return separator if separator in header else " "


def _heads_metadata(below: list[str], separator: str, columns: list[Column], options: Options) -> bool:
    """Whether this header is only over metadata, as in WPTO's files, where units and facts of the site come before the
    real header.
    """
    rows = [cells for line in below[:6] if any(cells := fields(line, separator))]
    heights = candidates("hs", columns, options)
    if len(rows) < 2 or not heights or heights[0] >= len(rows[0]):
        return False
    if not unit_named(rows[0][heights[0]].strip("()[] "), "length"):
        return False
    # A second row of names for the same columns has the height in the same place, and no facts above it.
    again = candidates("hs", [Column.titled(title) for title in rows[1]], options)
    return bool(again) and (again != heights or any(map(_STARTS_WITH_DIGIT.match, rows[0])))


def _no_header(lines: list[str], options: Options) -> InputError:
    """Shows the last line of words above the data, which is most likely the header."""
    data = next(
        (i for i, line in enumerate(lines) if any(is_dated_row(line, s) for s in SEPARATORS)),
        0,
    )
    worded = [i for i in range(data) if re.search(r"[^\W\d]", lines[i])][-2:] or [0]
    at = options.header_line - 1 if options.header_line else max(worded, key=lambda i: len(lines[i]))
    wanted = repr(options.names["hs"]) if "hs" in options.names else "a wave height (hs, Hm0, WVHT, swh, ...)"
    shown = (
        f"line {at + 1}: {lines[at][:200]!r}" if at < len(lines) else f"line {at + 1}, past the file's end"
    )
    return NoWaveHeight(
        f"no header over rows of data names {wanted}. The header seems to be {shown}. Name the column, as in "
        "names={'hs': 'my heading'}, or give header_line."
    )


def is_dated_row(line: str, separator: str) -> bool:
    return _A_DATE.search(line) is not None and _is_data(line, separator)


def _is_data(line: str, separator: str) -> bool:
    cells = [cell for cell in fields(line, separator) if cell]
    numeric = [cell for cell in cells if _STARTS_WITH_DIGIT.match(cell)]
    dated = any(len(re.findall(r"\d", cell)) >= 6 for cell in numeric) and separator in line
    return not line.lstrip().startswith("#") and (len(numeric) >= max(2, len(cells) / 3) or dated)


def _first_data_line(lines: list[str], start: int, separator: str) -> int | None:
    others = 0
    for number in range(start, len(lines)):
        if _is_data(lines[number], separator):
            return number
        others += any(fields(lines[number], separator)) and not lines[number].lstrip().startswith("#")
        if others > 5:
            break
    return None


def _is_a_unit(cell: str) -> bool:
    """Whether the cell is a unit of the waves or of a speed.

    A row under a date's parts may have h and min, and no such unit.
    """
    unit = unit_named(cell, "length", "speed", "frequency", "time")
    return unit is not None and (unit.quantity != "time" or unit.size == 1)


def _with_units(columns: list[Column], rows: list[list[str]]) -> list[Column]:
    """Take units from a row under the header: the one that holds m, s or the like."""
    for row in rows:
        cells = [cell.strip("#()[] ") for cell in row]
        if len(cells) >= 2 and any(map(_is_a_unit, cells)):
            cells += [""] * len(columns)
            # Over a speed, a heading's 'at 10 m' is no unit.
            return [
                c._replace(unit=cell if unit_named(cell, "speed") else c.unit or cell)
                for c, cell in zip(columns, cells, strict=False)
            ]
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

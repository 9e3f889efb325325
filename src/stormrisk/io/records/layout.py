"""Which of a text's tables is a wave record, and what its header says of each column."""

import io
import re
from itertools import islice
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.records.headings import NAMES, TIME_NAMES, Column, NoWaveHeight, candidates
from stormrisk.io.records.options import Options
from stormrisk.io.records.preamble import described
from stormrisk.io.records.providers import Provider, recognise
from stormrisk.io.tables.dialect import SEPARATORS
from stormrisk.io.tables.finder import Table, named_tables
from stormrisk.io.tables.rows import LONGEST_LINE, Row, filled_width, with_cells_whole
from stormrisk.io.tables.text import fields
from stormrisk.io.tables.units import unit_named

DECIMAL_SETTING = "decimal"
_SEARCHED_LINES, _MOST_COLUMNS = 500, 2000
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
    """The first table that names a wave height and has times. A legend, or a table of metadata, has none."""
    first = (options.header_line or 1) - 1
    raw = list(islice(io.BytesIO(text), first + _SEARCHED_LINES))
    lines = with_cells_whole([line[:LONGEST_LINE].decode(errors="replace").rstrip("\n") for line in raw])
    headers, undated = _Headers(lines, options), []
    for tables in named_tables(lines, headers.is_row, headers.wanted_in, DECIMAL_SETTING, options.decimal):
        for table in tables:
            if _is_dated(table, lines):
                return _layout_of(table, lines, raw)
            undated.append(table)
    if undated:
        return _layout_of(undated[0], lines, raw)
    if not text.strip() or headers.end_the_text():
        raise InputError("it has no rows of data.")
    raise _no_header(lines, options)


class _Headers(NamedTuple):
    """Tells a record's header from its rows, among a file's first `lines`."""

    lines: list[str]
    options: Options

    def is_row(self, row: Row, separator: str) -> bool:
        """A header may be mostly numbers, as one of frequencies is."""
        is_data = row.line > (self.options.header_line or 0) and _is_data(row, separator)
        return is_data and (_A_DATE.search(row.text) is not None or not self.wanted_in(row, separator))

    def wanted_in(self, row: Row, separator: str) -> int:
        """How many of the waves' variables and times a line names. It is 0 without a wave height."""
        options = self.options
        if options.header_line not in (None, row.line) or not any(map(str.isalpha, row.text)):
            return 0
        preamble = "\n".join(self.lines[: row.line - 1])
        columns, provider = _columns(row, preamble, separator)
        if not (provider.long or candidates("hs", columns, options, provider) or spectral_columns(columns)):
            return 0
        if not options.header_line and _heads_metadata(self.lines[row.line :], separator, columns, options):
            return 0
        named = sum(bool(candidates(name, columns, options, provider)) for name in NAMES)
        return 1 + named + sum(column.key in TIME_NAMES.split() for column in columns)

    def end_the_text(self) -> bool:
        """Whether the last line is a header."""
        last = filled_width([line.strip() for line in self.lines])
        rows = {separator: Row.of(last, self.lines[last - 1], separator) for separator in SEPARATORS if last}
        return any(len(row.cells) > 1 and self.wanted_in(row, separator) for separator, row in rows.items())


def _columns(header: Row, preamble: str, separator: str) -> tuple[list[Column], Provider]:
    columns = [Column.titled(title) for title in header.cells[:_MOST_COLUMNS]]
    if "sea_surface_wave" in preamble and not _is_data(header, separator):
        columns = described(columns, preamble)
    return columns, recognise({column.key for column in columns}, preamble)


def _layout_of(table: Table, lines: list[str], raw: list[bytes]) -> Layout:
    header, start, separator = table.header[0], table.rows[0], table.separator
    preamble = "\n".join(lines[: header.line - 1])
    columns, provider = _columns(header, preamble, separator)
    # Over a speed, a heading's 'at 10 m' is no unit.
    columns = [
        column._replace(unit=unit if unit_named(unit, "speed") else column.unit or unit)
        for column, unit in zip(columns, table.units, strict=False)
    ]
    if separator == " ":
        columns = _with_clock(columns, fields(lines[start], separator))
    columns = described(columns, preamble) if preamble else columns
    return Layout(separator, columns, preamble, start, sum(map(len, raw[:start])), header.line, provider)


def _is_dated(table: Table, lines: list[str]) -> bool:
    keys = {Column.titled(title).key for title in table.titles[:_MOST_COLUMNS]}
    return bool(_A_DATE.search(lines[table.rows[0]]) or keys & {*TIME_NAMES.split(), "year", "yy", "yyyy"})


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
    has_facts = any(map(_STARTS_WITH_DIGIT.match, rows[0]))
    is_worded = not any(map(_STARTS_WITH_DIGIT.match, rows[1][:1]))
    return is_worded and (has_facts or again not in ([], heights))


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
    return _A_DATE.search(line) is not None and _is_data(Row.of(0, line, separator), separator)


def _is_data(row: Row, separator: str) -> bool:
    cells = [cell for cell in row.cells if cell]
    numeric = [cell for cell in cells if _STARTS_WITH_DIGIT.match(cell)]
    is_dated = separator in row.text and any(sum(map(str.isdigit, cell)) >= 6 for cell in numeric)
    return not row.is_comment and (len(numeric) >= max(2, len(cells) / 3) or is_dated)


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

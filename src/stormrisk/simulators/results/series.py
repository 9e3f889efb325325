"""Columns of a time series in text. Odd values in other columns do no harm, and none in these is passed over."""

import re
from collections.abc import Sequence

import pandas as pd

from stormrisk.errors import InputError
from stormrisk.simulators.results.cells import (
    LONGEST_LINE,
    by_position,
    filled_width,
    is_value,
    shape_of,
    split,
)
from stormrisk.simulators.results.channels import Channel, near_miss, opposite
from stormrisk.simulators.results.labelled import DECIMAL_KEY
from stormrisk.simulators.results.tables import Table, tables_in
from stormrisk.tabular.dialect import Cell, TwoReadings, decimal_mark
from stormrisk.tabular.numbers import TWO_WAYS, Mark, numbers_in

_SAMPLED = 200
_FEWEST_TO_COMPARE, _COMPARED = 20, 5000  # rows, with whose last numbers the last row's is compared
_THOUSANDS = r"(?<![\d.])[1-9]\d{0,2}(?:%s\d{3})+(?!\d)"


class Series:
    """The table that holds `column`, a heading or a number from 1. `table` chooses among several."""

    def __init__(self, text: str, column: int | str, table: int | None, decimal: Mark | None) -> None:
        self.lines, self.decimal = text.split("\n"), decimal
        if max(map(len, self.lines)) > LONGEST_LINE:
            raise InputError(f"a line has over {LONGEST_LINE:,} characters. Write one row to a line")
        self.shape = shape_of(self.lines, decimal, column)
        tables = tables_in(self.lines, self.shape)
        if not tables:
            raise InputError("there are no rows of numbers")
        if table is not None:
            self.tables = [_numbered(tables, table)]
        elif isinstance(column, int):
            self.tables = [_only(tables)]
        else:
            either = (column, opposite(column))
            there = (name for name in either if any(own.header.columns_named(name) for own in tables))
            self.tables = _with_heading(tables, next(there, column))
        for own in self.tables:
            self._check_grouping(own)

    @property
    def first_column(self) -> int:
        """An index with no heading, as pandas writes, is not the time."""
        titles = self.tables[0].header.titles
        return 2 if len(titles) > 2 and not titles[0] and re.match(r"(?i)t(ime)?\b", titles[1]) else 1

    @property
    def headings(self) -> list[str]:
        table = self.tables[0]
        rows = table.header.splits[:2][::-1]
        return [
            "\n".join(row[at] for row in rows if at < len(row)).strip()
            for at in range(table.width * bool(rows))
        ]

    def number_of(self, name: int | str) -> int:
        return _place(self.tables[0], name) + 1

    def has(self, name: str) -> bool:
        return bool(self.tables[0].header.columns_named(name))

    def columns(self, names: Sequence[int | str], times: Sequence[int | str] = ()) -> list[Channel]:
        first_time, names = len(names), [*names, *times]
        rows = [i for table in self.tables for i in table.rows]
        texts: list[list[str]] = [[] for _ in names]
        sample: list[Cell] = []
        for table in self.tables:
            picks = [(own, _place(table, name)) for own, name in zip(texts, names, strict=True)]
            step = len(table.rows) // _SAMPLED + 1
            full = [self.lines[i] for i in table.rows[::step] if len(self._split(i)) == table.width]
            least = min(filled_width(split(line, self.shape.separator)) for line in full or [""])
            for count, i in enumerate(table.rows):
                # Most rows need no more than this, which is several times as fast.
                cells = self.lines[i].split() if self.shape.separator == " " else []
                if len(cells) != table.width or "(" in self.lines[i]:
                    cells = self._split(i)
                if len(cells) != table.width:
                    cells = self._mended(i, cells, table.width, least, full)
                for own, at in picks:
                    own.append(cells[at])
                if count % step == 0:
                    sample += [(i + 1, cell) for cell in cells[:50]]
        for own in texts:  # the sample may have missed the cells that are in doubt, or those that settle it
            marked = [(i + 1, cell) for i, cell in zip(rows, own, strict=True) if "," in cell]
            sample += marked[:_SAMPLED] + [cell for cell in marked if TWO_WAYS.fullmatch(cell[1])][:1]
        mark = decimal_mark(sample, self.shape.separator, DECIMAL_KEY, self.decimal)
        units = [self.tables[0].header.unit_of(_place(self.tables[0], name), name) for name in names]
        self._require_last_line(rows)
        found = [
            _channel(name, rows, own, unit, mark) for name, own, unit in zip(names, texts, units, strict=True)
        ]
        return found[:first_time] + list(map(_as_time, found[first_time:], texts[first_time:]))

    def _require_last_line(self, rows: list[int]) -> None:
        """Some programs end with no line end. So such a line is cut only if its last number has a form of its own."""
        if rows[-1] < len(self.lines) - 1 or len(rows) < _FEWEST_TO_COMPARE:
            return
        last, *others = (_form(self._split(i)[-1]) for i in rows[: -_COMPARED - 1 : -1])
        if last not in others:
            raise InputError(
                f"the last line is cut short: {self.lines[-1].strip()[-80:]!r}. See that the disk has room"
            )

    def _split(self, i: int) -> list[str]:
        return split(self.lines[i], self.shape.separator)

    def _mended(self, i: int, cells: list[str], width: int, least: int, full: list[str]) -> list[str]:
        if self.shape.separator == " ":
            # A last line that is short was more likely cut off, and its last number with it.
            is_last = i == self.tables[-1].rows[-1] and i == len(self.lines) - 1
            mended = by_position(self.lines[i], full[:5]) if full and not is_last else None
        else:
            fits = filled_width(cells) <= width and len(cells) >= least
            mended = (cells + [""] * width)[:width] if fits else None
        if mended is None or (self.shape.separator == " " and not all(map(is_value, filter(None, mended)))):
            raise InputError(f"line {i + 1} is not {width} numbers: {self.lines[i].strip()[:80]!r}")
        return mended

    def _check_grouping(self, table: Table) -> None:
        """Unquoted, 1,510.2 and 12,5 each fall into two columns. Only a header with too few titles shows that."""
        separator = self.shape.separator
        above = [line for line in table.above if any(map(str.isalpha, line))]
        if table.header.titles or not above or separator not in (",", " "):
            return
        titles = (
            len(split(above[-1], separator))
            if separator == ","
            else len(re.split(r"\s{2,}", above[-1].strip()))
        )
        lines = [self.lines[i] for i in table.rows[:_SAMPLED]]
        in_thousands = {len(split(re.sub(_THOUSANDS % separator, "1", line), separator)) for line in lines}
        in_halves = separator == "," and titles < table.width <= 2 * titles and "." not in "".join(lines)
        is_a_title = re.search(r" \d+(?:,|$)", above[-1]) is not None  # as in 'Pile 3, run 7'
        if titles > 1 and not is_a_title and (in_thousands == {titles} or in_halves):
            raise InputError(
                f"line {table.rows[0] + 1} has {table.width} values under {titles} headings, so the separator may "
                "also be inside its numbers. Part the columns with semicolons, or give every column a heading"
            )


def _channel(name: int | str, rows: list[int], texts: list[str], unit: str, decimal: Mark) -> Channel:
    def fault(at: int) -> str:
        where, text = f"line {rows[at] + 1}, column {name},", texts[at]
        if not text:
            return f"{where} is empty. Columns count from 1, and empty ones count too"
        if text[0] in "*#":
            return f"{where} is {text[:20]}: a value overflowed its field. Print it in a wider one"
        return f"{where} is {text[:60]!r}, which is not a finite number"

    return Channel(numbers_in(texts, decimal), unit, fault)


def _form(cell: str) -> str:
    """A number's decimals and exponent, without its digits."""
    return re.sub(r"\d", "0", re.sub(r"[-+]|\d+(?=[.,])", "", cell))


def _as_time(channel: Channel, texts: list[str]) -> Channel:
    """A time of day or a date becomes seconds from the first row."""
    if ":" not in texts[0]:
        return channel
    times = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
    spans = pd.to_timedelta(texts, errors="coerce") if times.isna().all() else times - times[0]
    return channel._replace(numbers=spans.total_seconds().to_numpy(), unit="s")


def _listed(tables: list[Table]) -> str:
    return "; ".join(f"{n} is {table.shown}" for n, table in enumerate(tables[:6], 1))


def _numbered(tables: list[Table], number: int) -> Table:
    if number > len(tables):
        raise InputError(f"there is no table {number}: {_listed(tables)}")
    return tables[number - 1]


def _only(tables: list[Table]) -> Table:
    """A preamble may have a few rows of numbers of its own."""
    main = tables[-1]
    for table in tables[:-1]:
        is_small = table.width != main.width and 3 * len(table.rows) <= len(main.rows)
        if not table.is_a_preamble and not is_small:
            raise TwoReadings(
                f"there are {len(tables)} tables. Give the column's heading, or choose with result.table: "
                + _listed(tables)
            )
    return main


def _no_heading(table: Table, name: str) -> InputError:
    above = [line.strip() for line in table.above if any(map(str.isalpha, line))]
    seen = ", ".join(table.header.titles) or " ".join(above[-1:])
    return InputError(
        f"no heading over the {table.width} columns is {name!r}.{near_miss(name, table.header.titles)} Above them is "
        f"{seen[:200]!r}. Give one of those, or the column's number, and see that every row has one value under "
        "each heading"
    )


def _with_heading(tables: list[Table], name: str) -> list[Table]:
    found = [i for i, table in enumerate(tables) if table.header.columns_named(name)]
    if not found:
        raise _no_heading(max(tables, key=lambda table: len(table.rows)), name)
    for i in found:
        if i + 1 < len(tables) and tables[i + 1].is_unsure and i + 1 not in found:
            raise TwoReadings(
                f"the rows {tables[i + 1].shown} may be more of {name}, or another table. If they are another, "
                f"give result.table: {i + 1}. If not, start that line of words with 'warning'"
            )
    own = [tables[i] for i in found]
    if len({_heading_and_unit(table, name) for table in own}) > 1:
        raise TwoReadings(
            f"{name} is in several tables, in different units. Choose with result.table: {_listed(tables)}"
        )
    return own


def _heading_and_unit(table: Table, name: str) -> str:
    at = table.header.columns_named(name)[0]
    return "".join(
        re.findall(r"[(\[].*", " ".join(titles[at] for titles in table.header.splits[:2] if titles[at:]))
    )


def _place(table: Table, column: int | str) -> int:
    if isinstance(column, int):
        if not 1 <= column <= table.width:
            raise InputError(f"there is no column {column}: there are {table.width}, counted from 1")
        return column - 1
    found = [at for at in table.header.columns_named(column) if at < table.width]
    if len(found) > 1:
        raise TwoReadings(
            f"columns {found[0] + 1} and {found[1] + 1} are both headed {column!r}. Give the column's number"
        )
    if not found:
        raise _no_heading(table, column)
    return found[0]

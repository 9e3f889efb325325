"""Columns of a time series in text. Odd values in other columns do no harm, and none in these is passed over."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.cells import LONGEST_LINE, shape_of, split
from stormrisk.io.results.channels import Channel, near_miss, opposite
from stormrisk.io.results.columns import SAMPLED, Columns
from stormrisk.io.results.labelled import DECIMAL_KEY
from stormrisk.io.results.tables import OutputTable, output_tables
from stormrisk.io.tables.dialect import TwoReadings, decimal_mark
from stormrisk.io.tables.numbers import Mark

_FEWEST_TO_COMPARE, _COMPARED = 20, 5000  # rows, with whose last numbers the last row's is compared
_THOUSANDS = r"(?<![\d.])[1-9]\d{0,2}(?:%s\d{3})+(?!\d)"


class Tables:
    """A text's `lines`, and the columns of each of its tables.

    `column` is a heading that is wanted, or a number from 1. It settles whether a comma parts two columns.
    """

    def __init__(self, lines: list[str], column: int | str, decimal: Mark | None) -> None:
        if max(map(len, lines)) > LONGEST_LINE:
            raise InputError(f"a line has over {LONGEST_LINE:,} characters. Write one row to a line")
        self.lines, self.decimal, self.shape = lines, decimal, shape_of(lines, decimal, column)
        self.tables = output_tables(lines, self.shape)
        self._columns: dict[int, Columns] = {}

    def columns_of(self, table: OutputTable) -> Columns:
        if (start := table.rows[0]) not in self._columns:
            self._columns[start] = Columns(self.lines, self.shape, table)
        return self._columns[start]


class Series:
    """The tables of a `file` that hold `column`, a heading or a number from 1. `table` chooses among several."""

    def __init__(self, file: Tables, column: int | str, table: int | None) -> None:
        self.file, self.lines, self.shape, tables = file, file.lines, file.shape, file.tables
        if not tables:
            raise InputError("there are no rows of numbers")
        if table is not None:
            self.tables = [_numbered(tables, table)]
        elif isinstance(column, int):
            self.tables = [_only(tables)]
        else:
            either = (column, opposite(column))
            there = (name for name in either if any(own.columns_named(name) for own in tables))
            self.tables = _with_heading(tables, next(there, column))
        for own in self.tables:
            self._check_grouping(own)

    @property
    def first_column(self) -> int:
        """An index with no heading, as pandas writes, is not the time."""
        titles = self.tables[0].titles
        return 2 if len(titles) > 2 and not titles[0] and re.match(r"(?i)t(ime)?\b", titles[1]) else 1

    @property
    def headings(self) -> list[str]:
        table = self.tables[0]
        rows = table.splits[:2][::-1]
        return [
            "\n".join(row[at] for row in rows if at < len(row)).strip()
            for at in range(table.width * bool(rows))
        ]

    def number_of(self, name: int | str) -> int:
        return _place(self.tables[0], name) + 1

    def has(self, name: str) -> bool:
        return bool(self.tables[0].columns_named(name))

    def want(self, names: Sequence[int | str]) -> None:
        for table in self.tables:
            self.file.columns_of(table).wanted.update(_place(table, name) for name in names)

    def columns(self, names: Sequence[int | str], times: Sequence[int | str] = ()) -> list[Channel]:
        self.want([*names, *times])
        sample = [
            cell for name in (*names, *times) for part, at in self._parts(name) for cell in part.marks(at)
        ]
        mark = decimal_mark(sample, self.shape.separator, DECIMAL_KEY, self.file.decimal)
        self._require_last_line()
        return [*(self._channel(name, mark) for name in names), *(self._time(name, mark) for name in times)]

    def _parts(self, name: int | str) -> list[tuple[Columns, int]]:
        """Each table's columns, and this one's place among them."""
        return [(self.file.columns_of(table), _place(table, name)) for table in self.tables]

    def _texts(self, name: int | str) -> Iterator[str]:
        return chain.from_iterable(part.cells(at) for part, at in self._parts(name))

    @property
    def _rows(self) -> list[int]:
        return [i for table in self.tables for i in table.rows]

    def _channel(self, name: int | str, decimal: Mark) -> Channel:
        def fault(row: int) -> str:
            where, text = f"line {self._rows[row] + 1}, column {name},", list(self._texts(name))[row]
            if not text:
                return f"{where} is empty. Columns count from 1, and empty ones count too"
            if text[0] in "*#":
                return f"{where} is {text[:20]}: a value overflowed its field. Print it in a wider one"
            return f"{where} is {text[:60]!r}, which is not a finite number"

        numbers = np.concatenate([part.numbers(at, decimal) for part, at in self._parts(name)])
        return Channel(numbers, self.tables[0].unit_of(_place(self.tables[0], name), name), fault)

    def _time(self, name: int | str, decimal: Mark) -> Channel:
        """A time of day or a date becomes seconds from the first row."""
        channel = self._channel(name, decimal)
        if ":" not in next(self._texts(name)):
            return channel
        import pandas as pd  # which a run's own job would otherwise load for nothing

        texts = list(self._texts(name))
        times = pd.to_datetime(texts, errors="coerce", format="ISO8601", utc=True)
        spans = pd.to_timedelta(texts, errors="coerce") if times.isna().all() else times - times[0]
        return channel._replace(numbers=spans.total_seconds().to_numpy(), unit="s")

    def _require_last_line(self) -> None:
        """Some programs end with no line end. So such a line is cut only if its last number has a form of its own."""
        if self.tables[-1].rows[-1] < len(self.lines) - 1 or len(rows := self._rows) < _FEWEST_TO_COMPARE:
            return
        last, *others = (_form(self._split(i)[-1]) for i in rows[: -_COMPARED - 1 : -1])
        if last not in others:
            raise InputError(
                f"the last line is cut short: {self.lines[-1].strip()[-80:]!r}. See that the disk has room"
            )

    def _split(self, i: int) -> list[str]:
        return split(self.lines[i], self.shape.separator)

    def _check_grouping(self, table: OutputTable) -> None:
        """Unquoted, 1,510.2 and 12,5 each fall into two columns. Only a header with too few titles shows that."""
        separator = self.shape.separator
        above = [line for line in table.above if any(map(str.isalpha, line))]
        if table.titles or not above or separator not in (",", " "):
            return
        titles = (
            len(split(above[-1], separator))
            if separator == ","
            else len(re.split(r"\s{2,}", above[-1].strip()))
        )
        lines = [self.lines[i] for i in table.rows[:SAMPLED]]
        in_thousands = {len(split(re.sub(_THOUSANDS % separator, "1", line), separator)) for line in lines}
        in_halves = separator == "," and titles < table.width <= 2 * titles and "." not in "".join(lines)
        is_a_title = re.search(r" \d+(?:,|$)", above[-1]) is not None  # as in 'Pile 3, run 7'
        if titles > 1 and not is_a_title and (in_thousands == {titles} or in_halves):
            raise InputError(
                f"line {table.rows[0] + 1} has {table.width} values under {titles} headings, so the separator may "
                "also be inside its numbers. Part the columns with semicolons, or give every column a heading"
            )


def _form(cell: str) -> str:
    """A number's decimals and exponent, without its digits."""
    return re.sub(r"\d", "0", re.sub(r"[-+]|\d+(?=[.,])", "", cell))


def _listed(tables: list[OutputTable]) -> str:
    return "; ".join(f"{n} is {table.shown}" for n, table in enumerate(tables[:6], 1))


def _numbered(tables: list[OutputTable], number: int) -> OutputTable:
    if number > len(tables):
        raise InputError(f"there is no table {number}: {_listed(tables)}")
    return tables[number - 1]


def _only(tables: list[OutputTable]) -> OutputTable:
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


def _no_heading(table: OutputTable, name: str) -> InputError:
    above = [line.strip() for line in table.above if any(map(str.isalpha, line))]
    seen = ", ".join(table.titles) or " ".join(above[-1:])
    return InputError(
        f"no heading over the {table.width} columns is {name!r}.{near_miss(name, table.titles)} Above them is "
        f"{seen[:200]!r}. Give one of those, or the column's number, and see that every row has one value under "
        "each heading"
    )


def _with_heading(tables: list[OutputTable], name: str) -> list[OutputTable]:
    found = [i for i, table in enumerate(tables) if table.columns_named(name)]
    if not found:
        raise _no_heading(max(tables, key=lambda table: len(table.rows)), name)
    for i in found:
        if i + 1 < len(tables) and tables[i + 1].is_unsure and i + 1 not in found:
            raise TwoReadings(
                f"the rows {tables[i + 1].shown} may be more of {name}, or another table. If they are another, "
                f"give result.table: {i + 1}. If not, start that line of words with 'warning'"
            )
    own = [tables[i] for i in found]
    if len({table.unit_of(table.columns_named(name)[0], name) for table in own}) > 1:
        raise TwoReadings(
            f"{name} is in several tables, in different units. Choose with result.table: {_listed(tables)}"
        )
    return own


def _place(table: OutputTable, column: int | str) -> int:
    if isinstance(column, int):
        if not 1 <= column <= table.width:
            raise InputError(f"there is no column {column}: there are {table.width}, counted from 1")
        return column - 1
    found = [at for at in table.columns_named(column) if at < table.width]
    if len(found) > 1:
        raise TwoReadings(
            f"columns {found[0] + 1} and {found[1] + 1} are both headed {column!r}. Give the column's number"
        )
    if not found:
        raise _no_heading(table, column)
    return found[0]

"""A table's columns as numbers, by the decimal mark that `tabular.dialect` finds for the file."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.io.records.cells import cells_of
from stormrisk.io.records.column_units import in_si, unit_of
from stormrisk.io.records.headings import DEGREES, NAMES, Column
from stormrisk.io.records.layout import DECIMAL_SETTING, Layout
from stormrisk.io.records.options import Options
from stormrisk.io.records.screening import is_angle
from stormrisk.io.tables.dialect import Cell, TwoReadings, decimal_mark
from stormrisk.io.tables.numbers import TWO_WAYS, Mark, is_number, numbers_in, plain
from stormrisk.io.tables.text import fields
from stormrisk.io.tables.units import Quantity, spellings, unit_named

POSITION = ("latitude", "longitude")
_UNNAMED = ""  # a further variable that was found by its heading
_DEGREE_SIGN = re.compile(rf"(?<=\d)\s*{DEGREES.pattern.removeprefix('(?i)')}$", re.IGNORECASE)
_IN_CELLS: tuple[Quantity, ...] = ("speed", "length", "time", "frequency")
_UNIT_SUFFIX = re.compile(rf"(?i)(?<=\d)\s*({spellings(*_IN_CELLS)})$")
_COMPASS = (
    "N",
    "NNE",
    "NE",
    "ENE",
    "E",
    "ESE",
    "SE",
    "SSE",
    "S",
    "SSW",
    "SW",
    "WSW",
    "W",
    "WNW",
    "NW",
    "NNW",
)
_FOR_A_GAP = (b"MM", b"NaN", b"nan")
_PAST_ANY_SEA = 50  # metres or seconds
_UNDER_ANY_SEA = 0.05  # m, as the largest Hs of a record
_SENTINEL = re.compile(r"-?9+[.,]999")
_SAMPLED_BYTES, _SAMPLED_CELLS = 20_000, 2000


class Values:
    """Reads the columns of one table."""

    def __init__(self, text: bytes, layout: Layout, options: Options) -> None:
        self._text, self._layout, self._options = text, layout, options

    def of(
        self, table: pd.DataFrame, wanted: Mapping[str, tuple[int, Column]]
    ) -> dict[str, tuple[np.ndarray, Column]]:
        """For each variable, from its place and heading: its values, and its heading with any unit that they carry."""
        found, texts = {}, {}
        for name, (at, column) in wanted.items():
            cells = table[at]
            if is_angle(name, self._options) and not pd.api.types.is_numeric_dtype(cells):
                found[name] = self.of_further(table, at, column, name)
                continue
            is_parsed = pd.api.types.is_numeric_dtype(cells)
            if is_parsed and not self._may_be_thousands(name, column, cells):
                found[name] = cells.to_numpy(float), column
            else:
                texts[name] = _Texts(self._as_text.loc[cells.index, at] if is_parsed else cells, column)
        small = {
            name: own.evidence
            for name, own in texts.items()
            if self._is_small(name, own.column) or self._would_be_no_sea(name, own)
        }
        for name, own in texts.items():
            found[name] = own.numbers(self._mark(name, own.evidence, small)), own.column
        if "hs" in found:
            self._check_heights(*found["hs"])
        return {name: found[name] for name in wanted}

    def of_further(
        self, table: pd.DataFrame, at: int, column: Column, name: str
    ) -> tuple[np.ndarray, Column]:
        """One column by itself, so that it has no say in how the waves are read. An angle may be NNE or 20°."""
        cells, points = table[at], None
        if is_angle(name, self._options) and not pd.api.types.is_numeric_dtype(cells):
            points = _compass_degrees(cells, column.title)
            codes, distinct = pd.factorize(cells)
            texts = [_DEGREE_SIGN.subn("", str(cell).strip()) for cell in distinct]
            cells = pd.Series(np.array([*(text for text, _ in texts), None])[codes], cells.index)
            if points is not None or any(signs for _, signs in texts):
                column = column._replace(description=f"{column.description}, in degrees")
        numbers, column = self.of(cells.to_frame(at), {_UNNAMED: (at, column)})[_UNNAMED]
        if name not in self._options.names and not pd.api.types.is_numeric_dtype(cells):
            _check_few_are_lost(cells, numbers, column)
        return (numbers if points is None else np.where(np.isnan(points), numbers, points)), column

    def short_rows(self, table: pd.DataFrame) -> np.ndarray:
        """Split at spaces, a row that lacks a value has the later ones in the wrong columns."""
        may_shift = self._layout.separator == " " and not self._layout.provider.ragged
        short = table[len(self._layout.columns) - 1].isna().to_numpy() & may_shift
        # A file that has a word for a missing value leaves none out.
        has_a_word = short.any() and any(
            self._text.find(word, self._layout.offset) >= 0 for word in _FOR_A_GAP
        )
        return short & (not has_a_word)

    def _check_heights(self, values: np.ndarray, column: Column) -> None:
        """Millimetres written as 3.127 have no other sign of being in thousands."""
        if self._is_small("hs", column) or self._options.decimal or not (values > 0).any():
            return
        most = np.nanmax(values)
        if (metres := in_si("hs", column, most, self._options)) < _UNDER_ANY_SEA:
            raise InputError(
                f"{column.title} is at most {most:g}, which is {metres:g} m, or {1000 * metres:g} m if its point "
                f"parts the thousands. Choose with {DECIMAL_SETTING}: point or comma, or correct its unit."
            )

    def _is_small(self, name: str, column: Column) -> bool:
        """Whether it is sure to be under a thousand, so that 1,234 has one reading."""
        if name in NAMES or name == _UNNAMED:
            unit = unit_named(unit_of(name, column, self._options), "length", "time")
            return unit is None or unit.size >= 0.1  # in smaller units, a sea's values may pass a thousand
        return name in POSITION

    def _would_be_no_sea(self, name: str, own: "_Texts") -> bool:
        """Whether most cells are like 291,049, which in thousands of centimetres is past any height."""
        grouped = [float(re.sub("[.,]", "", text)) for _, text in own.evidence if TWO_WAYS.fullmatch(text)]
        if name not in NAMES or len(grouped) < len(own.evidence) / 2 or not grouped:
            return False
        return bool(np.median(in_si(name, own.column, np.array(grouped), self._options)) > _PAST_ANY_SEA)

    def _may_be_thousands(self, name: str, column: Column, cells: pd.Series) -> bool:
        """Whether pandas may be wrong to have read 1.234 with a decimal point."""
        if cells.dtype.kind != "f":
            return False
        if self._options.decimal is not None:
            return self._options.decimal == "comma"
        if self._is_small(name, column) or self._layout.separator == ",":
            return False
        if cells.abs().between(0, 1, inclusive="neither").any():  # as 0.25, which has one reading
            return False
        return (
            name in NAMES or self._layout.separator == ";" or self._text.find(b",", self._layout.offset) >= 0
        )

    def _mark(self, name: str, own: list[Cell], small: Mapping[str, list[Cell]]) -> Mark:
        separator, chosen = self._layout.separator, self._options.decimal
        if not any(TWO_WAYS.fullmatch(text) for _, text in own):
            return decimal_mark(own, separator, DECIMAL_SETTING)  # each has one reading
        sure = [cell for cells in small.values() for cell in cells if not _SENTINEL.fullmatch(cell[1])]
        counts = name in NAMES and name not in small
        try:
            return decimal_mark([*own, *self._others], separator, DECIMAL_SETTING, chosen, sure, counts)
        except TwoReadings:
            # A position or a time is often written with the other mark, so the column may speak for itself.
            doubtful = [
                cell for cell in own if TWO_WAYS.fullmatch(cell[1]) and not _SENTINEL.fullmatch(cell[1])
            ]
            if name in small and len({text[-4] for _, text in doubtful}) == 1:
                return decimal_mark([], separator, DECIMAL_SETTING, small=doubtful)
            if any(_has_one_reading(text) for _, text in own):
                return decimal_mark(own, separator, DECIMAL_SETTING)
            raise

    @cached_property
    def _others(self) -> list[Cell]:
        """The cells of the first rows that can say which mark the file has."""
        start = self._layout.offset
        lines = self._text[start : start + _SAMPLED_BYTES].decode(errors="replace").split("\n")
        return [
            (number, cell)
            for number, line in enumerate(lines[:-1] or lines, self._layout.first_line + 1)
            if not line.startswith("#")
            for cell in fields(line, self._layout.separator)
            if _has_one_reading(plain(cell))
        ]

    @cached_property
    def _as_text(self) -> pd.DataFrame:
        return cells_of(self._text, self._layout, as_text=True)


def _compass_degrees(cells: pd.Series, title: str) -> np.ndarray | None:
    """The degrees of points of the compass. It is NaN for other cells, and None if no cell is one."""
    codes, distinct = pd.factorize(cells)
    points = [
        re.sub(r"[\s-]|(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST", "", str(cell).upper()) for cell in distinct
    ]
    if not set(points) & set(_COMPASS):
        return None
    # O is east in German and west in Spanish, and to read the rest would lose one side of the compass.
    if foreign := [
        point for point in points if point not in _COMPASS and re.fullmatch("[NESWOZVL]{1,3}", point)
    ]:
        raise InputError(
            f"{title} has {foreign[0]!r}, which is no English point of the compass. Use degrees."
        )
    return np.array([*(22.5 * _COMPASS.index(p) if p in _COMPASS else np.nan for p in points), np.nan])[codes]


def _check_few_are_lost(cells: pd.Series, numbers: np.ndarray, column: Column) -> None:
    """Refuse a column in which many cells are no numbers.

    If negative levels are written as (1.2), to read the rest would keep only the high ones.
    """
    unread = cells[np.isnan(numbers)].dropna().astype(str)
    lost = unread[unread.str.contains(r"\d")]
    if len(lost) > max(0.01 * len(cells), 1):
        raise InputError(f"{column.title} has cells like {lost.iloc[0][:30]!r}. Write them as plain numbers.")


def _has_one_reading(text: str) -> bool:
    return ("." in text or "," in text) and not TWO_WAYS.fullmatch(text) and is_number(text)


class _Texts:
    """A column's distinct cells, without the unit that may follow each number."""

    def __init__(self, cells: pd.Series, column: Column) -> None:
        self._codes, distinct = pd.factorize(cells)
        self._texts = [plain(str(cell)) for cell in distinct]
        self.column = self._without_units(column)
        codes, rows = np.unique(self._codes, return_index=True)
        first = list(zip(cells.index[rows[codes >= 0]].tolist(), self._texts, strict=True))
        two_ways = [cell for cell in first[_SAMPLED_CELLS:] if TWO_WAYS.fullmatch(cell[1])]
        self.evidence: list[Cell] = first[:_SAMPLED_CELLS] + two_ways[:_SAMPLED_CELLS]

    def _without_units(self, column: Column) -> Column:
        units: dict[str, None] = {}
        for i, text in enumerate(self._texts):
            if not text[-1:].isdigit() and (suffix := _UNIT_SUFFIX.search(text[:100])):
                self._texts[i] = text[: suffix.start()]
                units[suffix[1].lower()] = None
        if len({unit_named(unit, *_IN_CELLS) for unit in units}) > 1:
            raise InputError(f"{column.title} mixes the units {', '.join(units)}. Convert it to one.")
        return column._replace(unit=next(iter(units))) if units else column

    def numbers(self, mark: Mark) -> np.ndarray:
        return np.append(numbers_in(self._texts, mark), np.nan)[self._codes]  # an empty cell's code is -1

"""A wave record from delimited text, including NDBC's spectral files."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.hindcast import variables
from stormrisk.hindcast.layout import Layout, find_layout
from stormrisk.hindcast.position import nearest_wet
from stormrisk.hindcast.series import Series, bad_flags, check_rows
from stormrisk.hindcast.times import table_times
from stormrisk.hindcast.variables import LENGTH_UNITS, PERIOD_UNITS, Column, Options
from stormrisk.tabular.text import as_utf8, fields

_MISSING = ["MM", "-", "--", "---", "?", "NAN", "missing", "#VALUE!", "#DIV/0!"]
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_FLAG_WORDS = ("qc", "flag", "qcflag", "quality", "qualityflag", "qf", "flagprimary")
_FLAG_VALUES = {
    "good": 1,
    "pass": 1,
    "ok": 1,
    "suspect": 3,
    "questionable": 3,
    "bad": 4,
    "fail": 4,
    "missing": 9,
}
_UNIT_SUFFIX = rf"(?i)(?<=\d)({'|'.join([*LENGTH_UNITS, *PERIOD_UNITS])})$"


def read_table(raw: bytes, options: Options) -> Series:
    text = as_utf8(raw, options.encoding)
    layout = find_layout(text, options)
    table = _cells(text, layout)
    times = table_times(table, layout.columns, options)
    _check_rows_line_up(table, times, layout, options)

    found = variables.match(layout.columns, options, first_is_total="total sea" in layout.preamble.lower())
    keep, place = _one_place(table, times, layout.columns, found.get("hs", 0), options)
    table, series = table[keep], Series(times[keep].to_numpy("datetime64[ns]"), attributes=dict(place))
    series.counts["time unreadable"] = int(times[keep].isna().sum())
    if "simulated" in layout.preamble.lower():
        series.attributes["simulated"] = "simulated"
    if layout.frequencies and "hs" not in found:
        for variable, values in _spectral_parameters(table, layout.frequencies).items():
            series.add(variable, Column(variable, variable), values, None, options)
        return series

    # Split at spaces, a row that lacks a value has the later ones in the wrong columns.
    shifted = table[max(found.values())].isna().to_numpy() & (layout.separator == " ")
    if shifted.any():  # unless the file has words for a missing value, and so leaves none out
        shifted &= table[len(layout.columns) - 1].isna().to_numpy() & (
            re.search(rb"MM|NaN|nan", text) is None
        )
    for variable, at in found.items():
        values, column = _numbers(table[at], layout.columns[at])
        flags = _flag_column(layout.columns, at)
        bad = None if flags is None else bad_flags(_flags(table[flags]), layout.columns[flags].title, options)
        series.add(variable, column, np.where(shifted, np.nan, values), bad, options)
    return series


def _cells(text: bytes, layout: Layout) -> pd.DataFrame:
    """Every field, with spare columns to catch rows that are too long. The index counts lines from 1."""
    check_rows(text.count(b"\n"))
    separator, width = layout.separator, len(layout.columns) + 1
    if text.find(b"\n#", layout.offset) >= 0:
        text = text[: layout.offset] + re.sub(rb"(?m)^#(?!N/A).*$", b"", text[layout.offset :])
    first_row = text[layout.offset : layout.offset + 20_000].split(b"\n")[0]
    width = max(width, len(first_row.split(None if separator == " " else separator.encode())))
    stamps = [
        i
        for i, cell in enumerate(fields(first_row.decode(errors="replace"), separator))
        if _STAMP.fullmatch(cell)
    ]
    for _ in range(6):
        try:
            table = _split(text, layout, width, stamps)
        except pd.errors.ParserError as error:
            seen = re.search(r"saw (\d+)", str(error))
            if seen is None or int(seen[1]) > len(layout.columns) + 200:
                break
            width = int(seen[1]) + 2
        else:
            return table.set_axis(table.index + layout.first_line + 1).dropna(how="all")
    raise InputError("its rows cannot be split into columns. Look for an unclosed quote, or a second table.")


def _split(text: bytes, layout: Layout, width: int, stamps: list[int]) -> pd.DataFrame:
    def read(**more: Any) -> pd.DataFrame:
        stream = io.BytesIO(text)
        stream.seek(layout.offset)
        common = {
            "index_col": False,
            "skipinitialspace": True,
            "skip_blank_lines": False,
            "na_values": _MISSING,
        }
        return pd.read_csv(
            stream,
            sep=r"\s+" if layout.separator == " " else layout.separator,
            names=range(width),
            **common,
            **more,
        )

    if stamps:  # a clean file reads three times as fast if its times never become strings
        with warnings.catch_warnings(), suppress(ValueError):
            warnings.simplefilter("ignore")
            table = read(parse_dates=stamps, date_format="ISO8601")
            if all(pd.api.types.is_datetime64_dtype(table[i]) for i in stamps) and not any(
                map(pd.api.types.is_object_dtype, table.dtypes)
            ):
                return table
    return read(low_memory=False)


def _check_rows_line_up(table: pd.DataFrame, times: pd.Series, layout: Layout, options: Options) -> None:
    columns, undated = layout.columns, table[times.isna()]
    extra = table.iloc[:, len(columns) :].notna().any(axis=1) & times.notna()
    if extra.any():
        raise InputError(
            f"line {extra.idxmax()} has more values than the header's {len(columns)}. If its numbers have decimal "
            "commas, save the file with semicolons between the columns."
        )
    for line, row in undated.head(2000).iterrows():
        again = [Column.titled(str(cell)) for cell in row.dropna()]
        if len(again) > 1 and variables.candidates("hs", again, options) and not _same_header(again, columns):
            raise InputError(
                f"line {line} starts another table, with other columns. Give each table its own file."
            )
    numeric = undated.apply(lambda cells: pd.to_numeric(cells, errors="coerce")).notna().any(axis=1)
    if len(undated) and (times.isna().all() or numeric.sum() > max(0.05 * len(table), 4)):
        line = numeric.idxmax()
        raise InputError(
            f"{len(undated)} rows have no readable time, such as line {line}: "
            f"{' '.join(map(str, undated.loc[line].dropna()))[:80]!r}. Write times like 1996-01-31 18:00, or check "
            "date_order and names['time']."
        )


def _same_header(again: list[Column], columns: list[Column]) -> bool:
    return [c.key for c in again if c.key] == [c.key for c in columns if c.key]


def _numbers(cells: pd.Series, column: Column) -> tuple[np.ndarray, Column]:
    """Also from text with decimal commas, digit groups or a unit after each number."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy(float), column
    text = (
        cells.astype("string")
        .str.normalize("NFKC")
        .str.replace(r"[\s'\"=’]", "", regex=True)
        .str.replace("−", "-")
    )
    units = text.str.extract(_UNIT_SUFFIX)[0].dropna().str.lower().unique()
    if len({(LENGTH_UNITS | PERIOD_UNITS)[unit] for unit in units}) > 1:
        raise InputError(f"{column.title} mixes the units {', '.join(units)}. Convert it to one.")
    text = text.str.replace(_UNIT_SUFFIX, "", regex=True)
    if text.str.contains(r",\d*(?:[eE].*)?$").sum() > text.str.contains(r"\.\d*(?:[eE].*)?$").sum():
        text = text.str.replace(r"\.(?=\d{3}(?:,|$))", "", regex=True)
    else:
        text = text.str.replace(r"(?<=9),(?=999)|,(?=\d{3}\.)", "", regex=True)
    values = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float, na_value=np.nan)
    return values, column._replace(unit=units[0]) if len(units) else column


def _flag_column(columns: list[Column], at: int) -> int | None:
    """A variable's own flag, or else the row's."""
    own = [name for word in _FLAG_WORDS for name in (columns[at].key + word, word + columns[at].key)]
    found = [
        i
        for names in (own, (*_FLAG_WORDS, "waveflagprimary"))
        for i, c in enumerate(columns)
        if c.key in names
    ]
    return found[0] if found else None


def _flags(cells: pd.Series) -> np.ndarray:
    words = cells.astype("string").str.strip().str.lower().map(_FLAG_VALUES)
    flags = pd.to_numeric(cells, errors="coerce").astype(float).fillna(words.astype(float))
    return flags.where(flags.notna() | cells.isna(), -1).to_numpy()


def _one_place(
    table: pd.DataFrame, times: pd.Series, columns: list[Column], heights: int, options: Options
) -> tuple[np.ndarray, dict[str, float]]:
    """The rows of the nearest place, where a table repeats its times for several."""
    at = [
        i
        for names in (variables.LATITUDE_NAMES, variables.LONGITUDE_NAMES)
        for i, c in enumerate(columns)
        if c.key in names.split()
    ]
    if len(at) == 2 and times.duplicated().mean() > 0.3:
        position = np.column_stack([_numbers(table[i], columns[i])[0] for i in at])
        places, which = np.unique(np.nan_to_num(position), axis=0, return_inverse=True)
        if len(places) > 1:
            wet = np.bincount(which.ravel(), _numbers(table[heights], columns[heights])[0] > 0) > 0
            best, place = nearest_wet(places[:, 0], places[:, 1], wet, options)
            return which.ravel() == best, place
    return np.ones(len(table), dtype=bool), {}


def _spectral_parameters(table: pd.DataFrame, frequencies: dict[int, float]) -> dict[str, np.ndarray]:
    f = np.array(list(frequencies.values()))
    spectra = table[list(frequencies)].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    spectra = np.where((spectra == 999) | (spectra == 9999) | (spectra < 0), np.nan, spectra)
    m = {n: spectra @ (np.gradient(f) * f**n) for n in (-1, 0, 1, 2)}
    with np.errstate(invalid="ignore", divide="ignore"):
        periods = {"te": m[-1] / m[0], "tm01": m[0] / m[1], "tz": np.sqrt(m[0] / m[2])}
    return {
        "hs": 4 * np.sqrt(m[0]),
        "tp": np.where(m[0] > 0, 1 / f[np.argmax(spectra, axis=1)], np.nan),
    } | periods

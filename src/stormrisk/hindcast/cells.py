"""A table's text to its cells, and cells to numbers."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.hindcast import variables
from stormrisk.hindcast.layout import Layout
from stormrisk.hindcast.series import check_rows
from stormrisk.hindcast.variables import LENGTH_UNITS, PERIOD_UNITS, Column, Options
from stormrisk.tabular.text import fields

_MISSING = ["MM", "-", "--", "---", "?", "NAN", "missing", "#VALUE!", "#DIV/0!"]
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_UNIT_SUFFIX = rf"(?i)(?<=\d)({'|'.join([*LENGTH_UNITS, *PERIOD_UNITS])})$"


def cells_of(text: bytes, layout: Layout) -> pd.DataFrame:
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


def check_rows_line_up(table: pd.DataFrame, times: pd.Series, layout: Layout, options: Options) -> None:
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
    if len(undated) > len(table) / 2:  # rows of another table may not even split into cells
        numeric |= undated[0].astype(str).str.match(r"\s*\d")
    if len(undated) and (times.isna().all() or numeric.sum() > max(0.05 * len(table), 4)):
        line = numeric.idxmax()
        raise InputError(
            f"{len(undated)} rows have no readable time, such as line {line}: "
            f"{' '.join(map(str, undated.loc[line].dropna()))[:80]!r}. Write times like 1996-01-31 18:00, or check "
            "date_order and names['time']."
        )


def _same_header(again: list[Column], columns: list[Column]) -> bool:
    return [c.key for c in again if c.key] == [c.key for c in columns if c.key]


def numbers_of(cells: pd.Series, column: Column) -> tuple[np.ndarray, Column]:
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


def check_last_line(text: bytes, layout: Layout) -> None:
    """A transfer that stopped mid-line leaves a row with no line end, and fewer cells than those above it."""
    *above, last = text[max(layout.offset, len(text) - 20_000) :].decode(errors="replace").split("\n")
    widths = [len(fields(line, layout.separator)) for line in above[1:] if line.strip()]
    alike = (
        bool(above)
        and last.strip()[:1].isalnum()
        and last.strip()[0].isdigit() == above[-1].strip()[:1].isdigit()
    )
    if len(widths) >= 2 and alike and len(fields(last, layout.separator)) < min(widths):
        raise InputError(f"it is cut short, in the line {last[:80]!r}. Fetch it again, or delete that line.")

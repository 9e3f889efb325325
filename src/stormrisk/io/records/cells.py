"""A table's text to its cells, and checks that no row is lost on the way."""

import io
import re

import pandas as pd

from stormrisk.errors import InputError
from stormrisk.io.records.headings import Column, candidates
from stormrisk.io.records.layout import Layout, is_dated_row
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import check_rows
from stormrisk.io.tables.text import fields

_MISSING = ["MM", "-", "--", "---", "?", "NAN", "#VALUE!", "#DIV/0!"]
_SPARE_COLUMNS = 200
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
_COMMENT = re.compile(rb"(?m)^#(?!N/A).*$")


def cells_of(text: bytes, layout: Layout, as_text: bool = False) -> pd.DataFrame:
    """Every field, with spare columns to catch rows that are too long. The index counts lines from 1."""
    lines = text.count(b"\n", 0, len(text) - 1) + 1
    check_rows(lines)
    if text.find(b"\n#", layout.offset) >= 0:
        text = text[: layout.offset] + _COMMENT.sub(b"", text[layout.offset :])
    stream, separator = io.BytesIO(text), layout.separator
    stream.seek(layout.offset)
    most = max(
        len(line.split()) if separator == " " else line.count(separator.encode()) + 1 for line in stream
    )
    # A file reads three times as fast if its times never become strings.
    first_row = text[layout.offset : layout.offset + 20_000].decode(errors="replace").partition("\n")[0]
    stamps = [i for i, cell in enumerate(fields(first_row, separator)) if _STAMP.fullmatch(cell)]
    stream.seek(layout.offset)
    try:
        table = pd.read_csv(
            stream,
            sep=r"\s+" if separator == " " else separator,
            names=range(min(max(most, len(layout.columns) + 1), len(layout.columns) + _SPARE_COLUMNS)),
            dtype=str if as_text else None,
            parse_dates=[] if as_text else stamps,
            date_format="ISO8601",
            index_col=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            na_values=_MISSING,
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise InputError(
            "its rows cannot be split into columns. Look for an unclosed quote, or a second table."
        ) from None
    table = table.set_axis(table.index + layout.first_line + 1)
    if len(table) < lines - layout.first_line:
        _check_quotes(table, separator)
    return table.dropna(how="all")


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
        if len(again) > 1 and candidates("hs", again, options) and not _same_header(again, columns):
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


def rows_passed_over(text: bytes, layout: Layout) -> dict[str, int]:
    """Counts of the lines that are written as the first row is, and that `cells_of` does not give."""
    first = text[layout.offset : layout.offset + 20_000].decode(errors="replace").partition("\n")[0]
    above = text[: layout.offset].decode(errors="replace").split("\n")
    comments = [line for line in above if line.startswith("#")]
    if text.find(b"\n#", layout.offset) >= 0:
        comments += [line.decode(errors="replace") for line in _COMMENT.findall(text, layout.offset)]

    def shape(line: str) -> tuple[int, list[str]]:
        cells = fields(line[:20_000], layout.separator)
        return len(cells), [re.sub(r"\d+", "0", cell) for cell in cells[:1]]

    def rows(lines: list[str]) -> int:
        return sum(is_dated_row(line, layout.separator) and shape(line) == like for line in lines)

    like = shape(first)
    return {
        "commented out": rows([line.lstrip("# ") for line in comments]),
        "above the header": rows(above[: layout.header_line]),
        "time unreadable": sum(map(_is_only_numbers, above[layout.header_line :])),
    }


def _is_only_numbers(line: str) -> bool:
    return re.search(r"\d", line) is not None and re.search(r"[^\W\d]|#", line) is None


def _check_quotes(table: pd.DataFrame, separator: str) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    for _, cells in table.select_dtypes(exclude=["number", "datetime", "bool"]).items():
        for line, cell in cells[cells.astype("string").str.contains("\n", na=False)].items():
            if any(is_dated_row(row, separator) and separator in row for row in cell.split("\n")[1:]):
                raise InputError(
                    f"a quote near line {line} is not closed, and hides the rows after it. Remove it."
                )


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

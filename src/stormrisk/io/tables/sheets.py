"""A table's file as text, whatever it was saved as."""

import csv
import io
import warnings
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from stormrisk.errors import InputError
from stormrisk.io.tables.files import LARGEST_TABLE, expand, naming, plain_files
from stormrisk.io.tables.numbers import TWO_WAYS
from stormrisk.io.tables.text import text_of

_WIDEST = 500


def _cell_text(cell: object) -> str:
    text = "" if cell is None else " ".join(str(cell).split())
    if isinstance(cell, float) and TWO_WAYS.fullmatch(text):
        return f"{text}e0"  # a stored 1.234 must not be taken for thousands
    return text


def _sheet_text(sheet: Any) -> str:
    """A sheet as text, as wide as its values go. A cell that has only a colour is no column."""
    sheet.reset_dimensions()  # programs other than Excel often state them wrongly
    rows, size = [], 0
    for row in sheet.iter_rows(values_only=True):
        cells = [_cell_text(cell) for cell in row[:_WIDEST]]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells)
        if (size := size + len(cells) + sum(map(len, cells)) + 1) > LARGEST_TABLE:
            raise InputError(f"sheet {sheet.title} is over the limit of {LARGEST_TABLE // 2**20} MB.")
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def sheets_as_text(path: Path) -> dict[str, str]:
    """Each visible sheet's stored values, separated by tabs."""
    import openpyxl  # which is slow to load

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        try:
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            return {sheet.title: _sheet_text(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
        except InputError:
            raise
        except (ParseError, KeyError, ValueError, TypeError) as error:
            raise InputError(f"the workbook is damaged ({error}). Save it again.") from None


def sheet_texts(path: Path) -> list[str]:
    """One text for each sheet of a workbook, or each file of an archive."""
    texts: list[str] = []
    for plain in plain_files(expand(path)[0], str(path)):
        with naming(plain.name):
            if plain.kind == "netcdf":
                raise InputError("this is a NetCDF file. Save the table as CSV or xlsx.")
            is_workbook = plain.kind == "workbook"
            texts += (
                sheets_as_text(plain.path).values() if is_workbook else [text_of(plain.path.read_bytes())]
            )
    return texts

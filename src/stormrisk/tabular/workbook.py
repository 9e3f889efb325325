"""An xlsx workbook as text."""

import csv
import io
import warnings
from pathlib import Path
from xml.etree.ElementTree import ParseError

import openpyxl

from stormrisk.errors import InputError
from stormrisk.tabular.files import LARGEST_TABLE
from stormrisk.tabular.numbers import TWO_WAYS

_WIDEST = 500


def _cell_text(cell: object) -> str:
    text = "" if cell is None else " ".join(str(cell).split())
    if isinstance(cell, float) and TWO_WAYS.fullmatch(text):
        return f"{text}e0"  # a stored 1.234 must not be taken for thousands
    return text


def sheets_as_text(path: Path) -> dict[str, bytes]:
    """Each visible sheet's stored values, separated by tabs."""
    sheets = {}
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        try:
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # programs other than Excel often state them wrongly
                    text = io.StringIO()
                    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                    for row in sheet.iter_rows(values_only=True):
                        writer.writerow([_cell_text(cell) for cell in row[:_WIDEST]])
                        if text.tell() > LARGEST_TABLE:
                            raise InputError(
                                f"sheet {sheet.title} is over the limit of {LARGEST_TABLE // 2**20} MB."
                            )
                    sheets[sheet.title] = text.getvalue().encode()
        except InputError:
            raise
        except (ParseError, KeyError, ValueError, TypeError) as error:
            raise InputError(f"the workbook is damaged ({error}). Save it again.") from None
    return sheets

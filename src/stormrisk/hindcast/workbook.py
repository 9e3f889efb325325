"""A wave record from an xlsx workbook, by way of the text reader."""

import csv
import dataclasses
import io
import warnings
from pathlib import Path
from xml.etree.ElementTree import ParseError

import openpyxl

from stormrisk.errors import InputError
from stormrisk.hindcast.files import LARGEST_TABLE
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.table import read_table
from stormrisk.hindcast.variables import NoWaveHeight, Options

_WIDEST = 500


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
                        writer.writerow(
                            ["" if cell is None else " ".join(str(cell).split()) for cell in row[:_WIDEST]]
                        )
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


def read_workbook(path: Path, options: Options) -> list[Series]:
    """Every sheet that holds a record, such as one for each year."""
    found, refusals = [], []
    for title, text in sheets_as_text(path).items():
        try:
            if text.strip():
                found.append(read_table(text, dataclasses.replace(options, encoding=None)))
        except NoWaveHeight as error:
            refusals.append(f"sheet {title}: {error}")
        except InputError as error:
            raise InputError(f"sheet {title}: {error}") from None
    if not found:
        raise NoWaveHeight(refusals[0] if refusals else "it has no rows of data.")
    return found

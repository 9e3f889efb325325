"""A wave record from an xlsx workbook, by way of the text reader."""

import dataclasses
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.hindcast.layout import is_dated_row
from stormrisk.hindcast.series import Series
from stormrisk.hindcast.table import read_table
from stormrisk.hindcast.variables import NoWaveHeight, Options
from stormrisk.tabular.workbook import sheets_as_text


def read_workbook(path: Path, options: Options) -> list[Series]:
    """Every sheet that holds a record, such as one for each year."""
    found: list[Series] = []
    refusals = []
    unread = 0
    for title, text in sheets_as_text(path).items():
        try:
            if text.strip():
                found += read_table(text, dataclasses.replace(options, encoding=None))
        except NoWaveHeight as error:
            refusals.append(f"sheet {title}: {error}")
            # It may be the rest of a record, with no header of its own.
            unread += sum(
                line[:1].isdigit() and is_dated_row(line, "\t") for line in text.decode().split("\n")
            )
        except InputError as error:
            raise InputError(f"sheet {title}: {error}") from None
    if not found:
        raise NoWaveHeight(refusals[0] if refusals else "it has no rows of data.")
    found[0].pass_over({"in sheets with no wave height": unread})
    return found

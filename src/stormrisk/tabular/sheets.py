"""A small table's file as text, whatever it was saved as."""

from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.tabular.files import expand, naming, plain_files
from stormrisk.tabular.text import as_utf8
from stormrisk.tabular.workbook import sheets_as_text


def sheet_texts(path: Path) -> list[str]:
    """One text for each sheet of a workbook, or each file of an archive."""
    texts: list[bytes] = []
    for plain in plain_files(expand(path)[0], str(path)):
        with naming(plain.name):
            if plain.kind == "netcdf":
                raise InputError("this is a NetCDF file. Save the table as CSV or xlsx.")
            is_workbook = plain.kind == "workbook"
            texts += (
                sheets_as_text(plain.path).values()
                if is_workbook
                else [as_utf8(plain.path.read_bytes(), None)]
            )
    return [text.decode() for text in texts]

"""The rows under a header, in a small table that a person has filled in."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.tabular.sheets import sheet_texts
from stormrisk.tabular.text import fields, simple

_SEARCHED_LINES = 100


class Table(NamedTuple):
    """Each row has its line number, and a cell for every title."""

    titles: list[str]
    rows: list[tuple[int, list[str]]]
    separator: str

    def has_decimal_commas(self, columns: list[int]) -> bool:
        """Going by columns that are sure to hold small numbers with decimals."""
        text = " ".join(cells[i] for _, cells in self.rows for i in columns)
        return "," in text or ("." not in text and self.separator == ";")


def key_of(title: str) -> str:
    """A heading without its unit, case or punctuation."""
    return simple(re.sub(r"[(\[].*", "", title))


def headed_tables(path: Path, is_header: Callable[[list[str]], bool]) -> list[Table]:
    """One for each sheet that has such a header."""
    tables = []
    for text in sheet_texts(path):
        lines = text.split("\n")
        splits = ((i, s, fields(line, s)) for i, line in enumerate(lines[:_SEARCHED_LINES]) for s in ",;\t| ")
        if (
            header := next(
                (split for split in splits if is_header(split[2]) and _has_rows(lines, *split)), None
            )
        ) is None:
            continue
        start, separator, titles = header
        rows = [
            (n, fields(line, separator))
            for n, line in enumerate(lines[start + 1 :], start + 2)
            if line.lstrip()[:1] != "#"
        ]
        rows = [
            (n, cells) for n, cells in rows if any(cells) and not cells[0].startswith("#") and cells != titles
        ]
        if long := [n for n, cells in rows if any(cells[len(titles) :])]:
            raise InputError(
                f"{path}, line {long[0]}: there are more values than headings. Is there a decimal comma?"
            )
        tables.append(
            Table(titles, [(n, (cells + [""] * len(titles))[: len(titles)]) for n, cells in rows], separator)
        )
    return tables


def _has_rows(lines: list[str], start: int, separator: str, titles: list[str]) -> bool:
    """A sentence above the table may hold the same words as its header."""
    below = [fields(line, separator) for line in lines[start + 1 : start + 6] if line.strip()]
    return separator != " " or any(
        len(cells) == len(titles) and re.match(r"[-+.\d]", cells[-1]) for cells in below
    )

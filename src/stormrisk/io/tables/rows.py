"""The lines of a small table as rows of cells, and the words by which a row or a column is known to hold no data."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stormrisk.errors import InputError
from stormrisk.io.tables.text import fields

LONGEST_LINE = 20_000  # characters
_LINES_IN_A_CELL = 8
_LISTED = 8
_COMMENT = re.compile(r'\s*"?#(?!N/A|[A-Z/0]+[!?]|#+(?:[,;\t]|$))')  # but not a spreadsheet's error
_SUMMARY = re.compile(
    r"(?i)[\W_]*(?:(?:grand|row|col\w*|sub|page)\W*)?"
    r"(?:(?:sum|summ[ae]|tot|all|cum|acc|marg|mean|avg?|min|max|exc|std?|sd|percent|pct|[pq]\d\d?)(?![^\W_])"
    r"|total|cumul|accum|margin|averag|median|minim|maxim|exceed|non.?exc|percent|st\w*\W*dev|[Σ∑]|%$)"
)


class Row(NamedTuple):
    line: int  # from 1
    cells: list[str]
    text: str

    @classmethod
    def of(cls, line: int, text: str, separator: str) -> "Row":
        return cls(line, fields(text, separator), text)

    @property
    def is_blank(self) -> bool:
        """Whether the row is empty, or a ruled line."""
        return not any(map(str.isalnum, self.text))

    @property
    def is_comment(self) -> bool:
        return _COMMENT.match(self.text) is not None

    @property
    def uncommented(self) -> str:
        """The text with spaces for a comment's marks, so that its words keep their places."""
        return self.text.lstrip("#% ").rjust(len(self.text))

    @property
    def shown(self) -> str:
        return " ".join(" ".join(self.cells).split())[:80]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((i for i, cell in enumerate(cells, 1) if cell), default=0)


def lines_of(text: str, most: int, remedy: str) -> list[str]:
    """The text's lines, without the empty ones that a spreadsheet leaves at the end."""
    end = len(text.rstrip("\n\t,; "))
    if text.count("\n", 0, end) >= most:
        raise InputError(f"it has over {most:,} lines. {remedy}")
    lines = (text[:end] + text[end:].partition("\n")[0]).split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise InputError(f"line {number} has over {LONGEST_LINE:,} characters. Is this the right file?")
    return with_cells_whole(lines)


def with_cells_whole(lines: Sequence[str]) -> list[str]:
    """A quoted cell may run over a few lines. They are joined to its first, and leave empty lines in their place."""
    whole = list(lines)
    for start, line in enumerate(whole):
        if line.count('"') % 2 and line.rpartition('"')[0].rstrip(" ")[-1:] in ("", *",;\t|"):
            later = range(start + 1, min(start + _LINES_IN_A_CELL, len(whole)))
            end = next((i for i in later if whole[i].count('"') % 2), start)
            whole[start : end + 1] = [" ".join(whole[start : end + 1]), *[""] * (end - start)]
    return whole


def is_summary(label: str) -> bool:
    """Whether a heading says that its row or column is worked out from the others, as Total and Mean do."""
    return _SUMMARY.match(label[:80]) is not None


def lines_text(lines: Sequence[int]) -> str:
    """Line numbers in words, as in 'lines 3, 4 and 9'."""
    if len(lines) == 1:
        return f"line {lines[0]}"
    if len(lines) > _LISTED:
        return f"lines {', '.join(map(str, lines[:_LISTED]))} and {len(lines) - _LISTED:,} more"
    return f"lines {', '.join(map(str, lines[:-1]))} and {lines[-1]}"

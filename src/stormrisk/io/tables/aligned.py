"""Columns that are lined up with spaces. A blank cell leaves no mark, so a short row is placed by position."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# A bracketed unit belongs to the word before it.
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,80}[)\]])*')
_PLAIN_WORD = re.compile(r"\S+")


class Word(NamedTuple):
    text: str
    start: int
    end: int

    def overlaps(self, other: "Word") -> bool:
        return self.start < other.end and other.start < self.end


def words_of(line: str, pattern: re.Pattern[str] = _WORD) -> list[Word]:
    found = pattern.finditer(line.expandtabs())
    return [Word(word[0], *word.span()) for word in found if word[0] != "|"]


def plain_words(line: str) -> list[Word]:
    return words_of(line, _PLAIN_WORD)


def columns_of(full_rows: Sequence[Sequence[Word]]) -> list[Word] | None:
    """The stretch that each column takes up in rows with no blank, or None if those are not lined up."""
    columns = [
        Word("", min(word.start for word in words), max(word.end for word in words))
        for words in zip(*full_rows, strict=True)
    ]
    apart = all(left.end <= right.start for left, right in zip(columns, columns[1:], strict=False))
    # Single spaces throughout may line up by chance, as in text pasted from a PDF.
    padded = any(b.start - a.end > 1 for row in full_rows for a, b in zip(row, row[1:], strict=False))
    return columns if apart and padded else None


def placed(words: Sequence[Word], columns: Sequence[Word] | None) -> list[str] | None:
    """A cell for each column, or None unless each word stands in just one, and alone."""
    if columns is None:
        return None
    cells = [""] * len(columns)
    at = 0
    for word in words:
        while at < len(columns) and columns[at].end <= word.start:
            at += 1
        under = [column for column in columns[at : at + 2] if column.overlaps(word)]
        if len(under) != 1 or cells[at]:
            return None
        cells[at] = word.text
    return cells


def lined_up(headings: Sequence[Word], rows: Sequence[Sequence[Word]], width: int) -> list[list[str] | None]:
    """Each row's cells, with its blank ones put in. It is None for a short row whose places do not show which."""
    columns = columns_of([words for words in [headings, *rows] if len(words) == width])
    return [
        [word.text for word in words] if len(words) >= width else placed(words, columns) for words in rows
    ]


def with_thousands_joined(words: Sequence[Word], headings: Sequence[Word]) -> list[Word]:
    """The words, with numbers that have a space between their thousands joined.

    Under headings that stand well apart, 41 200 is one number if it is under only one of them.
    """
    if any(b.start - a.end < 2 for a, b in zip(headings, headings[1:], strict=False)):
        return list(words)
    joined: list[Word] = []
    for word in words:
        if joined and _continues(joined[-1], word):
            both = Word(f"{joined[-1].text} {word.text}", joined[-1].start, word.end)
            if sum(heading.overlaps(both) for heading in headings) == 1:
                joined[-1] = both
                continue
        joined.append(word)
    return joined


def _continues(left: Word, right: Word) -> bool:
    return (
        right.start == left.end + 1
        and re.fullmatch(r"-?[1-9]\d{0,2}(?: \d{3}){0,4}", left.text) is not None
        and re.fullmatch(r"\d{3}(?:[.,]\d*)?", right.text) is not None
    )

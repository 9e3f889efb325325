"""A scatter table whose columns are parted by spaces, to rows with a cell for every column."""

import re
from dataclasses import replace
from itertools import takewhile

from stormrisk.errors import InputError
from stormrisk.io.scatter.bands import SPACED_WORD, band_in, is_label
from stormrisk.io.scatter.blocks import Block, is_count
from stormrisk.io.tables.aligned import Word, lined_up, with_thousands_joined, words_of
from stormrisk.io.tables.rows import Row, is_summary

_SPACED_RANGE = re.compile(r"(?<![\d.,])(\d[\d.,]{0,8})( ?[-–] | [-–])(\d[\d.,]{0,8})")
_JOINT = "\u2060"  # stands in for a space inside a label


def label_words(line: str) -> list[Word]:
    """A row's words. In a row of counts, a dash between two numbers is an empty cell. In a label it makes a range."""
    text = re.sub(r"^(\s*)#", r"\1 ", line)
    joined = _SPACED_RANGE.sub(_as_one_word, text)
    if not _is_all_ranges(joined):
        first = _SPACED_RANGE.match(text, len(text) - len(text.lstrip()))
        joined = text[: first.start()] + _as_one_word(first) + text[first.end() :] if first else text
    return [word._replace(text=word.text.replace(_JOINT, " ")) for word in words_of(joined, SPACED_WORD)]


def _as_one_word(found: re.Match[str]) -> str:
    band = band_in(found[0])
    rises = band is not None and band_in(found[1]) == (band.low, band.low)
    return found[0].replace(" ", _JOINT) if rises else found[0]


def _is_all_ranges(text: str) -> bool:
    bands = [band_in(word.replace(_JOINT, " ")) for word in text.split() if _JOINT in word]
    ends = [end for band in bands if band for end in band]
    has_counts = any(is_count(word) for word in text.split()[1:] if word[0] != "<")
    return len(bands) > 1 and ends == sorted(ends) and (not has_counts or not is_label(text.split()[0]))


def spaced_rows(lines: list[str]) -> list[Row]:
    """A header that starts to the right of the labels under it gets an empty corner."""
    rows = [Row(number, [], line) for number, line in enumerate(lines, 1)]
    words = [label_words(row.text) for row in rows]
    labelled = [own[0] for own in words if len(own) > 1 and is_label(own[0].text)]
    side = min((word.end for word in labelled), default=0)
    for row, own in zip(rows, words, strict=True):
        if own and is_label(own[0].text) and own[0].start > side:
            row.cells.append("")
        row.cells.extend(word.text for word in own)
    return rows


def with_blank_cells(block: Block) -> Block:
    """The block with its blank cells put back, and one cell in place of a corner or a label of several words."""
    side = _label_columns(block)
    tail = len(block.headers[0].cells) - block.start
    headings = _joined_titles(label_words(block.headers[0].text)[-tail:], block.width)
    headers = [_with_corner(block.headers[0], block.start, side, [word.text for word in headings])]
    for row in block.headers[1:]:
        headers.append(_with_corner(row, block.start, side, row.cells[block.start :]))

    def counts(row: Row, labels: int) -> list[Word]:
        return with_thousands_joined(label_words(row.text)[labels:], headings)

    body = [counts(row, side) for row in block.rows]
    width = max(map(len, [headings, *body]))  # a column of totals may have no heading
    filled = [[cell for cell in row.cells if cell] for row in block.others]
    titles = [list(takewhile(lambda cell: not is_count(cell), cells)) for cells in filled]
    margins = [counts(row, len(title)) for row, title in zip(block.others, titles, strict=True)]
    rows, others = [], []
    for row, words, cells in zip(block.rows, body, lined_up(headings, body, width), strict=True):
        if cells is None:
            raise InputError(
                f"line {row.line} has values for {len(words)} of the {width} columns, and their places do "
                "not show which. Write 0 in each empty cell."
            )
        rows.append(row._replace(cells=row.cells[:side] + cells))
    for row, title, words in zip(block.others, titles, margins, strict=True):
        cells = lined_up(headings, [*body, words], width)[-1] or [word.text for word in words]
        others.append(row._replace(cells=[" ".join(title), *[""] * (side - 1), *cells]))
    return replace(block, headers=headers, start=side, rows=rows, others=others)


def _label_columns(block: Block) -> int:
    """Two, if each row starts with the two ends of its band."""
    ends = [[band_in(cell) for cell in row.cells[:2]] for row in block.rows]
    pairs = sorted((own[0].high, own[1].low) for own in ends if len(own) == 2 and own[0] and own[1])
    if len(pairs) < max(len(ends) - 1, 2) or any(low >= high for low, high in pairs):
        return 1
    is_chained = all(below[1] == above[0] for below, above in zip(pairs, pairs[1:], strict=False))
    has_room = block.start > 1 or any(len(row.cells) > block.width + 1 for row in block.rows)
    has_ranges = any(own[0] and own[0].is_range for own in ends)
    return 2 if is_chained and has_room and not has_ranges else 1


def _with_corner(row: Row, start: int, side: int, cells: list[str]) -> Row:
    return row._replace(cells=[" ".join(row.cells[:start]), *[""] * (side - 1), *cells])


def _joined_titles(headings: list[Word], bands: int) -> list[Word]:
    """A margin's heading may have two words, as in 'Cum %'."""
    joined = headings[: bands + 1]
    for word in headings[bands + 1 :]:
        last = joined[-1]
        if word.start == last.end + 1 and (word.text == "%" or not is_summary(word.text)):
            joined[-1] = Word(f"{last.text} {word.text}", last.start, word.end)
        else:
            joined.append(word)
    return joined

"""One file that a run wrote, parsed once for all the outputs that are read from it."""

from functools import cached_property

from stormrisk.errors import InputError
from stormrisk.io.results.channels import Channels
from stormrisk.io.results.openfast_binary import BinarySeries, is_binary_output
from stormrisk.io.results.series import Series, Tables
from stormrisk.io.tables.numbers import Mark
from stormrisk.io.tables.text import text_of


class ResultFile:
    """Text, or OpenFAST's binary output."""

    def __init__(self, raw: bytes) -> None:
        self._raw, self.is_binary = raw, is_binary_output(raw)
        self._tables: dict[tuple[int, Mark | None], Tables] = {}

    @cached_property
    def text(self) -> str:
        if self.is_binary:
            raise InputError("which is OpenFAST's binary output, a result needs a column or an expression")
        text = text_of(self._raw)
        start = text[:4000]
        unprintable = sum(not (character.isprintable() or character.isspace()) for character in start)
        if b"\0" in self._raw[:4000] and unprintable > len(start) / 10:
            raise InputError(
                "the data is binary. Only text and OpenFAST's .outb are read, so have it write text"
            )
        return text

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _binary(self) -> BinarySeries:
        return BinarySeries(self._raw)

    def series(self, column: int | str, table: int | None, decimal: Mark | None) -> Channels:
        """The one that holds `column`, a heading or a number from 1. `table` chooses among several."""
        if self.is_binary:
            return self._binary
        # The separator is found in one way for a heading, one for the first column and one for any other.
        way = min(column, 2) if isinstance(column, int) else 0, decimal
        if way not in self._tables:
            self._tables[way] = Tables(self._lines, column, decimal)
        return Series(self._tables[way], column, table)

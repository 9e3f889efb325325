"""The channels of a time series, whatever its file: finding one by its name, and its values."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.tables.text import simple


class Channel(NamedTuple):
    """`numbers` is not finite where a row has none, and `fault` words that for a row. `unit` may be empty."""

    numbers: np.ndarray
    unit: str
    fault: Callable[[int], str]

    def values(self, kept: np.ndarray | bool = True) -> np.ndarray:
        """The values of the kept rows. The one value that a program could not print may well be the largest."""
        kept = np.broadcast_to(kept, self.numbers.shape)
        for row in np.flatnonzero(~np.isfinite(self.numbers) & kept)[:1]:
            raise InputError(self.fault(row))
        return self.numbers[kept]


class Channels(Protocol):
    """A column goes by its heading, or by its number from 1."""

    @property
    def first_column(self) -> int:
        """The number of the first column, which holds the time unless the user says otherwise."""

    @property
    def headings(self) -> list[str]:
        """The last two lines above each column, which hold its title and unit. Empty if there is no header."""

    def has(self, name: str) -> bool: ...

    def want(self, names: Sequence[int | str]) -> None:
        """Say that these will be asked for, so that the file is split once for all its outputs."""

    def columns(self, names: Sequence[int | str], times: Sequence[int | str] = ()) -> list[Channel]:
        """The `names`, and then the `times`, which may be written as dates."""

    def number_of(self, name: int | str) -> int: ...


def without_unit(title: str) -> str:
    return re.sub(r"[(\[].*", "", title)


def _signs(title: str) -> str:
    """-X is not X, and neither is X- the same as X+. OpenFAST also writes -X as _X."""
    bare = without_unit(title).strip(' "').replace("−", "-")
    before, after = re.match(r"[-_]\w", bare), re.search(r"(?<=\w)[-+]$", bare)
    return ("-" if before else "") + " " + (after[0] if after else "")


def opposite(name: str) -> str:
    return name[1:] if name.startswith("-") else f"-{name}"


def near_miss(name: str, titles: Sequence[str]) -> str:
    """A sentence to add where no channel has this name, or nothing."""
    if places_of(opposite(name), [titles]):
        return f" {opposite(name)!r} is another channel, with the other sign."
    return " For arithmetic on channels, give result.expression." if re.search(r"[+*/^]|\(.*,", name) else ""


def places_of(name: str, rows_of_titles: Sequence[Sequence[str]]) -> list[int]:
    """The columns with this heading, in the first row that has it.

    An exact heading counts before one that differs in case, punctuation or unit.
    """
    matches: list[Callable[[str], bool]] = [lambda title: title.strip() == name.strip() != ""]
    if wanted := simple(name):
        matches += [
            lambda title: simple(title) == wanted and _signs(title) == _signs(name),
            lambda title: simple(without_unit(title)) == wanted and _signs(title) == _signs(name),
        ]
    for match in matches:
        for titles in rows_of_titles:
            if found := [i for i, title in enumerate(titles) if match(title)]:
                return found
    return []

"""Is a classic NetCDF file whole? The library reads zeros past a file's end, and says nothing."""

import math
from pathlib import Path
from typing import BinaryIO

from stormrisk.errors import InputError

_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}  # of each type, in bytes


class _Header:
    """A reader of the header, by the NetCDF classic format specification, for versions 1, 2 and 5."""

    def __init__(self, file: BinaryIO, version: int) -> None:
        self.file, self.width, self.offset_width = file, 8 if version == 5 else 4, 4 if version == 1 else 8

    def number(self, width: int = 0) -> int:
        if len(raw := self.file.read(width or self.width)) < (width or self.width):
            raise EOFError("its header is incomplete")
        return int.from_bytes(raw, "big")

    def skip(self, size: int = 1) -> None:
        """A counted run of values, padded to four bytes."""
        self.file.seek(min(-(-self.number() * size // 4) * 4, 2**40), 1)

    def entries(self) -> range:
        self.number(4)
        return range(self.number())

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip()
            self.skip(_SIZES.get(self.number(4), 1))

    def needed_bytes(self) -> int:
        records, lengths, fixed, in_records = self.number(), [], [0], []
        for _ in self.entries():
            self.skip()
            lengths.append(self.number())
        self.skip_attributes()
        for _ in self.entries():
            self.skip()
            shape = [lengths[self.number()] for _ in range(self.number())]
            self.skip_attributes()
            size = _SIZES.get(self.number(4), 1) * math.prod(filter(None, shape))
            self.number()
            begin = self.number(self.offset_width)
            in_records.append((begin, size)) if shape[:1] == [0] else fixed.append(begin + size)
        if records in (0, 2 ** (8 * self.width) - 1):  # none, or not stated
            return max(fixed)
        step = sum(-(-size // 4) * 4 if len(in_records) > 1 else size for _, size in in_records)
        return max(fixed + [begin + (records - 1) * step + size for begin, size in in_records])


def check_whole(path: Path) -> None:
    with path.open("rb") as file:
        if not (magic := file.read(4)).startswith(b"CDF"):
            return
        try:
            needed = _Header(file, magic[3]).needed_bytes()
        except IndexError:
            raise InputError("its header is damaged. Fetch it again.") from None
    if (size := path.stat().st_size) < needed:
        raise InputError(f"it is cut short, at {size:,} of {needed:,} bytes. Fetch it again.")

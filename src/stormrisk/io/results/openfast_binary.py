"""OpenFAST's binary output, the .outb file, in each of its four formats. All of it is little-endian."""

from collections.abc import Sequence

import numpy as np

from stormrisk.errors import InputError
from stormrisk.io.results.channels import Channel, near_miss, places_of

_WITH_TIME, _PACKED, _UNSCALED, _LONG_NAMES = 1, 2, 3, 4
_USUAL_NAME = 10  # characters


def is_binary_output(raw: bytes) -> bool:
    """Whether the file is OpenFAST's binary output, by its first two bytes, which no text starts with."""
    return len(raw) >= 2 and _WITH_TIME <= int.from_bytes(raw[:2], "little") <= _LONG_NAMES


class _Bytes:
    def __init__(self, raw: bytes) -> None:
        self._raw, self._at = raw, 0

    def take(self, kind: str, count: int) -> np.ndarray:
        if count < 0 or (end := self._at + count * np.dtype(kind).itemsize) > len(self._raw):
            raise InputError(
                "the binary output is cut short, or is not OpenFAST's. See the run's log and the disk"
            )
        values, self._at = np.frombuffer(self._raw, kind, count, self._at), end
        return values

    def count(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def texts(self, length: int, count: int) -> list[str]:
        return [text.decode("latin-1").strip() for text in self.take(f"S{max(length, 1)}", count)]


class BinarySeries:
    """Time is its first column. A channel is unpacked only when it is asked for."""

    first_column = 1

    def __init__(self, raw: bytes) -> None:
        file = _Bytes(raw)
        form = file.count("<i2")
        length = file.count("<i2") if form == _LONG_NAMES else _USUAL_NAME
        width, steps, (a, b) = file.count("<i4"), file.count("<i4"), file.take("<f8", 2)
        if min(width, steps) < 1:
            raise InputError("the binary output holds no values. Ask the program for the channels")
        self._packing = None if form == _UNSCALED else file.take("<f4", 2 * width).reshape(2, width)
        file.take("u1", file.count("<i4"))  # a description
        self.titles = file.texts(length, width + 1)
        self._units = [unit.strip("()") for unit in file.texts(length, width + 1)]
        packed_time = file.take("<i4", steps) if form == _WITH_TIME else None
        self._rows = file.take("<f8" if form == _UNSCALED else "<i2", steps * width).reshape(steps, width)
        self._time = a + b * np.arange(steps) if packed_time is None else (packed_time - b) / a

    @property
    def headings(self) -> list[str]:
        return [f"{title} {unit}" for title, unit in zip(self.titles, self._units, strict=True)]

    def has(self, name: str) -> bool:
        return bool(places_of(name, [self.titles]))

    def want(self, names: Sequence[int | str]) -> None:
        """Do nothing, since a binary file's rows need no splitting."""

    def columns(self, names: Sequence[int | str], times: Sequence[int | str] = ()) -> list[Channel]:
        return [self._channel(self._place(name)) for name in (*names, *times)]

    def number_of(self, name: int | str) -> int:
        return self._place(name) + 1

    def _place(self, name: int | str) -> int:
        found = [name - 1] if isinstance(name, int) else places_of(name, [self.titles])
        if not found or found[0] >= len(self.titles):
            hint = near_miss(str(name), self.titles)
            raise InputError(
                f"there is no channel {name!r}.{hint} Give one of {', '.join(self.titles)[:300]}"
            )
        if len({self.titles[at] for at in found}) > 1:  # a channel may be listed twice
            raise InputError(
                f"{name!r} may be {' or '.join(self.titles[at] for at in found)}. Give one of those"
            )
        return found[0]

    def _channel(self, at: int) -> Channel:
        title, unit = self.titles[at], self._units[at]
        if unit.upper() == "INVALID":
            raise InputError(
                f"OpenFAST marks {title} as invalid for this model, and writes zeros. Choose another"
            )
        values = self._rows[:, at - 1].astype(float) if at else self._time
        if at and self._packing is not None:
            scale, offset = self._packing[:, at - 1].astype(float)
            with np.errstate(all="ignore"):
                values = (values - offset) / scale
        return Channel(values, unit, lambda step: f"{title} is not a finite number at step {step + 1}")

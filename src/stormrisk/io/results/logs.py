"""A text in a program's log that makes its run void, although it exited as if all were well."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from stormrisk.settings import Section

Words = Annotated[str, Field(pattern=r"\S", max_length=300)]
_CHUNK = 2**22  # bytes


class VoidText(Section):
    """`file` is in the run's folder. By default it is all that the program prints."""

    text: Words
    file: Annotated[str, Field(min_length=1)] | None = None


def _squeezed(raw: bytes) -> bytes:
    """Programs wrap their lines anywhere, even within a word. Without its zeros, UTF-16 reads as ASCII."""
    return raw.translate(None, b" \t\r\n\0").lower()


def holds(log: Path, text: str) -> bool:
    """Whatever its case and spaces."""
    wanted, tail = _squeezed(text.encode()), b""
    with log.open("rb") as file:
        while chunk := file.read(_CHUNK):
            tail = tail[-len(wanted) :] + _squeezed(chunk)
            if wanted in tail:
                return True
    return False

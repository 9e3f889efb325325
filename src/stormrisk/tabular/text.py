"""Text in any encoding to plain lines, and a line to its cells."""

import codecs
import csv
import re

from stormrisk.errors import InputError

_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def as_utf8(raw: bytes, encoding: str | None) -> bytes:
    """With plain line ends. Digits and separators read the same in any code page, so none needs guessing."""
    encoding = encoding or next((name for bom, name in _BOMS if raw.startswith(bom)), None)
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 4:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    if encoding is not None:
        try:
            raw = raw.decode(encoding).encode()
        except (UnicodeError, LookupError) as error:
            raise InputError(
                f"it cannot be decoded as {encoding} ({error}). Give the right encoding."
            ) from None
    elif not raw.isascii():
        try:
            raw.decode()
        except UnicodeError:
            raw = raw.decode("cp1252", errors="replace").encode()
    if not raw.isascii():
        raw = raw.replace(codecs.BOM_UTF8, b"")
    if b"\r" in raw:
        raw = (
            re.sub(rb"\r+\n?", b"\n", raw)
            if b"\r\r" in raw
            else raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        )
    return raw.rstrip(b"\x1a\x00")


def fields(line: str, separator: str) -> list[str]:
    if separator == " ":  # a bracketed unit belongs to the word before it
        return re.findall(r'"[^"]*"|\S+(?:\s+[(\[][^)\]]{0,80}[)\]])*', line.lstrip("#% "))
    try:
        return [
            cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def simple(text: str) -> str:
    """A heading without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.lower())

"""Text in any encoding to plain lines, and a line to its cells."""

import csv
import re

from charset_normalizer import from_bytes

from stormrisk.errors import InputError

# The first that fits is taken. UTF-32 and UTF-16 need their marks. Digits and separators read the same in every code
# page. The last is UTF-16 as Windows writes it with no mark, which the others would start with a null character.
_ENCODINGS = ["utf_32", "utf_16", "utf_8", "cp1252", "latin_1", "utf_16_le"]


def text_of(raw: bytes, encoding: str | None = None) -> str:
    """The bytes as text, with plain line ends, and without a terminal's colours."""
    try:
        text = raw.decode(encoding) if encoding else _decoded(raw)
    except (UnicodeError, LookupError) as error:
        raise InputError(f"it cannot be decoded as {encoding} ({error}). Give the right encoding.") from None
    if "\r" in text:
        text = (
            re.sub(r"\r+\n?", "\n", text)
            if "\r\r" in text
            else text.replace("\r\n", "\n").replace("\r", "\n")
        )
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]{0,20}[A-Za-z]", "", text)
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def _decoded(raw: bytes) -> str:
    fitting = from_bytes(raw, 1, threshold=1e9, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
    return str(min(fitting, key=lambda fit: ("\0" in str(fit)[:2], _ENCODINGS.index(fit.encoding))))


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

"""Paths to plain files: globs expanded, archives unpacked within limits, and each file's kind found."""

import glob
import gzip
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from stormrisk.errors import InputError

MOST_FILES = 20_000
LARGEST_TABLE = 512 * 2**20  # bytes of text or spreadsheet, unpacked
LARGEST_ARCHIVE = 8 * 2**30  # bytes unpacked from one archive; a plain NetCDF file has no limit

Paths = str | os.PathLike | Sequence[str | os.PathLike]


class Plain(NamedTuple):
    name: str
    path: Path
    kind: str  # text, workbook or netcdf
    in_archive: bool


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name on any error from reading it."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(
            f"{name} cannot be read ({error}). If it is cut short or damaged, fetch it again."
        ) from None


def expand(paths: Paths) -> list[Path]:
    files: list[Path] = []
    for given in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(given).expanduser()
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name its files with a pattern, such as {path / '*.nc'}.")
        found = (
            [path]
            if path.exists()
            else sorted(filter(Path.is_file, map(Path, glob.glob(str(path), recursive=True))))
        )
        if not found:
            start = "" if path.is_absolute() else f" Relative paths start at {Path.cwd()}."
            raise InputError(f"The file {path} does not exist.{start}")
        files += found
    if not 0 < len(files) <= MOST_FILES:
        raise InputError(f"Give from 1 to {MOST_FILES:,} files, not {len(files):,}.")
    return list(dict.fromkeys(files))


def _kind(start: bytes) -> str:
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    for magic, what in ((b"\xd0\xcf\x11\xe0", "an old or encrypted Excel file"), (b"GRIB", "a GRIB file")):
        if start.startswith(magic):
            raise InputError(f"this is {what}. Save it as xlsx, CSV or NetCDF.")
    return {b"\x1f\x8b": "gzip", b"PK": "zip"}.get(start[:2], "text")


def _too_large(limit: int) -> InputError:
    return InputError(
        f"unpacked, it is over the limit of {limit // 2**20:,} MB. Split it, or keep only one site."
    )


def _copy(stream: IO[bytes] | gzip.GzipFile, target: Path, declared: int = 0) -> None:
    block = stream.read(2**22)
    limit = LARGEST_ARCHIVE if _kind(block) == "netcdf" else LARGEST_TABLE
    with target.open("wb") as out:
        while block:
            if max(out.tell() + len(block), declared) > limit:
                raise _too_large(limit)
            out.write(block)
            block = stream.read(2**22)


def plain_files(path: Path, name: str, depth: int = 0, in_archive: bool = False) -> Iterator[Plain]:
    """The plain files in a file or an archive.

    Each unpacked file exists until the next is asked for. Kinds go by content, never by extension.
    """
    with naming(name), path.open("rb") as file:
        kind = _kind(file.read(8))
        if kind == "text" and path.stat().st_size > LARGEST_TABLE:
            raise _too_large(LARGEST_TABLE)
        if kind in ("gzip", "zip") and depth > 2:
            raise InputError("archives are nested too deeply. Unpack it first.")
    if kind in ("text", "netcdf"):
        yield Plain(name, path, kind, in_archive)
        return
    with tempfile.TemporaryDirectory(prefix="stormrisk-") as folder:
        unpacked = Path(folder, "unpacked")
        if kind == "gzip":
            with naming(name), gzip.open(path) as stream:
                _copy(stream, unpacked)
            yield from plain_files(unpacked, name, depth + 1, in_archive)
            return
        with naming(name), zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not _hidden(m.filename)]
            workbook = "xl/workbook.xml" in archive.namelist()
            limit = LARGEST_TABLE if workbook else LARGEST_ARCHIVE
            if sum(m.file_size for m in members) > limit or len(members) > MOST_FILES:
                raise _too_large(limit)
        if workbook:
            yield Plain(name, path, "workbook", in_archive)
            return
        with zipfile.ZipFile(path) as archive:
            for member in members:
                inner = f"{member.filename} in {name}"
                with naming(inner), archive.open(member) as packed:
                    _copy(packed, unpacked, member.file_size)
                yield from plain_files(unpacked, inner, depth + 1, True)


def _hidden(member: str) -> bool:
    return member.startswith("__MACOSX/") or Path(member).name.startswith(".")

"""Fetch public records: an NDBC station's years, and a point of the CAWCR hindcast month by month."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import requests

from stormrisk import storage
from stormrisk.errors import InputError
from stormrisk.findings import collected
from stormrisk.io.records.further import DAMAGED
from stormrisk.io.records.join import NoUsableRows, join
from stormrisk.io.records.netcdf import read_netcdf
from stormrisk.io.records.options import Options
from stormrisk.io.records.part import Part
from stormrisk.io.records.places import NoSeaNear
from stormrisk.io.records.read import read_hindcast
from stormrisk.io.records.sources import Piece, Source
from stormrisk.io.tables.files import LARGEST_TABLE
from stormrisk.variables import variable

_TIMEOUT = 120  # seconds of silence
_CALM, _CALM_HOURS = 0.5, 3  # a sea does not fall from this many metres to nothing, and stay so this long


class Unavailable(InputError):
    """No other try would find it."""


class BadReply(Exception):
    """Worth another try."""


def _retried(url: str, fetch: Callable[[], None], attempts: int, pause: float) -> None:
    for attempt in range(attempts):
        time.sleep(pause * (2**attempt - 1))
        try:
            return fetch()
        except (BadReply, OSError, RuntimeError) as error:
            reason = str(error)
    raise InputError(
        f"{url} failed {attempts} times: {reason}. Finished downloads are kept, so try again later."
    )


def download_ndbc(
    url: str, target: str | Path, attempts: int = 3, pause: float = 5.0, optional: bool = False
) -> None:
    """One year's file. It is kept only if it arrives whole and reads as a record.

    An `optional` one that does not exist is kept as an empty file, so that it is asked for only once.
    """

    def fetch() -> None:
        with requests.get(url, stream=True, timeout=_TIMEOUT) as reply, storage.atomic(target) as partial:
            if reply.status_code == 404 and optional:
                partial.touch()
                return
            if reply.status_code == 404:
                raise InputError(
                    f"{url} does not exist (404). Check the station, or put that year in skip_years."
                )
            reply.raise_for_status()
            with partial.open("wb") as file:
                try:
                    for block in reply.iter_content(2**16):
                        if file.write(block) and file.tell() > LARGEST_TABLE:
                            raise InputError(f"{url} is over the limit of {LARGEST_TABLE // 2**20} MB.")
                except requests.exceptions.ChunkedEncodingError:
                    raise BadReply(
                        f"the reply was short of its {reply.headers.get('Content-Length', 'stated')} bytes"
                    ) from None
            if partial.stat().st_size == 0:
                raise BadReply("the reply was empty")
            try:
                with collected():  # the findings are given when the whole record is read
                    read_hindcast(partial)
            except NoUsableRows:
                if not optional:
                    raise InputError(f"{url} holds no wave heights. Put that year in skip_years.") from None
                partial.write_bytes(b"")
            except InputError as error:
                raise BadReply(
                    f"the reply was short, or not a record ({str(error).replace(str(partial), 'it')})"
                ) from None

    _retried(url, fetch, attempts, pause)


def download_cawcr(
    url: str, target: str | Path, options: Options, hours: int, attempts: int = 3, pause: float = 5.0
) -> None:
    """One month at the nearest wet cell, over OPeNDAP. `hours` is the length of that month."""

    def fetch() -> None:
        try:
            series = read_netcdf(url, options)
            if absent := [name for name in options.names if name != "time" and name not in series.required]:
                raise Unavailable(f"there is no {options.names[absent[0]]!r}. Correct names[{absent[0]!r}].")
            if DAMAGED in series.unused.values():
                raise BadReply("a variable did not arrive")
            _blank_zeros_at_the_end(series)
            record = join([series], "CAWCR Wave Hindcast (CSIRO and the Bureau of Meteorology)")
        except Unavailable as error:
            raise InputError(f"{url}: {error}") from None
        except NoSeaNear as error:
            raise InputError(f"{url}: {error} The grid glob_24m covers all seas.") from None
        except InputError as error:
            raise BadReply(f"the reply was empty, or not a record ({error})") from None
        if (received := _hours_received(series)) < hours - 1:
            raise BadReply(f"the reply was short: {received} of {hours} hours")
        storage.save(
            record, target, {"url": url, "latitude": options.latitude, "longitude": options.longitude}
        )

    _retried(url, fetch, attempts, pause)


def _hours_received(series: Part) -> int:
    """An interrupted transfer ends in zeros, with no error. They start abruptly, as no calm does."""
    heights, hours = series.required["hs"].values, len(np.unique(series.time[~np.isnat(series.time)]))
    last = np.flatnonzero(np.isfinite(heights))[-1]
    zeros = min(len(heights) - 1 - last, series.counts["hs zero"])
    return hours - int(zeros) * bool(heights[last] > _CALM and zeros >= _CALM_HOURS)


def _blank_zeros_at_the_end(series: Part) -> None:
    """An interrupted transfer ends in zeros. In one component of two, they put the direction along an axis."""
    for name, taken in series.further.items():
        if variable(name).role != "angle":
            continue
        suspect = np.isnan(taken.values) | (taken.values % 90 == 0)
        hours = int(np.cumprod(suspect[::-1]).sum())
        for own in (name, name.removesuffix("_direction")):
            if hours >= _CALM_HOURS and own in series.further:
                series.further[own].values[-hours:] = np.nan


def held(downloads: Iterable[Path]) -> list[Path]:
    """The downloads, without those that turned out not to exist."""
    return [path for path in downloads if path.stat().st_size]


def download_piece(source: Source, piece: Piece, target: str | Path) -> None:
    assert source.download is not None
    retry = (source.download.attempts, source.download.pause_seconds)
    if source.download.source == "ndbc":
        download_ndbc(piece.url, target, *retry, piece.optional)
    else:
        options = Options(
            names=source.names, units=source.units, latitude=source.latitude, longitude=source.longitude
        )
        download_cawcr(piece.url, target, options, piece.hours, *retry)

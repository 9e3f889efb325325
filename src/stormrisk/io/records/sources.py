"""The `hindcast` section of a config: files and how to read them, or what to download."""

import calendar
import hashlib
import json
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from stormrisk.io.records.options import Options
from stormrisk.settings import Count, Number, Section

NDBC_URL = "https://www.ndbc.noaa.gov/data/historical"
CAWCR_URL = "https://data-cbr.csiro.au/thredds/dodsC/catch_all/CMAR_CAWCR-Wave_archive/CAWCR_Wave_Hindcast_aggregate/gridded"
Year = Annotated[Count, Field(ge=1900, le=2200)]


class Download(Section):
    source: Literal["ndbc", "cawcr"]
    years: tuple[Year, Year]
    skip_years: list[Year] = []
    station: Annotated[str, Field(pattern=r"^[A-Za-z0-9]{3,10}$")] | None = None
    spectra: bool = False
    grid: Literal["aus_4m", "aus_10m", "pac_4m", "pac_10m", "glob_24m"] = "aus_4m"
    url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    attempts: Annotated[Count, Field(le=20)] = 3
    pause_seconds: Annotated[Number, Field(ge=0, le=600)] = 5

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.source == "ndbc" and self.station is None:
            raise ValueError("NDBC needs a station")
        if self.spectra if self.source == "cawcr" else self.grid != "aus_4m":
            raise ValueError("spectra is for NDBC, and grid for CAWCR")
        if not set(range(self.years[0], self.years[1] + 1)) - set(self.skip_years):
            raise ValueError(f"years is {list(self.years)}, which leaves none: give the first and the last")
        return self


class Piece(NamedTuple):
    """One file to download. Most years have no such file as an `optional` one."""

    url: str
    hours: int = 0
    optional: bool = False


class Source(Options):
    path: str | list[str] | None = None
    download: Download | None = None
    years: Annotated[Number, Field(gt=0, le=100_000)] | None = None

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.path in ("", []):
            raise ValueError("path is empty")
        if self.download is not None and self.download.source == "cawcr" and self.latitude is None:
            raise ValueError("a CAWCR download needs latitude and longitude")
        return self

    def pieces(self) -> dict[str, Piece]:
        """What to download, by its path in the cache. A `path` takes the place of any download."""
        if self.download is None or self.path is not None:
            return {}
        first, last = self.download.years
        years = [year for year in range(first, last + 1) if year not in self.download.skip_years]
        if self.download.source == "ndbc":
            folder, letter = ("swden", "w") if self.download.spectra else ("stdmet", "h")
            url, station = self.download.url or f"{NDBC_URL}/{folder}", str(self.download.station).lower()
            # Where the frequency bands changed within a year, the rest of it is in a second file.
            parts = ("", "b") if self.download.spectra else ("",)
            names = {f"{station}{letter}{part}{year}.txt.gz": part for year in years for part in parts}
            return {
                f"ndbc/{name}": Piece(f"{url}/{name}", optional=bool(part)) for name, part in names.items()
            }
        # A month holds only what was asked for, so another grid or other names need a folder of their own.
        grid, asked = self.download.grid, json.dumps([self.names, self.units], sort_keys=True)
        folder = f"{self.latitude:+.4f}{self.longitude:+.4f}" + f"-{grid}" * (grid != "aus_4m")
        folder += f"-{hashlib.sha256(asked.encode()).hexdigest()[:8]}" * bool(self.names or self.units)
        return {
            f"cawcr/{folder}/{year}{month:02}.nc": Piece(
                f"{self.download.url or CAWCR_URL}/ww3.{grid}.{year}{month:02}.nc",
                24 * calendar.monthrange(year, month)[1],
            )
            for year in years
            for month in range(1, 13)
        }

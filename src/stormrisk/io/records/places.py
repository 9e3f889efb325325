"""The place nearest to a site, and one place's rows from a table that may hold several."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stormrisk.errors import InputError
from stormrisk.io.records.options import Options

STATION_NAMES = (
    "station stationid stationname stn stnid site siteid sitename location locationid buoy buoyid platform "
    "platformid platformcode meetpuntidentificatie"
)
FARTHEST_KM = 300
ONE_SITE_KM = 100  # a buoy may be moored again this far away
_TAKING_TURNS_KM = 3  # rows that alternate between positions this far apart are of two places
_STRAY = 0.05  # of the rows: fewer at a far position are a buoy adrift, or on deck
Degrees = np.ndarray | float


class NoSeaNear(InputError):
    """No place with data is near the site."""


def distance_km(latitude: np.ndarray, longitude: np.ndarray, options: Options) -> np.ndarray:
    """The distance from the site on the sphere, so either longitude convention gives the same answer."""
    if options.latitude is None or options.longitude is None:
        raise InputError(
            f"it holds many places, from latitude {np.nanmin(latitude):g} to {np.nanmax(latitude):g} and longitude "
            f"{np.nanmin(longitude):g} to {np.nanmax(longitude):g}. Choose one with latitude and longitude."
        )
    return between_km(latitude, longitude, options.latitude, options.longitude)


def between_km(
    latitude: Degrees, longitude: Degrees, to_latitude: Degrees, to_longitude: Degrees
) -> np.ndarray:
    here, there = np.radians(to_latitude), np.radians(latitude)
    across = np.cos(here) * np.cos(there) * np.sin(np.radians(longitude - to_longitude) / 2) ** 2
    return 2 * 6371.0 * np.arcsin(np.sqrt(np.minimum(np.sin((there - here) / 2) ** 2 + across, 1)))


def nearest_wet(
    latitude: np.ndarray, longitude: np.ndarray, wet: np.ndarray, options: Options
) -> tuple[int, dict[str, float]]:
    """The flat index of the nearest place with data, and where that is."""
    distance = np.where(
        wet, np.nan_to_num(distance_km(latitude, longitude, options), nan=np.inf), np.inf
    ).ravel()
    at = int(np.argmin(distance))
    if distance[at] > FARTHEST_KM:
        raise NoSeaNear(
            f"it has no wave data near latitude {options.latitude:g}, longitude {options.longitude:g} (within "
            f"{FARTHEST_KM} km). Check their signs and order, and that the site is at sea."
        )
    place = {
        "latitude": latitude.ravel()[at],
        "longitude": longitude.ravel()[at],
        "distance_km": distance[at],
    }
    return at, {name: round(float(value), 4) for name, value in place.items()}


class Place(NamedTuple):
    rows: np.ndarray
    attributes: dict[str, float | str]


def one_place(
    stations: pd.Series | None,
    position: np.ndarray | None,
    times: pd.Series,
    wet: np.ndarray,
    options: Options,
) -> Place:
    """`position` has a latitude and a longitude for each row."""
    rows, attributes = np.ones(len(times), dtype=bool), dict[str, float | str]()
    dated, group = times.notna().to_numpy(), None
    if stations is not None:
        group, distinct = pd.factorize(stations.where(dated))
        # Stray spaces do not make another station.
        same, tidy = pd.factorize(pd.Series([_tidy(name) for name in distinct], dtype=object))
        group, names = np.append(same, -1)[group], list(tidy)
        if options.station is not None:
            rows = (
                np.isin(group, [i for i, name in enumerate(names) if name == _tidy(options.station)]) | ~dated
            )
            group = None
            attributes["station"] = options.station
        elif len(names) > 1 and (position is None or options.latitude is None):
            by_position = "" if position is None else ", or with latitude and longitude"
            raise InputError(
                f"it holds {len(names)} stations: {', '.join(names[:10])}. Choose one, as in "
                f"station={names[0]!r}{by_position}."
            )
        elif len(names) <= 1:
            attributes, group = ({"station": names[0]} if names else {}), None
    if position is None:
        return Place(rows, attributes)
    placed = (
        rows
        & dated
        & np.isfinite(position).all(axis=1)
        & (abs(position) <= [90, 360]).all(axis=1)
        & position.any(axis=1)
    )
    if not placed.any():
        return Place(rows, attributes)
    if group is None:
        group = np.zeros(len(times), dtype=int)
        group[placed] = _groups(position[placed], times[placed])
    centres = pd.DataFrame(position[placed]).groupby(group[placed]).median()
    if len(centres) == 1 and options.latitude is None:
        return Place(rows, attributes | {"latitude": centres.iloc[0, 0], "longitude": centres.iloc[0, 1]})
    has_waves = pd.Series(wet[placed]).groupby(group[placed]).any().to_numpy() | (len(centres) == 1)
    best, place = nearest_wet(centres[0].to_numpy(), centres[1].to_numpy(), has_waves, options)
    chosen = (group == centres.index[best]) & (placed | (stations is not None))
    return Place(rows & (chosen | ~dated | (len(centres) == 1)), attributes | place)


def _tidy(station: object) -> str:
    return " ".join(str(station).split()).removesuffix(".0")


def _groups(position: np.ndarray, times: pd.Series) -> np.ndarray:
    if (position == position[0]).all():
        return np.zeros(len(position), dtype=int)
    if times.duplicated().mean() > 0.3:  # the points of a grid
        return np.unique(position, axis=0, return_inverse=True)[1].ravel()
    in_time = position[np.argsort(times.to_numpy(), kind="stable")]
    moves = between_km(*in_time[1:].T, *in_time[:-1].T)
    reach = _TAKING_TURNS_KM if np.mean(moves > _TAKING_TURNS_KM) > 0.2 else ONE_SITE_KM
    group = np.full(len(position), -1)
    while (group < 0).mean() > _STRAY and group.max() < 200:
        left = position[group < 0]
        centre = left[np.argsort(left[:, 0], kind="stable")[len(left) // 2]]
        group[(group < 0) & (between_km(*position.T, *centre) <= reach)] = group.max() + 1
    return np.maximum(group, 0)

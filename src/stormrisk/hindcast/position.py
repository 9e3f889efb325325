"""Choosing the place nearest to a site."""

import numpy as np

from stormrisk.errors import InputError
from stormrisk.hindcast.variables import Options

FARTHEST_KM = 300
Degrees = np.ndarray | float


def distance_km(latitude: np.ndarray, longitude: np.ndarray, options: Options) -> np.ndarray:
    """On the sphere, so either longitude convention gives the same answer."""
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
        raise InputError(
            f"it has no wave data near latitude {options.latitude:g}, longitude {options.longitude:g} (within "
            f"{FARTHEST_KM} km). Check their signs and order, and that the site is at sea."
        )
    place = {
        "latitude": latitude.ravel()[at],
        "longitude": longitude.ravel()[at],
        "distance_km": distance[at],
    }
    return at, {name: round(float(value), 4) for name, value in place.items()}

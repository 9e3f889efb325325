"""Wave heights and periods from spectral densities, as NDBC's files hold them."""

import numpy as np

from stormrisk.errors import InputError
from stormrisk.waves import GRAVITY

_SATURATED = 5 * 0.0081 * GRAVITY**2 / (2 * np.pi) ** 4  # times f^-5: five times Phillips's limit, in m²/Hz


def band_widths(f: np.ndarray) -> np.ndarray:
    """NDBC's bands are centred on their frequencies and touch each other, so one run of even bands sets them all."""
    gaps, usual = np.diff(f), np.gradient(f)
    even = np.flatnonzero(np.isclose(gaps[:-2], gaps[1:-1]) & np.isclose(gaps[1:-1], gaps[2:]))
    if not len(even):
        return usual
    widths, at = np.zeros(len(f)), even[0] + 1
    widths[at] = gaps[at]
    for i in range(at + 1, len(f)):
        widths[i] = 2 * gaps[i - 1] - widths[i - 1]
    for i in range(at - 1, -1, -1):
        widths[i] = 2 * gaps[i] - widths[i + 1]
    if not (widths > usual / 2).all():
        return usual
    if np.allclose(
        f[:2], [0.02, 0.0325], atol=6e-4
    ):  # the first of NDBC's 47 bands stands apart from the rest
        widths[0] = 0.01
    return widths


def spectral_parameters(f: np.ndarray, spectra: np.ndarray) -> dict[str, np.ndarray]:
    spectra = np.where((spectra == 999) | (spectra == 9999) | (spectra < 0), np.nan, spectra)
    _check_is_energy(f, spectra[np.isfinite(spectra).all(axis=1)][:2000])
    m = {n: spectra @ (band_widths(f) * f**n) for n in (-1, 0, 1, 2)}
    with np.errstate(invalid="ignore", divide="ignore"):
        periods = {"te": m[-1] / m[0], "tm01": m[0] / m[1], "tz": np.sqrt(m[0] / m[2])}
    return {
        "hs": 4 * np.sqrt(m[0]),
        "tp": np.where(m[0] > 0, 1 / f[np.argmax(spectra, axis=1)], np.nan),
    } | periods


def _check_is_energy(f: np.ndarray, spectra: np.ndarray) -> None:
    """Directions and their coefficients come under the same header, and do not fall away at either end."""
    if len(np.unique(spectra)) < 8:
        return
    whole = not (spectra % 1).any() and np.median(spectra) > 1
    if whole or (
        np.median(spectra[:, -1]) > _SATURATED / f[-1] ** 5
        and np.median(spectra[:, 0]) > np.median(spectra) / 4
    ):
        raise InputError(
            "these are not spectral densities: no sea has such energy at every frequency. NDBC's files with d, i, j "
            "or k before the year hold directions and their coefficients. Use the one with w."
        )

"""The oscillating monopile, on the fast scheme. Equation numbers are those of docs/monopile.md."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import fft

from stormrisk.errors import InputError, number, positive
from stormrisk.paper.structures import linear_sea
from stormrisk.paper.structures.linear_sea import DURATION, FREQUENCIES
from stormrisk.paper.structures.regular_wave import nonlinear_gains
from stormrisk.waves import GRAVITY

_LEVELS = 4096
_BATCH_SAMPLES = 2**15  # keeps a batch's arrays in the processor's cache
# sin(n theta) / sin(theta) as polynomials in cos(theta): row n, column power.
_CHEBYSHEV = np.array(
    [[1, 0, 0, 0, 0], [0, 2, 0, 0, 0], [-1, 0, 4, 0, 0], [0, -4, 0, 8, 0], [1, 0, -12, 0, 16]], dtype=float
)


@dataclass(frozen=True, kw_only=True)
class Monopile:
    """A simulator: rows (Hs, Se) to the hourly maximum response in newtons. docs/monopile.md gives the model.

    Args:
        depth: Of the water, in metres.
        radius: Of the pile, in metres.
        water_density: In kg/m³.
        natural_frequency: Of the structure, in hertz.
        damping_ratio: As a share of critical damping.
        peak_enhancement: The JONSWAP spectrum's γ.
        tail_exponent: The power of the frequency by which that spectrum falls.
        period_ratio: Te/Tp. The paper takes 1, and 0.903 is consistent with the default spectrum.
    """

    depth: float = 30.0
    radius: float = 4.0
    water_density: float = 1025.0
    natural_frequency: float = 0.1
    damping_ratio: float = 0.05
    peak_enhancement: float = 3.3
    tail_exponent: float = 5.0
    period_ratio: float = 1.0

    def __post_init__(self) -> None:
        for name in self.__dataclass_fields__:
            positive(name, getattr(self, name))
        number("natural_frequency", self.natural_frequency, 0.01, 1.0)

    @property
    def displaced_mass(self) -> float:
        return self.water_density * np.pi * self.radius**2

    @cached_property
    def linear_force(self) -> np.ndarray:
        """Force per unit complex amplitude, for each component (13)."""
        k = linear_sea.wavenumber(2 * np.pi * FREQUENCIES, self.depth)
        return 2j * self.displaced_mass * GRAVITY * np.tanh(k * self.depth)

    def transfer(self, frequency: np.ndarray) -> np.ndarray:
        """The oscillator's transfer function (15)."""
        f0 = self.natural_frequency
        return f0**2 / (f0**2 - frequency**2 + 2j * self.damping_ratio * f0 * frequency)

    def peak_period(self, hs: float, se: float) -> float:
        return linear_sea.steepness_period(hs, se) / self.period_ratio

    def variances(self, hs: float, tp: float) -> np.ndarray:
        return linear_sea.component_variances(hs, tp, self.peak_enhancement, self.tail_exponent)

    def __call__(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        x = np.asarray(x, dtype=float)
        if x.ndim != 2 or x.shape[1] != 2:
            raise InputError(f"Monopile takes rows of (Hs, Se), shape (n, 2), not shape {x.shape}.")
        bad = ~(np.isfinite(x).all(axis=1) & (x[:, 0] >= 0) & (x[:, 1] > 0))
        if bad.any():
            raise InputError(f"Monopile needs Hs >= 0 and Se > 0, not (Hs, Se) = {x[bad][0].tolist()}.")
        maxima = np.zeros(len(x))
        states, inverse, counts = np.unique(x, axis=0, return_inverse=True, return_counts=True)
        rows = np.split(np.argsort(inverse.ravel(), kind="stable"), np.cumsum(counts))
        for (hs, se), at in zip(states, rows, strict=False):
            if hs > 0:
                maxima[at] = self.hourly_maxima(hs, se, len(at), rng)
        return maxima

    def hourly_maxima(self, hs: float, se: float, hours: int, rng: np.random.Generator) -> np.ndarray:
        """Maxima of independent hours in one sea state."""
        tp = self.peak_period(hs, se)
        samples, components = resolution(self, tp)
        variances = self.variances(hs, tp)[:components]
        batch = max(_BATCH_SAMPLES // samples, 8)
        sizes = np.diff(np.append(np.arange(0, hours, batch), hours))
        draws = (linear_sea.draw_components(variances, n, rng, np.float32) for n in sizes)
        return np.concatenate([fast_maxima(self, tp, amplitudes) for amplitudes in draws])


def resolution(pile: Monopile, tp: float) -> tuple[int, int]:
    """Time steps and components. A stiffer pile passes higher harmonics, which must not alias."""
    if pile.natural_frequency > 0.125:
        return (16384 if pile.natural_frequency <= 0.35 else 36864), DURATION
    return (4096, DURATION // 2) if tp >= 7.5 else (8192, DURATION)


_cached_gains = lru_cache(maxsize=8192)(nonlinear_gains)  # small, so a whole grid's worth can be kept


@lru_cache(maxsize=512)
def _force_table(pile: Monopile, tp: float) -> tuple[np.float32, np.ndarray]:
    """Levels per metre of amplitude, and the coefficients of -F_nl / Im Z in powers of cos(theta)."""
    with np.errstate(all="ignore"):
        amplitudes, gains = _cached_gains(2 * np.pi / tp, pile.depth)
    if not np.isfinite(gains).all():
        raise InputError(
            f"The monopile's Stokes series fails at Tp = {tp:.3g} s in {pile.depth:g} m of water. "
            "Narrow the range of steepness."
        )
    levels = np.linspace(0, amplitudes[-1], _LEVELS + 1)
    coefficients = pile.displaced_mass * gains @ _CHEBYSHEV
    table = np.array([np.interp(levels, amplitudes, c) for c in coefficients.T], dtype=np.float32)
    return np.float32(_LEVELS / amplitudes[-1]), table


@lru_cache(maxsize=16)
def _filters(pile: Monopile, samples: int) -> tuple[np.ndarray, np.ndarray]:
    transfer = pile.transfer(np.arange(samples // 2 + 1) / DURATION)
    return (pile.linear_force * samples / 2).astype(np.complex64), transfer.astype(np.complex64)


def fast_maxima(pile: Monopile, tp: float, amplitudes: np.ndarray) -> np.ndarray:
    """Maximum response of each record, from its complex amplitudes, in single precision."""
    samples, components = resolution(pile, tp)
    amplitudes = amplitudes[:, :components]
    per_metre, table = _force_table(pile, tp)
    linear, transfer = _filters(pile, samples)

    z = np.zeros((len(amplitudes), samples), dtype=np.complex64)
    z[:, 1 : components + 1] = amplitudes
    z = fft.ifft(z, norm="forward", overwrite_x=True)  # (2)
    envelope = np.abs(z)
    envelope += np.float32(1e-20)
    cosine = z.real / envelope
    envelope *= per_metre
    envelope += np.float32(0.5)
    level = envelope.astype(np.intp)
    force = table[4].take(level, mode="clip")  # clipping holds the gains at the cap
    for coefficient in table[3::-1]:
        force *= cosine
        force += coefficient.take(level, mode="clip", out=envelope)
    force *= z.imag  # minus (14)

    spectrum = fft.rfft(force, overwrite_x=True)
    spectrum[:, 1 : components + 1] -= amplitudes * linear[:components]
    spectrum *= -transfer
    return refined_maxima(fft.irfft(spectrum, samples, overwrite_x=True))


def refined_maxima(response: np.ndarray) -> np.ndarray:
    """Largest value of each periodic record, with a sinusoid through every crest within 15% of the top."""
    samples = response.shape[1]
    top = response.max(axis=1)
    row, at = np.divmod(np.flatnonzero(response > 0.85 * top[:, None]), samples)
    before, here, after = (response[row, (at + shift) % samples].astype(float) for shift in (-1, 0, 1))
    crest = (here > before) & (here >= after)
    before, here, after = before[crest], here[crest], after[crest]
    cosine = np.maximum(before + after, 0) / (2 * here)  # of the phase between two steps
    refined = np.sqrt(here**2 + (after - before) ** 2 / (4 * np.maximum(1 - cosine**2, 1e-15)))
    maxima = top.astype(float)
    np.maximum.at(maxima, row[crest], refined)
    return maxima

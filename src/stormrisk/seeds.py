"""Random streams that depend on what they are for, never on job order; and draws that are spread evenly."""

import zlib

import numpy as np

GOLDEN = (5**0.5 - 1) / 2  # steps of it fill 0 to 1 evenly, where a random draw would leave gaps


def derive_seed(seed: int, *keys: str | int) -> int:
    words = tuple(zlib.crc32(k.encode()) if isinstance(k, str) else int(k) for k in keys)
    return int(np.random.SeedSequence(seed, spawn_key=words).generate_state(1, np.uint64)[0] >> 1)


def stream(seed: int, *keys: str | int) -> np.random.Generator:
    return np.random.default_rng(derive_seed(seed, *keys))


def systematic(weights: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """n indices, each index expected n * its share of the weight times, evenly spread along the order."""
    total = np.cumsum(weights)
    return np.minimum(np.searchsorted(total, (np.arange(n) + rng.random()) / n * total[-1]), len(total) - 1)

"""Random streams that depend on what they are for, never on job order."""

import zlib

import numpy as np

GOLDEN = (5**0.5 - 1) / 2  # steps of it fill 0 to 1 evenly, where a random draw would leave gaps


def derive_seed(seed: int, *keys: str | int) -> int:
    words = tuple(zlib.crc32(k.encode()) if isinstance(k, str) else int(k) for k in keys)
    return int(np.random.SeedSequence(seed, spawn_key=words).generate_state(1, np.uint64)[0] >> 1)


def stream(seed: int, *keys: str | int) -> np.random.Generator:
    return np.random.default_rng(derive_seed(seed, *keys))

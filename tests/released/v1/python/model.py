"""A toy simulator, as a callable that remembers its calls."""

CALLS = []


def load(x, rng):
    CALLS.append(x)
    return x[:, 0] + rng.normal(0, 0.2, len(x))

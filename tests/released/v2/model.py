"""A toy simulator that reaches its parameters through a package."""

from pathlib import Path

from pkg.loads import shear


def load(x, rng):
    with Path(__file__).with_name("calls.log").open("a") as log:
        print(x[0, 0], file=log)
    return shear(x[:, 0]) * rng.gumbel(1, 0.05, len(x))

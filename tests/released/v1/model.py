"""A toy simulator, as a command and as a function. Each call adds a line to calls.log beside this file."""

import random
import sys
from pathlib import Path


def note(hs):
    with Path(__file__).with_name("calls.log").open("a") as log:
        print(hs, file=log)


def load(x, rng):
    note(x[0, 0])
    return x[:, 0] + rng.normal(0, 0.2, len(x))


if __name__ == "__main__":
    note(sys.argv[1])
    print(float(sys.argv[1]) + random.Random(int(sys.argv[2])).gauss(0, 0.2))

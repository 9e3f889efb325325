"""An example simulator, to be replaced by yours: a toy oscillator, not a design model.

python simulator.py HS TE SEED

It prints the largest response in one hour, in MN. stormrisk reads the last line that a simulator prints.
"""

import math
import random
import sys

NATURAL_PERIOD = 7.0  # s
DAMPING = 0.25


def hourly_maximum(hs: float, te: float, seed: int) -> float:
    ratio = NATURAL_PERIOD / te
    deviation = 0.07 * hs**2 / math.hypot(1 - ratio**2, 2 * DAMPING * ratio)
    cycles = 3600 / te
    # The largest of that many Rayleigh peaks.
    return deviation * math.sqrt(-2 * math.log(1 - random.Random(seed).random() ** (1 / cycles)))


if __name__ == "__main__":
    print(hourly_maximum(float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])))

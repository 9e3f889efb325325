"""A toy solver, with simulated loads. It follows its deck to the sea, and adds a line to calls.log."""

import math
import random
import sys
from pathlib import Path

deck = Path(sys.argv[1])
sea, frame = (deck.with_name(name).read_text().split() for name in deck.read_text().split()[1::2])
hs, direction, seed = map(float, sea[1::2])
with Path(__file__).with_name("calls.log").open("a") as log:
    print(hs, file=log)
size = float(frame[1]) * hs * (1 + 0.3 * math.cos(math.radians(direction - 270)))
rng = random.Random(int(seed))
rows = [f"{time} {size * rng.gauss(0, 0.3):.1f}\n" for time in range(0, 3661, 10)]
deck.with_suffix(".out").write_text("Time Shear\n(s) (kN)\n" + "".join(rows))

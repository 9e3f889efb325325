"""A toy solver, with simulated loads. It reads a deck, writes a time series, and adds a line to calls.log beside this file."""

import random
import sys
from pathlib import Path

if Path(__file__).with_name("no-licence").exists():
    sys.exit("no licence")
hs, seed = Path(sys.argv[1]).read_text().split()[1::2]
with Path(__file__).with_name("calls.log").open("a") as log:
    print(hs, file=log)
peak = 1000 * (float(hs) + random.Random(int(seed)).gauss(0, 0.2))
Path("loads.out").write_text(f"Time Shear\n(s) (kN)\n0 1e9\n100 {peak / 2}\n1900 {-peak}\n3700 0\n")
print(f"Largest moment = {peak / 100} MNm")

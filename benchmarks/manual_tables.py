"""Write a benchmark's tables into the manual, between their marks.

python benchmarks/manual_tables.py BENCHMARK OUTPUT.csv...
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from manual import of_choices, of_estimators, of_fatigue, of_seas, of_sites, of_speed
from manual.cells import Tables

from stormrisk.paper.study.reproduction.table import with_tables
from stormrisk.storage import write_text

ROOT = Path(__file__).parents[1]
PAGES = ("README.md", "docs/benchmarks.md", "docs/budget.md")
_MAKERS = (
    *(of_sites.verdicts, of_sites.sites, of_sites.weak_designs, of_sites.hydrodyn, of_sites.floater),
    *(of_sites.floater_cases, of_sites.many_responses),
    *(of_fatigue.fatigue, of_fatigue.fatigue_series, of_fatigue.fatigue_time),
    *(of_choices.variants, of_choices.cheap_models),
    *(of_estimators.estimators, of_estimators.peers, of_estimators.imported, of_estimators.posterior),
    *(of_seas.record_intervals, of_seas.seas, of_seas.kinds_of_storm),
    *(of_seas.direct_sums, of_seas.storm_checks, of_seas.directions),
    *(of_speed.reading, of_speed.speed, of_speed.refits, of_speed.scaling),
)
BENCHMARKS: dict[str, Callable[[pd.DataFrame], Tables]] = {make.__name__: make for make in _MAKERS}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=BENCHMARKS)
    parser.add_argument("outputs", nargs="+", type=Path)
    given = parser.parse_args()
    tables = BENCHMARKS[given.benchmark](pd.concat(map(pd.read_csv, given.outputs), ignore_index=True))
    for page in (ROOT / name for name in PAGES):
        write_text(with_tables(page.read_text("utf-8"), tables), page)

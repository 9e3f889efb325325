"""Write the tables and pictures of docs/reproduction.md from two finished runs of the study."""

import argparse
import shutil
import sys
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.paper.study.reproduction.claims import claims
from stormrisk.paper.study.reproduction.page import scenario_tables
from stormrisk.paper.study.reproduction.run import StudyRun
from stormrisk.paper.study.reproduction.table import with_tables
from stormrisk.storage import atomic, write_text


def refresh(document: Path, paper: StudyRun, buoy: StudyRun) -> None:
    tables = {"claims": claims(paper)}
    parts = {"synthetic": (paper, "synthetic"), "monopile": (paper, "monopile"), "buoy": (buoy, "monopile")}
    for part, (run, scenario) in parts.items():
        tables |= {f"{part}-{name}": table for name, table in scenario_tables(run, scenario).items()}
    text = with_tables(document.read_text("utf-8"), tables)
    pictures = {
        "synthetic-estimates.png": paper.folder / "figures/synthetic_estimates.png",
        "synthetic-sweep.png": paper.folder / "figures/synthetic_sweep_variance.png",
        "cde-stand-in.png": paper.folder / "figures/monopile_cde.png",
        "cde-buoy.png": buoy.folder / "figures/monopile_cde.png",
    }
    for name, figure in pictures.items():
        with atomic(document.with_name(name)) as partial:
            shutil.copyfile(figure, partial)
    write_text(text, document)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", type=StudyRun, help="the folder of the default run")
    parser.add_argument("buoy", type=StudyRun, help="the folder of the monopile's run at the buoy")
    parser.add_argument("--document", type=Path, default=Path(__file__).parents[1] / "docs/reproduction.md")
    try:
        refresh(**vars(parser.parse_args()))
    except (InputError, FileNotFoundError) as error:
        sys.exit(f"Error: {error}")

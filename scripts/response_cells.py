from job import block, logged, save

from stormrisk.paper.structures.monopile import Monopile
from stormrisk.paper.structures.response_grid import simulate_cells
from stormrisk.paper.study.box import study_grid
from stormrisk.storage import load

with logged(snakemake):
    settings = snakemake.params.response
    grid = study_grid(settings["grid"], [load(path) for path in snakemake.input.box])
    pile = Monopile(**settings["monopile"])
    save(snakemake, simulate_cells(pile, grid, block(snakemake), settings["hours"], settings["seed"]))

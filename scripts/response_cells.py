from job import block, logged, save

from stormrisk.grid import Grid
from stormrisk.structures.monopile import Monopile
from stormrisk.structures.response_grid import simulate_cells

with logged(snakemake):
    settings = snakemake.params.response
    grid = Grid.of([settings["grid"]["hs"], settings["grid"]["se"]], settings["grid"]["cells"])
    pile = Monopile(**settings["monopile"])
    save(snakemake, simulate_cells(pile, grid, block(snakemake), settings["hours"], settings["seed"]))

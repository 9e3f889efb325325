from job import logged, save

from stormrisk.grid import Grid
from stormrisk.storage import load
from stormrisk.structures.response_grid import join_cells

with logged(snakemake):
    box = snakemake.params.response["grid"]
    grid = Grid.of([box["hs"], box["se"]], box["cells"])
    save(snakemake, join_cells([load(path) for path in snakemake.input.chunks], grid))

from job import logged, save

from stormrisk.paper.structures.response_grid import join_cells
from stormrisk.paper.study.box import study_grid
from stormrisk.storage import load

with logged(snakemake):
    grid = study_grid(snakemake.params.response["grid"], [load(path) for path in snakemake.input.box])
    save(snakemake, join_cells([load(path) for path in snakemake.input.chunks], grid))

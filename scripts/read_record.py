from job import logged, save

from stormrisk.hindcast.read import read_hindcast

with logged(snakemake):
    save(snakemake, read_hindcast(list(snakemake.input.files), **snakemake.params.reading))

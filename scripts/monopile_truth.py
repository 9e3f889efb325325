from job import logged, save

from stormrisk.storage import load
from stormrisk.study.benchmark import benchmark

with logged(snakemake):
    density = load(snakemake.input.density)
    save(snakemake, benchmark(density, load(snakemake.input.maxima), snakemake.params.return_period), density)

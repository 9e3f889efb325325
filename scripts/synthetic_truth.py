from job import logged, save

from stormrisk.paper.structures.synthetic import synthetic_truth

with logged(snakemake):
    save(snakemake, synthetic_truth(snakemake.params.noise))

from job import logged, save

from stormrisk.paper.study.monopile import brute_force_truth
from stormrisk.storage import load

with logged(snakemake):
    density = load(snakemake.input.density)
    save(
        snakemake,
        brute_force_truth(density, load(snakemake.input.maxima), snakemake.params.return_period),
        density,
    )

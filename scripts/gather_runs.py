from job import logged, save

from stormrisk.storage import load
from stormrisk.study.scores import gather

with logged(snakemake):
    blocks, truth = [load(path) for path in snakemake.input.blocks], load(snakemake.input.truth)
    save(snakemake, gather(blocks, snakemake.params.replicates, snakemake.params.case, truth))

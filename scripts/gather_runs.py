from job import logged, save

from stormrisk.estimators.scores import gather
from stormrisk.storage import load

with logged(snakemake):
    blocks, truth = [load(path) for path in snakemake.input.blocks], load(snakemake.input.truth)
    save(snakemake, gather(blocks, snakemake.params.replicates, snakemake.params.case, truth))

from job import logged, save

from stormrisk.estimators.scores import gather
from stormrisk.storage import load

with logged(snakemake):
    blocks, truth = [load(path) for path in snakemake.input.blocks], load(snakemake.input.truth)
    own = [
        block.sel(case=snakemake.wildcards.case, drop=True) if "case" in block.dims else block
        for block in blocks
    ]
    save(snakemake, gather(own, snakemake.params.replicates, snakemake.params.case, truth))

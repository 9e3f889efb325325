from job import logged, save

from stormrisk.estimators.scores import gather
from stormrisk.paper.study.blocks import block_of_case
from stormrisk.storage import load

with logged(snakemake):
    blocks = [block_of_case(path, snakemake.wildcards.case) for path in snakemake.input.blocks]
    truth = load(snakemake.input.truth)
    save(snakemake, gather(blocks, snakemake.params.replicates, snakemake.params.case, truth))

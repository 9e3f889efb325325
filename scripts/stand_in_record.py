from job import logged, save

from stormrisk.paper.stand_in import stand_in_record

with logged(snakemake):
    save(snakemake, stand_in_record(snakemake.params.seed))

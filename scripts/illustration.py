from job import logged, save

from stormrisk.seeds import stream
from stormrisk.structures.illustration import illustrate
from stormrisk.structures.monopile import Monopile

with logged(snakemake):
    pile = Monopile(**snakemake.params.monopile)
    save(snakemake, illustrate(pile, stream(snakemake.params.seed, "illustration")))

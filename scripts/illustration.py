from job import logged, save

from stormrisk.paper.structures.illustration import illustrate
from stormrisk.paper.structures.monopile import Monopile
from stormrisk.seeds import stream

with logged(snakemake):
    pile = Monopile(**snakemake.params.monopile)
    save(snakemake, illustrate(pile, stream(snakemake.params.seed, "illustration")))

from pkgutil import resolve_name

from job import logged

from stormrisk.plots.style import write
from stormrisk.storage import load

with logged(snakemake):
    datasets = {name: load(path) for name, path in snakemake.input.items()}
    write(resolve_name(snakemake.params.plot)(**datasets), snakemake.output)

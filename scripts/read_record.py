from pathlib import Path

from job import logged, save

from stormrisk.io.records.download import held
from stormrisk.io.records.read import read_hindcast

with logged(snakemake):
    files = [Path(name) for name in snakemake.input.files]
    is_downloaded = snakemake.config["hindcast"].get("path") is None
    save(snakemake, read_hindcast(held(files) if is_downloaded else files, **snakemake.params.reading))

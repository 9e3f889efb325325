from job import logged

from stormrisk.io.records.download import download_piece
from stormrisk.io.records.sources import Source

with logged(snakemake):
    # Not through params: a finished download stays valid when the years or the retries change.
    source = Source(**{k: v for k, v in snakemake.config["hindcast"].items() if k in Source.model_fields})
    download_piece(source, source.pieces()[snakemake.wildcards.piece], snakemake.output.file)

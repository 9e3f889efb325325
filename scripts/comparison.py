import pandas as pd
from job import logged

from stormrisk.storage import atomic

with logged(snakemake), atomic(snakemake.output.table) as partial:
    pd.concat(pd.read_csv(path, dtype=str) for path in snakemake.input.tables).to_csv(partial, index=False)

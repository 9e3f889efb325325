from job import logged

from stormrisk.paper.study.tables import scenario_table
from stormrisk.storage import atomic, load

with logged(snakemake), atomic(snakemake.output.table) as partial:
    cases = {name: load(path) for name, path in snakemake.input.items()}
    scenario_table(snakemake.params.scenario, cases).to_csv(partial, index=False, float_format="%.6g")

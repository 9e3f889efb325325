from job import block, logged, save

from stormrisk.paper.study.replicates import run_replicates
from stormrisk.paper.study.scenarios import problem_of
from stormrisk.storage import load

with logged(snakemake):
    family, truth = snakemake.params.family, load(snakemake.input.truth)
    response = load(snakemake.input.maxima) if snakemake.input.maxima else None
    case = family[snakemake.wildcards.case]
    runs = run_replicates(problem_of(case, truth, response), family, block(snakemake))
    save(snakemake, runs.assign_attrs(seed=case["seed"]), truth)

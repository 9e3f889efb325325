from job import block, logged, save

from stormrisk.storage import load
from stormrisk.study.replicates import run_replicates
from stormrisk.study.scenarios import problem_of

with logged(snakemake):
    case, truth = snakemake.params.case, load(snakemake.input.truth)
    response = load(snakemake.input.maxima) if snakemake.input.maxima else None
    save(snakemake, run_replicates(problem_of(case, truth, response), case, block(snakemake)), truth)

from job import logged, save

from stormrisk.errors import InputError
from stormrisk.storage import load
from stormrisk.study.replicates import run_case
from stormrisk.study.scenarios import problem_of

with logged(snakemake):
    case, truth = snakemake.params.case, load(snakemake.input.truth)
    result = run_case(problem_of(case, truth), case, replicate=0)
    if "trace" not in result.details:
        raise InputError("IS-PT found no failing state to start from. Raise is_pt.steps.")
    save(snakemake, result.details, truth)

from job import logged, save

from stormrisk.errors import InputError
from stormrisk.paper.study.replicates import run_case
from stormrisk.paper.study.scenarios import problem_of
from stormrisk.storage import load

with logged(snakemake):
    case, truth = snakemake.params.case, load(snakemake.input.truth)
    result = run_case(problem_of(case, truth), case, replicate=0)
    if "trace" not in result.details:
        raise InputError("IS-PT found no failing state to start from. Raise is_pt.steps.")
    save(snakemake, result.details, truth)

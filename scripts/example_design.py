from job import logged, save

from stormrisk.paper.study.scenarios import problem_of
from stormrisk.paper.study.sweep import example_design
from stormrisk.storage import load

with logged(snakemake):
    case, truth = snakemake.params.case, load(snakemake.input.truth)
    example = example_design(problem_of(case, truth), case, float(load(snakemake.input.sweep)["best_weight"]))
    save(snakemake, example.assign_attrs(estimator=case["method"]), truth)

import numpy as np
from job import block, logged, save

from stormrisk.paper.study.scenarios import problem_of
from stormrisk.paper.study.sweep import run_sweep
from stormrisk.storage import load

with logged(snakemake):
    case, span, truth = snakemake.params.case, snakemake.params.weights, load(snakemake.input.truth)
    weights = np.linspace(span["lowest"], span["highest"], span["count"]).round(10)
    save(snakemake, run_sweep(problem_of(case, truth), case, weights, block(snakemake)), truth)

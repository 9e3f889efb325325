import warnings

from job import logged, save

from stormrisk.environment.diagnostics import diagnose
from stormrisk.errors import StormriskWarning
from stormrisk.storage import load
from stormrisk.study.site_model import fit_site

with logged(snakemake):
    environment = fit_site(load(snakemake.input.peaks), snakemake.params.environment)
    checks = diagnose(load(snakemake.input.record), environment, seed=snakemake.params.seed)
    for message in checks.warnings:
        warnings.warn(message, StormriskWarning, stacklevel=1)
    save(snakemake, checks.data)

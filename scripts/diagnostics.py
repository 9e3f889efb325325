from job import logged, save

from stormrisk.environment.diagnostics import diagnose
from stormrisk.findings import warn
from stormrisk.storage import load
from stormrisk.study.site_model import fit_site

with logged(snakemake):
    environment = fit_site(load(snakemake.input.peaks), snakemake.params.environment)
    checks = diagnose(load(snakemake.input.record), environment, seed=snakemake.params.seed)
    for finding in checks.findings:
        warn(finding)
    save(snakemake, checks.data)

from job import logged, save

from stormrisk.findings import warn
from stormrisk.paper.study.site_model import fit_site
from stormrisk.seas.environment.diagnostics import diagnose
from stormrisk.storage import load

with logged(snakemake):
    environment = fit_site(load(snakemake.input.peaks), snakemake.params.environment)
    checks = diagnose(load(snakemake.input.record), environment, seed=snakemake.params.seed)
    for finding in checks.findings:
        warn(finding)
    save(snakemake, checks.data)

from job import logged, save

from stormrisk.paper.study.site_model import site_density
from stormrisk.storage import load

with logged(snakemake):
    params = snakemake.params
    density = site_density(load(snakemake.input.peaks), params.environment, params.grid, params.seed)
    print(f"Fitted with {density.attrs['fitted_with']}.")
    print(f"{float(density['mass_outside']):.2%} of the fitted density lies outside the box.")
    save(snakemake, density)

import xarray as xr
from job import logged, save

from stormrisk.labels import label
from stormrisk.paper.study.site_model import fit_site, site_density
from stormrisk.seas.environment.stability import threshold_stability
from stormrisk.seeds import stream
from stormrisk.storage import load

with logged(snakemake):
    params, peaks = snakemake.params, load(snakemake.input.peaks)
    rng, widths = stream(params.seed, "bootstrap"), params.sensitivity["bandwidths"]
    data = threshold_stability(fit_site(peaks, params.environment), params.sensitivity["resamples"], rng)
    fits = [
        site_density(peaks, params.environment | {"bandwidth": w}, params.grid, params.seed) for w in widths
    ]
    axis = xr.DataArray(widths, dims="bandwidth", attrs=label("bandwidth of the residuals' kernel"))
    save(snakemake, data.assign(density=xr.concat([fit["density"] for fit in fits], axis)))

from job import logged, save

from stormrisk.seas.storms.peaks import storm_peaks
from stormrisk.storage import load

with logged(snakemake):
    record = load(snakemake.input.record)
    peaks = storm_peaks(record, **snakemake.params.storms, years=snakemake.params.years)
    print(
        f"Found {peaks.sizes['storm']} storms over {peaks.threshold:g} m in {peaks.years_of_data:.1f} years."
    )
    save(snakemake, peaks, record)

rule density:
    input:
        peaks=rules.storm_peaks.output.peaks,
    output:
        density=f"{OUT}/environment/density.nc",
    log:
        f"{OUT}/logs/density.log",
    benchmark:
        f"{OUT}/timings/density.tsv"
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        environment=SETTINGS["environment"],
        grid=SETTINGS["grid"],
        seed=STUDY.seed,
        code=code("density.py"),
    script:
        "../../scripts/density.py"


rule sensitivity:
    input:
        peaks=rules.storm_peaks.output.peaks,
    output:
        sensitivity=f"{OUT}/environment/sensitivity.nc",
    log:
        f"{OUT}/logs/sensitivity.log",
    benchmark:
        f"{OUT}/timings/sensitivity.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10 + STUDY.sensitivity.resamples // 50,
    params:
        environment=SETTINGS["environment"],
        grid=SETTINGS["grid"],
        seed=STUDY.seed,
        sensitivity=SETTINGS["sensitivity"],
        code=code("sensitivity.py"),
    script:
        "../../scripts/sensitivity.py"


rule diagnostics:
    input:
        record=f"{OUT}/environment/record.nc",
        peaks=rules.storm_peaks.output.peaks,
    output:
        checks=f"{OUT}/environment/diagnostics.nc",
    log:
        f"{OUT}/logs/diagnostics.log",
    benchmark:
        f"{OUT}/timings/diagnostics.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        environment=SETTINGS["environment"],
        seed=STUDY.seed,
        code=code("diagnostics.py"),
    script:
        "../../scripts/diagnostics.py"

include: "hindcast_plan.smk"


rule download:
    output:
        file=f"{DOWNLOADS}/{{piece}}",
    log:
        f"{DOWNLOADS}/logs/{{piece}}.log",
    benchmark:
        f"{DOWNLOADS}/timings/{{piece}}.tsv"
    wildcard_constraints:
        piece="(ndbc|cawcr)/.+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    script:
        "../../scripts/download.py"


if record_files():

    rule read_record:
        input:
            files=record_files(),
        output:
            record=f"{OUT}/environment/record.nc",
        log:
            f"{OUT}/logs/record.log",
        benchmark:
            f"{OUT}/timings/record.tsv"
        priority: 10
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=2000,
            runtime=10,
        params:
            files=record_files(),
            reading=STUDY.hindcast.options(),
            code=code("read_record.py"),
        script:
            "../../scripts/read_record.py"

else:

    rule stand_in_record:
        output:
            record=f"{OUT}/environment/record.nc",
        log:
            f"{OUT}/logs/record.log",
        benchmark:
            f"{OUT}/timings/record.tsv"
        priority: 10
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        params:
            seed=STUDY.hindcast.stand_in_seed,
            code=code("stand_in_record.py"),
        script:
            "../../scripts/stand_in_record.py"


rule storm_peaks:
    input:
        record=f"{OUT}/environment/record.nc",
    output:
        peaks=f"{OUT}/environment/peaks.nc",
    log:
        f"{OUT}/logs/storm_peaks.log",
    benchmark:
        f"{OUT}/timings/storm_peaks.tsv"
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        storms=SETTINGS["storms"],
        years=STUDY.hindcast.years,
        code=code("storm_peaks.py"),
    script:
        "../../scripts/storm_peaks.py"

include: "structures_plan.smk"


rule synthetic_truth:
    output:
        truth=TRUTH["synthetic"],
    log:
        f"{OUT}/logs/synthetic_truth.log",
    benchmark:
        f"{OUT}/timings/synthetic_truth.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        noise=STUDY.synthetic.noise,
        code=code("synthetic_truth.py"),
    script:
        "../../scripts/synthetic_truth.py"


rule response_cells:
    input:
        box=BOX,
    output:
        cells=f"{RESPONSES}/{{first}}-{{last}}.nc",
    log:
        f"{RESPONSES}/logs/response_cells-{{first}}-{{last}}.log",
    benchmark:
        f"{RESPONSES}/timings/response_cells-{{first}}-{{last}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=block_minutes(lambda wildcards: STUDY.response.hours / 200),
    params:
        response=RESPONSE,
        code=code("response_cells.py"),
    script:
        "../../scripts/response_cells.py"


rule response_grid:
    input:
        chunks=response_chunks,
        box=BOX,
    output:
        maxima=f"{OUT}/response/maxima.nc",
    log:
        f"{OUT}/logs/response_grid.log",
    benchmark:
        f"{OUT}/timings/response_grid.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        response=RESPONSE,
        code=code("response_grid.py"),
    script:
        "../../scripts/response_grid.py"


rule monopile_truth:
    input:
        density=rules.density.output.density,
        maxima=rules.response_grid.output.maxima,
    output:
        truth=TRUTH["monopile"],
    log:
        f"{OUT}/logs/monopile_truth.log",
    benchmark:
        f"{OUT}/timings/monopile_truth.tsv"
    priority: 10
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        return_period=STUDY.return_period,
        monopile=SETTINGS["monopile"],
        code=code("monopile_truth.py"),
    script:
        "../../scripts/monopile_truth.py"


rule illustration:
    output:
        waves=f"{OUT}/response/illustration.nc",
    log:
        f"{OUT}/logs/illustration.log",
    benchmark:
        f"{OUT}/timings/illustration.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        monopile=SETTINGS["monopile"],
        seed=STUDY.seed,
        code=code("illustration.py"),
    script:
        "../../scripts/illustration.py"

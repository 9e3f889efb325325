include: "estimators_plan.smk"


rule replicates:
    input:
        truth=truth_of,
        maxima=stored_hours,
    output:
        runs=f"{OUT}/{{scenario}}/replicates/{{case}}/{{first}}-{{last}}.nc",
    log:
        f"{OUT}/logs/replicates-{{scenario}}-{{case}}-{{first}}-{{last}}.log",
    benchmark:
        f"{OUT}/timings/replicates-{{scenario}}-{{case}}-{{first}}-{{last}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=block_minutes(run_seconds),
    params:
        family=family_of,
        code=case_code("replicates.py"),
    script:
        "../../scripts/replicates.py"


rule sweep:
    input:
        truth=truth_of,
    output:
        runs=f"{OUT}/{{scenario}}/sweeps/{{sweep}}/{{first}}-{{last}}.nc",
    log:
        f"{OUT}/logs/sweep-{{scenario}}-{{sweep}}-{{first}}-{{last}}.log",
    benchmark:
        f"{OUT}/timings/sweep-{{scenario}}-{{sweep}}-{{first}}-{{last}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=block_minutes(run_seconds),
    params:
        case=case_of,
        weights=SETTINGS["age"]["weights"],
        code=case_code("sweep.py"),
    script:
        "../../scripts/sweep.py"


rule gather_runs:
    input:
        blocks=case_blocks,
        truth=truth_of,
    output:
        runs=f"{OUT}/{{scenario}}/{{case}}.nc",
    log:
        f"{OUT}/logs/gather_runs-{{scenario}}-{{case}}.log",
    benchmark:
        f"{OUT}/timings/gather_runs-{{scenario}}-{{case}}.tsv"
    wildcard_constraints:
        case="(?!truth)[a-z0-9-]+",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        case=case_of,
        replicates=STUDY.replicates,
        code=code("gather_runs.py"),
    script:
        "../../scripts/gather_runs.py"


rule example_chain:
    input:
        truth=truth_of,
    output:
        example=f"{OUT}/{{scenario}}/examples/is-pt.nc",
    log:
        f"{OUT}/logs/example_chain-{{scenario}}.log",
    benchmark:
        f"{OUT}/timings/example_chain-{{scenario}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        case=case_of,
        code=case_code("example_chain.py"),
    script:
        "../../scripts/example_chain.py"


rule example_design:
    input:
        truth=truth_of,
        sweep=f"{OUT}/{{scenario}}/{{sweep}}.nc",
    output:
        example=f"{OUT}/{{scenario}}/examples/{{sweep}}.nc",
    log:
        f"{OUT}/logs/example_design-{{scenario}}-{{sweep}}.log",
    benchmark:
        f"{OUT}/timings/example_design-{{scenario}}-{{sweep}}.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        case=case_of,
        code=case_code("example_design.py"),
    script:
        "../../scripts/example_design.py"

for scenario, table in TABLES.items():

    rule:
        name:
            f"{scenario}_table"
        input:
            **estimates(scenario),
        output:
            table=report(table, caption="../report/table.rst", category="Tables"),
        log:
            f"{OUT}/logs/{scenario}_table.log",
        benchmark:
            f"{OUT}/timings/{scenario}_table.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        params:
            scenario=scenario,
            code=code("scenario_table.py"),
        script:
            "../../scripts/scenario_table.py"


rule comparison:
    input:
        tables=list(TABLES.values()),
    output:
        table=report(f"{OUT}/tables/comparison.csv", caption="../report/table.rst", category="Tables"),
    log:
        f"{OUT}/logs/comparison.log",
    benchmark:
        f"{OUT}/timings/comparison.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code("comparison.py"),
    script:
        "../../scripts/comparison.py"

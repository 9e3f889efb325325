rule reproduction:
    """One page that sets the paper's tables, claims and figures beside this run's."""
    input:
        TABLES.values(),
        TRUTH.values(),
        [file for scenario in SCENARIOS for file in estimates(scenario).values()],
        rules.storm_peaks.output,
        rules.density.output,
        figure_files(),
    output:
        page=f"{OUT}/reproduction.html",
    log:
        f"{OUT}/logs/reproduction.log",
    benchmark:
        f"{OUT}/timings/reproduction.tsv"
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        figures=in_the_papers_order(FIGURES),
        code=code("reproduction_page.py"),
    script:
        "../../scripts/reproduction_page.py"

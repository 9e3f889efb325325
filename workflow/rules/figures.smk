include: "figures_plan.smk"


for name, figure in FIGURES.items():

    rule:
        name:
            f"figure_{name}"
        input:
            **{key: f"{OUT}/{path}" for key, path in figure["inputs"].items()},
        output:
            png=report(
                f"{OUT}/figures/{name}.png",
                caption="../report/figure.rst",
                category=figure["group"].capitalize(),
                labels={"figure": name},
            ),
            pdf=f"{OUT}/figures/{name}.pdf",
        log:
            f"{OUT}/logs/figure-{name}.log",
        benchmark:
            f"{OUT}/timings/figure-{name}.tsv"
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=10,
        params:
            plot=figure["plot"],
            caption=figure["caption"],
            code=code("draw_figure.py", [figure["plot"].rpartition(".")[0]]),
        script:
            "../../scripts/draw_figure.py"

include: "benchmarks_plan.smk"


BENCHMARKS = f"{OUT}/benchmarks"


rule measure:
    output:
        table=f"{BENCHMARKS}/{{subject}}.csv",
    log:
        f"{OUT}/logs/measure-{{subject}}.log",
    wildcard_constraints:
        subject="speed|refits|scaling",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        command=benchmark_command("{subject}.py"),
        code=benchmark_code,
    shell:
        "{params.command:q} {output.table:q} >{log:q} 2>&1"


rule calibrate:
    input:
        truth=calibration_truth,
    output:
        table=f"{BENCHMARKS}/{{subject}}.csv",
    log:
        f"{OUT}/logs/calibrate-{{subject}}.log",
    wildcard_constraints:
        subject="|".join(CALIBRATIONS),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        command=benchmark_command("{subject}.py"),
        replicates=calibration_replicates,
        code=benchmark_code,
    shell:
        "{params.command:q} {params.replicates} {output.table:q} {input.truth:q} >{log:q} 2>&1"


rule trial:
    input:
        truth=trial_truth,
    output:
        table=f"{BENCHMARKS}/trials/{{problem}}/{{method}}.csv",
    log:
        f"{OUT}/logs/trial-{{problem}}-{{method}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=240,
    params:
        command=benchmark_command("estimators.py"),
        replicates=trial_replicates,
        code=benchmark_code,
    shell:
        "{params.command:q} {wildcards.problem} {wildcards.method} {params.replicates} "
        "{output.table:q} {input.truth:q} >{log:q} 2>&1"


rule scoreboard:
    input:
        trials=trial_files(),
        others=expand(rules.calibrate.output.table, subject=["whole_storms", "imported"]),
    output:
        table=f"{BENCHMARKS}/estimators.csv",
    log:
        f"{OUT}/logs/scoreboard.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        command=benchmark_command("scoreboard.py"),
    shell:
        "{params.command:q} {output.table:q} {input:q} >{log:q} 2>&1"

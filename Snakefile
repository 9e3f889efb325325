# The study of Speers, Tawn and Jonathan. `snakemake --list-target-rules` names its stages.

from snakemake.utils import min_version

min_version("9.0")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/scheduler.smk"
include: "workflow/rules/start_and_end.smk"
include: "workflow/rules/hindcast.smk"
include: "workflow/rules/environment.smk"
include: "workflow/rules/structures.smk"
include: "workflow/rules/estimators.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/reproduction.smk"
include: "workflow/rules/benchmarks.smk"


onstart:
    start_run()


onsuccess:
    end_run()


rule all:
    """Every table and figure, and the page that shows them."""
    default_target: True
    input:
        rules.comparison.output,
        figure_files(),
        rules.reproduction.output,


rule storms:
    """The record and its storm peaks."""
    input:
        rules.storm_peaks.output,


rule environment:
    """The fitted density, with its figures."""
    input:
        rules.density.output,
        figure_files("environment"),


rule response:
    """The monopile's simulated response grid."""
    input:
        rules.response_grid.output,


rule synthetic:
    """Table 1 and the synthetic scenario's figures."""
    input:
        TABLES["synthetic"],
        figure_files("synthetic"),


rule monopile:
    """Table 2 and the monopile scenario's figures."""
    input:
        TABLES["monopile"],
        figure_files("monopile"),


rule tables:
    """Tables 1 and 2, and the comparison of all methods."""
    input:
        rules.comparison.output,


rule figures:
    """Every figure."""
    input:
        figure_files(),


rule benchmarks:
    """Speed, scaling, and errors on problems with a known truth. Not part of the study."""
    input:
        expand(rules.measure.output.table, subject=["speed", "refits", "scaling"]),
        expand(rules.calibrate.output.table, subject=CALIBRATIONS),
        rules.scoreboard.output,

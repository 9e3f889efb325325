# One batch of a user's simulations. `stormrisk run` writes batch.json, and starts this in the same folder.

import os
import threading
from pathlib import Path


configfile: "batch.json"


include: "rules/scheduler.smk"


onstart:
    stop_needless_polling()
    threading.Thread(target=stop_with_stormrisk, daemon=True).start()


def stop_with_stormrisk():
    """It holds this process's input open for as long as it wants runs."""
    os.read(0, 1)
    Path(config["no_more"]).touch()
    os.kill(os.getpid(), config["stop_signal"])


def run_folders(wildcards):
    return config["groups"][int(wildcards.group)]


rule all:
    input:
        expand("{group}.done", group=range(len(config["groups"]))),


rule simulate:
    output:
        touch("{group}.done"),
    log:
        "{group}.log",
    conda:
        "../envs/environment.yaml"
    threads: config["threads"]
    resources:
        mem_mb=config["mem_mb"],
        runtime=config["runtime"],
    params:
        worker=config["worker"],
        folders=run_folders,
    shell:
        "{params.worker:q} {params.folders:q} >{log:q} 2>&1"

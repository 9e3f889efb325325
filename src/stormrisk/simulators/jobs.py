"""A batch of runs as Snakemake jobs, on local cores or through a cluster profile."""

import json
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stormrisk.errors import InputError
from stormrisk.shipped import snakemake_command
from stormrisk.simulators import worker


@dataclass(frozen=True)
class SnakemakeJobs:
    """Jobs only write to their runs' folders; the process that watches those alone writes the ledger."""

    cores: int
    profile: str | None
    runs_per_job: int
    threads: int
    mem_mb: int
    minutes_per_run: float

    def __call__(self, folders: list[Path]) -> Iterator[Path]:
        # A new folder for each dispatch: jobs left by a killed assessment may still be using theirs.
        place = Path(tempfile.mkdtemp(prefix="jobs-", dir=folders[0].parent))
        settings = {
            "groups": [
                [f"../{f.name}" for f in folders[i : i + self.runs_per_job]]
                for i in range(0, len(folders), self.runs_per_job)
            ],
            "worker": worker.SCRIPT,
            "threads": self.threads,
            "mem_mb": self.mem_mb,
            "runtime": int(self.minutes_per_run * self.runs_per_job) + 5,
        }
        (place / "batch.json").write_text(json.dumps(settings))
        where = ["--profile", self.profile] if self.profile else ["--cores", str(self.cores)]
        command = snakemake_command("workflow/simulations.smk", ["--keep-going", *where])
        with (place / "snakemake.log").open("wb") as log:
            process = subprocess.Popen(command, cwd=place, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            while folders:
                ended = process.poll() is not None
                ready = [folder for folder in folders if (folder / worker.OUTCOME).exists()]
                yield from ready
                folders = [folder for folder in folders if folder not in ready]
                if folders and ended:
                    raise InputError(
                        f"Snakemake ended with {len(folders)} simulations not run. See {place / 'snakemake.log'}, "
                        "then run again: the finished ones are kept."
                    )
                time.sleep(0.2)
            process.wait()
        finally:
            process.terminate()  # Snakemake then starts no more jobs

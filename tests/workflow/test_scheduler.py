import subprocess
import sys
from pathlib import Path

import pytest

SNAKEFILE = f"""
include: "{Path(__file__).parents[2] / "workflow/rules/scheduler.smk"}"
onstart:
    stop_needless_polling()
rule all:
    input: expand("{{job}}.done", job=range(4))
rule wait:
    output: touch("{{job}}.done")
    shell: "sleep 0.7"
"""


@pytest.mark.slow
@pytest.mark.parametrize(("limit", "polls"), [([], False), (["--max-jobs-per-timespan", "5/1s"], True)])
def test_the_scheduler_wakes_only_as_jobs_end_unless_the_user_limits_their_rate(tmp_path, limit, polls):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "--cores",
        "1",
        "--scheduler",
        "greedy",
        "--verbose",
        *limit,
    ]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert (log.count("Resources before job selection") > 5) == polls

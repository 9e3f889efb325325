import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

SCRIPT = """
import types, weakref
from job import logged

class Design:
    def __init__(self):
        self.itself = self

with logged(types.SimpleNamespace(log=["job.log"])):
    finished = [weakref.ref(Design()) for _ in range(5000)]
    print(sum(design() is not None for design in finished))
"""


@pytest.mark.slow
def test_a_job_frees_its_finished_replicates_though_they_refer_to_themselves(tmp_path):
    path = os.pathsep.join(str(ROOT / folder) for folder in ("workflow/job_startup", "scripts"))
    kept = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}
    )
    assert int(kept) < 700

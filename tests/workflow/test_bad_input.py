import os
import signal
import time

import pandas as pd
import pytest
from filelock import FileLock

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("replicate=3", "replicate is not a known key. Did you mean replicates?"),
        ("storms={treshold: 3}", "storms.treshold is not a known key. Did you mean threshold?"),
        ("replicates=0", "replicates is 0, but it should be greater than or equal to 1"),
        ("grid={hs: [12, 3]}", "grid.hs is ['12', '3'], but the lower limit must be below the upper"),
        ("name=../up", "name is '../up'"),
        ("hindcast={path: nowhere.csv}", "hindcast.path: the file nowhere.csv does not exist"),
    ],
)
def test_a_bad_config_stops_before_any_job(checkout, setting, message):
    output = checkout.run("--config", setting, succeeds=False)
    assert message in output and "Traceback" not in output
    assert not (checkout.path / "results").exists()


def test_a_record_with_too_few_storms(checkout):
    time = pd.date_range("2000", periods=500, freq="h")
    table = pd.DataFrame({"time": time, "hs": [5.0, *[1.0] * 99] * 5, "te": 10.0})
    table.to_csv(checkout.path / "my site.csv", index=False)
    output = checkout.run("environment", "--config", "hindcast={path: my site.csv}", succeeds=False)
    assert "too few storms: 5" in output and "Traceback" not in output


def test_two_runs_cannot_share_a_folder(checkout):
    checkout.out.mkdir(parents=True)
    with FileLock(checkout.out / ".lock"):
        assert "Another run is writing results/tiny" in checkout.run("storms", succeeds=False)


@pytest.mark.parametrize("sign_of_life", [".snakemake/scripts/*", "results/_responses/*/logs/*"])
def test_ctrl_c_prints_no_traceback(checkout, sign_of_life):
    process = checkout.start(
        *("response", "--config", "response={hours: 1000}"),
        cores=1,  # a second job could be just starting Python, which nothing can keep quiet
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while not any(checkout.path.glob(sign_of_life)):
        assert process.poll() is None
        time.sleep(0.01)
    time.sleep(0.3)  # into the job's imports, or its work
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode and "Traceback" not in output, output

import os
import random
import shutil
import signal
import time

import crest
import pandas as pd
import pytest

from stormrisk.cli import main


def finished_runs(site):
    return site.log.read_text().split() if site.log.exists() else []


def heed_interrupts():
    """A shell's background job starts with Ctrl-C ignored, and so would its children."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.mark.slow
def test_twelve_kills_lose_and_repeat_nothing(site):
    seas = {"metocean": crest.METOCEAN, "hindcast": {}, "storms": {}, "environment": {}}  # quick to start
    site.write(simulator={"command": site.command(pause=0.02)}, budget=70, **seas).run()
    expected = site.report
    shutil.rmtree(site.out)
    site.log.unlink()
    rng = random.Random(0)
    for kill in range(12):
        wanted = len(finished_runs(site)) + rng.randint(1, 3)
        process = site.start(start_new_session=True, preexec_fn=heed_interrupts)
        # A run left by the last kill may finish at once, before Python has even loaded the command.
        assert process.stdout.readline().startswith("Box: ")
        while len(finished_runs(site)) < wanted:
            assert process.poll() is None
            time.sleep(0.002)
        time.sleep(rng.uniform(0, 0.08))
        if kill % 4 == 0:
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT if kill % 4 == 1 else signal.SIGKILL)
        assert "Traceback" not in process.communicate()[0]
    site.run()
    assert sorted(map(int, finished_runs(site))) == list(range(1, 71))
    assert site.report["probability_per_storm"] == expected["probability_per_storm"]


@pytest.mark.slow
def test_crashes_hangs_and_rubbish_are_reported_as_text(site):
    name = '<script>alert("x")</script> & $\\sin$'
    simulator = {"command": site.command("fragile"), "timeout_seconds": 2, "retries": 0}
    output = site.write(name=name, simulator=simulator, response_units="$\\oops{$<i>").run(page=True)
    report, page = site.report, (site.out / "report.html").read_text()
    assert {row["status"] for row in report["failed_attempts"]} == {"crash", "timeout", "malformed"}
    assert all(row["state"]["hs"] > 7.2 for row in report["failed_attempts"])
    assert report["checks"]["if_lost_runs_are_safe"] < report["probability_per_storm"]["estimate"]
    assert "runs gave no result" in output and report["name"] == name
    assert "&lt;script&gt;" in page and "&lt;b&gt;diverged" in page
    assert not any(text in page for text in ("<script", "<b>", "<i>", "http:", "https:"))


@pytest.mark.slow
def test_snakemake_jobs_give_the_same_answer(site):
    site.write(budget=24, batch=12).run()
    serial = site.report
    shutil.rmtree(site.out)
    site.write(budget=24, batch=12, jobs={"runs_per_job": 4}).run("--cores", "2")
    assert site.report["probability_per_storm"] == serial["probability_per_storm"]
    assert len(list(site.out.glob("runs/*/jobs-*/*.done"))) >= 6


@pytest.mark.slow
def test_a_python_callable_in_and_out_of_process_with_three_variables(site):
    (site.folder / "model.py").write_text(
        "def load(x, rng):\n    return x[:, [0, 2]] + rng.normal(0, 0.1, (len(x), 2))\n"
    )
    settings = {
        "hindcast": {"path": "rec*.csv", "names": {"wind": "wind"}},
        "environment": {"variables": ["hs", "se", "wind"], "resamples": 20},
        "critical": [7, 23],
    }
    site.write(simulator={"python": "model.py:load"}, budget=30, **settings).run()
    site.write(simulator={"python": "model.py:load", "timeout_seconds": 60}, budget=33, **settings).run(
        page=True
    )
    table = pd.read_csv(site.out / "simulations.csv")
    assert len(table) == 33 and (abs(table.response_2 - table.wind) < 0.5).all()
    assert len(list(site.out.glob("runs/*/*/stdout.log"))) == 3 and site.report["contours"]


@pytest.mark.slow
def test_with_no_critical_level_it_finds_the_return_value(site):
    site.write(
        critical=None, return_period=20, budget=100, environment={"variables": ["hs"], "resamples": 20}
    ).run()
    report = site.report
    # A row of this record lasts six runs, and the largest of six normal values has a mean of 1.27.
    expected = report["site"]["margins"]["hs"]["return_value"] + 0.1 * 1.27
    assert report["critical"][0] == pytest.approx(expected, abs=0.1)
    assert report["return_period_years"]["estimate"] == pytest.approx(20, rel=0.1)
    assert len(finished_runs(site)) == 100


@pytest.mark.slow
def test_an_edited_simulator_is_refused(site):
    site.write(budget=12).run()
    with (site.folder / "my model.py").open("a") as file:
        file.write("\nSTIFFNESS = 2\n")
    assert "is from another simulator" in site.run(succeeds=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"budgit": 3}, "budgit is not a known key. Did you mean budget?"),
        ({"critical": "high"}, "critical is 'high'"),
        ({"hindcast": {"path": "gone.csv"}}, "gone.csv does not exist"),
        (
            {"simulator": {"command": "run.sh {hs}"}},
            "simulator.command is 'run.sh {hs}', but it should be a valid list",
        ),
        ({"simulator": {"command": ["no-such-program"]}}, "not a program that can be run"),
        (
            {"simulator": {"command": ["{python}", "{height}"]}},
            "has {height}, which is not one of hs, se, te",
        ),
        ({"simulator": {"command": ["{python}", "-c", "1/0"]}}, "all failed"),
        ({"simulator": {"python": "gone.py:f"}}, "gone.py does not exist"),
        ({"simulator": {"python": "a.py:f", "by_hand": True}}, "keep one of python and by_hand"),
        ("budget: 10\nbudget: 20", "line 2: budget is given twice"),
        ("hindcast: [", "line 1"),
    ],
)
def test_bad_configs_are_explained(site, capsys, settings, message):
    site.config.write_text(settings) if isinstance(settings, str) else site.write(**settings)
    assert main(["run", str(site.config)]) == 1
    assert message in capsys.readouterr().err

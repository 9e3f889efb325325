"""The commands that the docs show, run as written."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from stormrisk.paper.stand_in import stand_in_record

ROOT = Path(__file__).parents[2]
PATH = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}


def shell(script, folder):
    finished = subprocess.run(
        ["bash", "-ec", script], cwd=folder, env=os.environ | PATH, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout + finished.stderr


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.slow
def test_init_then_run(tmp_path):
    output = shell("stormrisk init && stormrisk run site.yaml | head -1; ! stormrisk init", tmp_path)
    report = json.loads((tmp_path / "results/site/report.json").read_text())
    annual = report["headline"]["probability_per_year"]
    assert "exists already" in output
    # The simulated seas do have an upper end.
    assert {finding["code"] for finding in report["findings"]} <= {"tail-ends", "interval-wide"}
    assert annual["lower"] < annual["predictive"] < annual["upper"] < 10 * annual["lower"]
    assert "simulated-record.csv (simulated)" in report["data"]


@pytest.mark.slow
def test_the_mooring_example(tmp_path):
    """To save time it has few runs, two chains and one line, and `cases` does `run`'s work."""
    first, _, *rest = "\n".join(blocks("docs/mooring.md", "sh")).splitlines()
    smaller = (
        "s/budget: 400/budget: 80/; s/84, 100, 116/84, 116/; /east.*: \\*/d; /west.*: \\*/d; /south.*: \\*/d"
    )
    output = shell("\n".join([first, f"sed -i '{smaller}' site.yaml", *rest]), tmp_path)
    report = json.loads((tmp_path / "results/site/report.json").read_text())
    assert [row["name"] for row in report["responses"]] == ["north", "offset", "gap"]
    light, heavy = report["variants"]
    assert [one["responses"][0]["critical"] for one in (light, heavy)] == pytest.approx([7208, 12801], abs=1)
    assert light["fatigue"][0]["life_years"] < heavy["fatigue"][0]["life_years"]
    assert all(row["rank_correlation"] > 0.9 for row in report["cheap_model"]["responses"])
    ran = [case for case in report["load_cases"] if case["runs"] and case["years"] == 100]
    assert len(ran) == 3 and "It gave the same" in output
    assert all(case["simulated"] == pytest.approx(case["emulated"], rel=0.4) for case in ran)


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    (tmp_path / "buoy").mkdir()
    record = stand_in_record(2).isel(time=slice(0, 10 * 8766, 3)).to_dataframe()
    for year, part in record.groupby(record.index.year):  # simulated, in NDBC's layout
        table = pd.DataFrame(
            {"#YY MM DD hh mm": part.index.strftime("%Y %m %d %H %M"), "WVHT": part.hs, "DPD": part.tp}
        )
        (tmp_path / f"buoy/{year}.txt").write_text(table.to_csv(sep="\t", index=False).replace("\t", " "))
    output = shell("\n".join(blocks("docs/tutorial.md", "sh")), tmp_path)
    assert re.findall(r"Verdict: (\w+)", output) == ["Fails", "Meets"] and "200 reused, 100 new" in output
    assert json.loads((tmp_path / "results/pile/report.json").read_text())["evaluations"] == 300
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 300


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_the_python_examples(tmp_path, record_text):
    (tmp_path / "record.csv").write_text(record_text)
    (tmp_path / "examples.py").write_text("\n".join(blocks("docs/python.md", "python")))
    assert "e-0" in shell("python examples.py", tmp_path)


def test_help_imports_nothing_heavy(tmp_path):
    output = shell("python -X importtime -m stormrisk --help", tmp_path)
    assert "usage: stormrisk" in output and "numpy" not in output


@pytest.mark.slow
def test_the_study_runs_in_any_folder(tmp_path):
    shell("stormrisk study storms --configfile config/quick.yaml --cores 1", tmp_path)
    assert (tmp_path / "results/quick/environment/peaks.nc").exists()


def test_the_reference_has_every_command_and_option():
    page = (ROOT / "docs/commands.md").read_text()
    offered = runpy.run_path(str(ROOT / "tests/released/interface.py"))["describe"]()
    commands = {name.split()[1]: flags for name, flags in offered.items() if name.startswith("command ")}
    assert len(commands) >= 10
    for command, flags in commands.items():
        assert f"| `{command} " in page
        for flag in set(flags) - {"--help"} if command != "study" else ():
            assert re.search(rf"^\| `{flag}\b.*\| .*`{command}`", page, re.MULTILINE), (command, flag)


def test_links_in_the_docs_lead_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / link for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]
    assert links and [link for link in links if not link.exists()] == []

import base64
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from filelock import ReadWriteLock

# One worker builds the study that these tests share.
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("study")]


def computed(plan):
    """The costly outputs: response cells, replicates and sweeps."""
    return {p for p in plan if p.startswith("_responses") or "/replicates/" in p or "/sweeps/" in p}


@pytest.fixture(scope="module")
def everything(finished):
    return computed(finished.planned("--forceall"))


def test_the_outputs_are_complete_and_labelled(finished):
    table = pd.read_csv(finished.out / "tables/comparison.csv")
    for scenario in ("synthetic", "monopile"):
        methods = set(table[table.scenario == scenario].method)
        assert {"mc", "is-pt", "age-variance", "age-alc", "age-is", "age-logistic"} <= methods
    assert (table.replicates == 2).all() and (table.rmse >= table.bias.abs()).all()
    assert table.data.str.contains("simulated").all()
    assert table[table.scenario == "monopile"].data.str.contains("stand-in").all()
    figures = list((finished.out / "figures").glob("*.png"))
    assert len(figures) >= 28 and all(f.with_suffix(".pdf").exists() for f in figures)
    for path in finished.out.rglob("*.nc"):
        data = xr.load_dataset(path, decode_times=False, decode_timedelta=False)
        assert data.format_version == 1 and json.loads(data.settings) and "seed" in data.attrs, path
        assert "simulated" in data.data_source, path
        assert all({"units", "long_name"} <= set(v.attrs) for v in data.variables.values()), path


def test_a_run_shows_its_progress_and_ends_with_its_result(finished):
    lines, table = finished.first_output.splitlines(), pd.read_csv(finished.out / "tables/table2.csv")
    assert sum("jobs done, after" in line for line in lines) == 20
    assert not any(line.strip().startswith(("input:", "output:")) for line in lines)
    start = next(i for i, line in enumerate(lines) if line.startswith("Table 2"))
    assert "simulated" in lines[start] and "The figures are in results/tiny/figures/" in lines[start:]
    shown = [line.split() for line in lines[start + 2 : start + 2 + len(table)]]
    assert [cells[0] for cells in shown] == list(table.method)
    assert [float(cells[2][:-1]) / 100 for cells in shown] == pytest.approx(table.relative_rmse, rel=0.006)
    assert "input:" in "".join(log.read_text() for log in finished.path.glob(".snakemake/log/*"))


def test_the_page_has_the_runs_numbers_and_every_figure_in_the_papers_order(finished):
    page = (finished.out / "reproduction.html").read_text()
    assert "Open results/tiny/reproduction.html" in finished.first_output
    figures = re.findall(
        r'id="(\w+)"><img src="data:image/png;base64,([^"]+)".*?<b>(.*?)\.</b>', page, re.DOTALL
    )
    drawn = {file.stem: file.read_bytes() for file in (finished.out / "figures").glob("*.png")}
    assert {name: base64.b64decode(image) for name, image, _ in figures} == drawn
    places = {place: name for name, _, place in figures}
    assert list(places)[:16] == [*(f"Figure {number}" for number in range(3, 18)), "Supplement, SM3.1"]
    assert (places["Figure 10"], places["Figure 17"]) == ("storms", "monopile_estimates")

    table = pd.read_csv(finished.out / "tables/comparison.csv")
    shown = re.findall(
        r"<tr><td[^>]*>([a-z][a-z\d-]+)</td>(?:<td[^>]*>[^<]*</td>){2}<td[^>]*>([\d.]+)%", page
    )
    assert [method for method, _ in shown] == list(table.method)
    assert [float(error) / 100 for _, error in shown] == pytest.approx(table.relative_rmse, rel=0.05)
    # Only the synthetic p can be judged from so small a run.
    assert "Agrees: 1<" in page and "Differs: 0<" in page and "The replicates are 2, not 100." in page


def test_the_docs_tables_come_from_the_pages_code(finished, tmp_path):
    document = Path(shutil.copy(Path(__file__).parents[2] / "docs/reproduction.md", tmp_path))
    before, script = document.read_text(), finished.path / "scripts/refresh_docs.py"
    subprocess.run([sys.executable, script, finished.out, finished.out, "--document", document], check=True)
    after, marked = document.read_text(), r"(?s)(<!-- table: \S+ -->\n[^\n]*).*?<!-- end -->"
    assert re.sub(marked, r"\1", after) == re.sub(marked, r"\1", before)  # the prose and the headers
    assert after.count("Replicates in each row: 2.") == before.count("Replicates in each row: 100.") == 3
    assert {file.name for file in tmp_path.glob("*.png")} == set(re.findall(r'<img src="(.*?)"', before))


def test_the_papers_weights_and_the_whole_budget_have_rows(finished):
    table = pd.read_csv(finished.out / "tables/table1.csv", index_col="method")
    assert list(table.weight[["age-variance-paper-weight", "age-alc-paper-weight"]]) == ["0.8", "0.33"]
    assert table.mean_evaluations["is-pt-whole-budget"] > table.mean_evaluations["is-pt"]


def test_runs_may_share_a_response_grid_only_to_read_it(finished):
    (folder,) = (finished.path / "results/_responses").iterdir()
    lock, chunks = ReadWriteLock(folder / ".lock"), sorted(folder.glob("*.nc"))
    arguments = ["response", "--config", "name=second"]
    with lock.write_lock():
        assert "Another run is using results/_responses" in finished.run(*arguments, succeeds=False)
    with lock.read_lock():
        assert "Another run is using" in finished.run(*arguments, "--forceall", succeeds=False)
        assert "Table" not in finished.run(*arguments)
    assert chunks and sorted(folder.glob("*.nc")) == chunks


def test_a_second_run_has_nothing_to_do(finished):
    assert "Nothing to be done" in finished.run()


def test_the_report_has_the_captions(finished):
    finished.run("--report", "report.html")
    assert "Storms isolated from the record" in (finished.path / "report.html").read_text()


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("mc={budget: 300}", lambda p: "/replicates/mc" in p),
        ("return_period=100", lambda p: p.startswith("monopile")),
        ("hindcast={stand_in_seed: 5}", lambda p: p.startswith("monopile")),
        ("age={weights: {count: 3}}", lambda p: "/sweeps/" in p),
        ("jobs={replicates_per_job: 1}", lambda p: False),
    ],
)
def test_a_setting_reruns_only_what_uses_it(finished, everything, setting, expected):
    assert computed(finished.planned("--config", setting)) == set(filter(expected, everything))


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("paper/is_pt.py", lambda p: "/is-pt" in p),
        ("paper/age/emulator.py", lambda p: "/age-" in p),
        ("paper/structures/synthetic.py", lambda p: p.startswith("synthetic")),
        ("paper/structures/regular_wave.py", lambda p: not p.startswith("synthetic")),
        ("paper/plots/site.py", lambda p: False),
        ("paper/study/reproduction/templates/reproduction.html", lambda p: False),
    ],
)
def test_a_module_reruns_only_what_imports_it(finished, everything, module, expected):
    file = finished.path / "src/stormrisk" / module
    text = file.read_text()
    try:
        file.write_text(text + "\nEDITED = True\n")
        plan = finished.planned()
    finally:
        file.write_text(text)
    assert plan and computed(plan) == set(filter(expected, everything))


def test_more_replicates_keep_the_finished_ones(finished):
    plan = computed(finished.planned("--config", "replicates=5"))
    assert plan and all(path.endswith("/2-4.nc") for path in plan)


def test_another_name_reuses_the_response_grid(finished):
    assert finished.planned("response", "--config", "name=other") == {"other/response/maxima.nc"}


def test_a_killed_run_on_one_core_in_other_blocks_resumes_to_the_same_numbers(finished, checkout):
    targets = [f"results/tiny/monopile/{name}.nc" for name in ("is-pt", "age-alc")]
    arguments = [*targets, "--config", "response={cells_per_job: 70}", "jobs={sweep_replicates_per_job: 1}"]
    for sign_of_life in ("_responses/*/logs/*", "tiny/logs/sweep*"):
        process = checkout.start(*arguments, cores=1, start_new_session=True, stdout=subprocess.DEVNULL)
        while not any(checkout.path.glob(f"results/{sign_of_life}")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    checkout.run(*arguments, cores=1)
    for target in [*targets, "results/tiny/response/maxima.nc"]:
        assert xr.load_dataset(checkout.path / target).equals(xr.load_dataset(finished.path / target))

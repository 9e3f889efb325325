"""What a user meets on the way: a full disk, a space in a name, a coloured cell, another script."""

import resource
import shlex
import signal
import subprocess
import sys

import crest
import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import PatternFill

import stormrisk
from stormrisk.cli import main


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 6000])
def test_an_export_with_no_room_names_the_cause_and_keeps_the_old_file(tmp_path, request, room):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    (target := tmp_path / "runs.nc").write_text("old")
    ledger = request.config.rootpath / "tests/released/v0.7/deck/ledger.sqlite"
    command = [sys.executable, "-B", "-m", "stormrisk", "export", ledger, target]
    ended = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit_files)
    assert ended.returncode == 1 and "Traceback" not in ended.stderr
    assert f"{target} was not written: File too large. Make room" in ended.stderr
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"


@pytest.mark.slow
def test_a_suggested_command_can_be_pasted(tmp_path, capsys):
    def suggested(*arguments):
        assert main([*map(str, arguments)]) == 0
        return shlex.split(capsys.readouterr().out.rpartition("stormrisk ")[2])

    site = tmp_path / "Bob's pile" / "site.yaml"
    assert suggested("init", site.parent, "--example", "openfast") == ["check", str(site)]
    site.write_text(f"metocean: {crest.METOCEAN}\nsimulator: {{by_hand: true}}\ncritical: 9\nbudget: 10\n")
    tell = suggested(*suggested("check", site))
    assert tell == ["tell", str(site), str(site.parent / "results/site/ask-001.csv")]
    pd.read_csv(tell[2], comment="#").assign(response=1.5).to_csv(tell[2], index=False)
    assert suggested(*tell) == ["ask", str(site)]


@pytest.mark.parametrize("cell", ["Z5", "ZZ1", "XFD20"])
def test_a_coloured_empty_cell_is_no_column(tmp_path, cell):
    book, heights = openpyxl.Workbook(), [1.5 + hour / 10 for hour in range(24)]
    book.active.append(["time", "hs", "tp"])
    for hour, hs in enumerate(heights):
        book.active.append([f"2020-01-13 {hour:02}:00", hs, None if hour == 3 else 9.5])
    book.active[cell].fill = PatternFill("solid", fgColor="FFFF00")
    book.save(tmp_path / "record.xlsx")
    assert stormrisk.read_hindcast(tmp_path / "record.xlsx").hs.values.tolist() == heights


@pytest.mark.slow
@pytest.mark.filterwarnings("error", "ignore::stormrisk.StormriskWarning")
def test_a_name_that_the_figures_font_lacks_stays_in_the_page(tmp_path):
    config = {"metocean": crest.METOCEAN, "critical": 14, "budget": 20, "response_names": "基底剪力"}
    site = stormrisk.assess(
        config | {"response_units": "千牛"}, None, lambda x, rng: x[:, 0] + rng.random(len(x))
    )
    assert "基底剪力 over 14 千牛" in site.write_report(tmp_path / "report.html").read_text("utf-8")
    assert "response 1" in site.plot("strength").axes[0].get_xlabel()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::stormrisk.StormriskWarning")
def test_a_simulator_that_silences_warnings_hides_no_finding(tmp_path):
    def run(factor, **keys):
        (tmp_path / "model.py").write_text(
            "import warnings\nwarnings.simplefilter('ignore')\n"
            f"def load(x, rng):\n    return {factor} * x[:, 0] + rng.random(len(x))\n"
        )
        config = {"metocean": crest.METOCEAN, "critical": 14, "budget": 20, "output": str(tmp_path / "out")}
        return stormrisk.assess(config | {"simulator": {"python": f"{tmp_path / 'model.py'}:load", **keys}})

    run("1")
    with pytest.raises(stormrisk.InputError, match="simulator_id='") as refusal:
        run("1.0")
    site = run("1.0", id=str(refusal.value).split("simulator_id='")[1].split("'")[0])
    assert "edit-accepted" in [finding["code"] for finding in site.summary["findings"]]

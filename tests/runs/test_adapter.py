"""A program run from a deck, with no wrapper."""

import os
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from one_reading import Unreadable, read_one

from stormrisk.io.results.reading import Asked
from stormrisk.runs.adapter import Adapter
from stormrisk.runs.command import Command
from stormrisk.runs.outcome import Job, Output, by_place
from stormrisk.runs.placeholders import fill

PYTHON = [sys.executable, "-I", "-S"]
JOB = Job(3, [8.0, 2 * np.pi * 8 / (9.81 * 100)], 77)  # Te is 10 s
SERIES = "# pile 3\n12\nTime (s),Shear (N),Moment (N m)\n0,9,-90\n100,1,2.5D+01\n400,2,-30\n700,3,20\nDone\n"


def run(base, job=JOB, numbers=1, **keys):
    adapter = Adapter.model_validate(keys)
    assert not adapter.problems(base, ["hs", "se"], base / "runs")
    outputs = [Output("response", reading.key) for reading in adapter.readings] or by_place(
        ["response"] * numbers
    )
    ((_, outcome),) = Command(adapter, ["hs", "se"], base, base / "runs", 20, 1 / 6).run([job], "a", outputs)
    return outcome


def test_a_deck_its_files_and_its_environment_reach_the_run(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/nodes").write_text("2")
    (tmp_path / "mesh/old.out").write_text("1e9")
    (tmp_path / "soil").write_text("3")
    (tmp_path / "deck.in").write_text(
        "import os\nunits = {'a': 1}\nsize = int(open('mesh/nodes').read()) * int(open('soil').read())\n"
        "open('mesh/nodes', 'w').write('0')\n"
        "print('Peak period (s2) =', {tp:.3f}, '; Tz:', {tz}, 'size =', size * {duration}, os.environ['CASE'])\n"
    )
    keys = {
        "command": [*PYTHON, "deck.py"],
        "templates": {"deck.py": "deck.in"},
        "copy": ["mesh"],
        "link": ["soil"],
    }
    keys["env"] = {"CASE": "$HOME; seed={seed}"}
    labels = [{"label": label} for label in ("Peak period", "Tz", "size", "$HOME; seed")]
    assert run(tmp_path, **keys, result=labels).result == pytest.approx([11.074, 10 / 1.162, 3600, 77])
    assert (tmp_path / "mesh/nodes").read_text() == "2"
    stale = run(tmp_path, JOB._replace(run=4), **keys, result={"file": "mesh/old.out"})
    assert stale.status == "malformed" and "wrote no old.out" in stale.message


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"column": 3, "statistic": "max"}, 25),
        ({"column": "moment", "statistic": "abs_max"}, 90),
        ({"column": "Moment", "statistic": "abs_max", "start": 100, "scale": 1e-3}, 0.03),
        ({"column": 2, "statistic": "min", "start": 300, "end": 700, "scale": -1}, -2),
    ],
)
def test_a_series_gives_its_statistic(tmp_path, keys, expected):
    for text in (SERIES, SERIES.replace(",", "\t"), SERIES.replace(",", ";").replace("2.5", "2,5")):
        (tmp_path / "out").write_text(text)
        assert read_one(tmp_path / "out", Asked(600), **keys).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (
            SERIES.replace("700", "450"),
            {"column": 2, "statistic": "max", "start": 100},
            "stops at a time of 450",
        ),
        (
            SERIES.replace("400,2", "400,*****"),
            {"column": 2, "statistic": "max"},
            "line 6, column 2, is \\*+: a value overflowed",
        ),
        (SERIES, {"column": 4, "statistic": "max"}, "no column 4"),
        ("Max = ******* at 3 s", {"label": "Max"}, "not a plain number"),
        ("Max = 1,234.5", {"label": "Max"}, "not a plain number"),
        ("Maximum = 3", {"label": "Max"}, "no line has a number"),
    ],
)
def test_output_that_could_give_too_low_a_value_is_refused(tmp_path, text, keys, message):
    (tmp_path / "out").write_text(text)
    with pytest.raises(Unreadable, match=message):
        read_one(tmp_path / "out", Asked(600), **keys)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.text("{}$ab:\\\r\né ", max_size=20))
def test_a_template_changes_nothing_but_its_placeholders(text):
    assert (
        fill(f"{text} {{hs:8.2f}} {{{{hs}}}} {text}", {"hs": 3.0}, escapes=True)
        == f"{text}     3.00 {{hs}} {text}"
    )


def test_a_crash_shows_its_last_lines_and_its_log(tmp_path):
    outcome = run(
        tmp_path, command=[*PYTHON, "-c", "import sys; print('step 41'); sys.exit('singular\\nat node 7')"]
    )
    assert outcome.message.startswith("exit code 1; at node 7\n")
    assert all(
        text in outcome.message
        for text in ("step 41", "singular", str(tmp_path / "runs/a/000003-1/stderr.log"))
    )


@pytest.mark.skipif(sys.platform != "linux", reason="it follows children that leave the process group")
def test_a_runs_children_end_with_it(tmp_path):
    code = (
        "import subprocess as s; print(*(s.Popen(['sleep', '600'], start_new_session=b).pid for b in (0, 1)))"
    )
    for child in run(tmp_path, numbers=2, command=[*PYTHON, "-c", code]).result:
        with pytest.raises(ProcessLookupError):
            os.kill(int(child), 0)


# As OpenFAST does, it looks for the other files beside its main one, and writes there.
BESIDE_ITS_DECK = """
import pathlib, sys
deck = pathlib.Path(sys.argv[1])
part = deck.with_name(deck.read_text().split('"')[1])
height = (part.parent / part.read_text().split()[0]).read_text()
deck.with_suffix(".out").write_text(height)
"""


def test_a_deck_that_is_not_listed_is_copied_with_the_files_that_it_names(tmp_path):
    files = {
        "model/main.inp": '"the part.dat" PartFile, as ../site.yaml says',
        "model/the part.dat": "../sea.dat",
        "sea.dat": "{hs}",
        "site.yaml": "simulator:\n",
        "solver.py": BESIDE_ITS_DECK,
    }
    (tmp_path / "model").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    keys = {"command": [*PYTHON, "solver.py", "model/main.inp"], "templates": ["sea.dat"]}
    assert run(tmp_path, **keys, result={"file": "model/main.out"}).result == [8]
    assert not (tmp_path / "model/main.out").exists()
    identity = Command(Adapter(**keys), ["hs", "se"], tmp_path, tmp_path / "runs").identity
    assert set(identity.files) == {*files, sys.executable} - {"site.yaml"}


def test_a_deck_that_reaches_out_of_the_folder_is_passed_where_it_is(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "soil.dat").write_text("4")
    (tmp_path / "site/main.inp").write_text("../soil.dat")
    code = "import pathlib, sys; p = pathlib.Path(sys.argv[1]); print((p.parent / p.read_text()).read_text())"
    assert run(tmp_path / "site", command=[*PYTHON, "-c", code, "main.inp"]).result == [4]


@pytest.mark.parametrize(
    ("void_if", "status"),
    [
        (None, "ok"),
        ("Did not  converge", "void"),
        (["other", {"text": "step halved", "file": "solver.log"}], "void"),
        ({"text": "did not converge", "file": "solver.log"}, "ok"),
        ({"text": "any", "file": "lost.log"}, "malformed"),
    ],
)
def test_a_text_in_a_log_makes_a_run_void(tmp_path, void_if, status):
    code = "print('it did not converge'); open('solver.log', 'w').write('Step halved'); print(5)"
    outcome = run(tmp_path, command=[*PYTHON, "-c", code], void_if=void_if)
    assert (outcome.status, outcome.result) == (status, [5] if status == "ok" else None)


def test_bulky_output_goes_once_it_is_read_and_the_run_is_not_lost(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/mine.out").write_text("kept")
    code = "import os; os.mkdir('vtk'); open('vtk/1', 'w'); open('a.out', 'w').write('7'); "
    code += f"open('{tmp_path}/calls', 'a').write('x')"
    keys = {"command": [*PYTHON, "-c", code], "link": ["mesh"], "discard": ["*.out", "vtk", "*.json"]}
    assert [run(tmp_path, **keys, result={"file": "a.out"}).result for _ in range(2)] == [[7], [7]]
    folder = tmp_path / "runs/a/000003-1"
    assert not (folder / "a.out").exists() and not (folder / "vtk/1").exists()
    assert (tmp_path / "calls").read_text() == "x" and (tmp_path / "mesh/mine.out").exists()
    assert run(tmp_path, JOB._replace(run=4), **keys, result={"file": "b.out"}).status == "malformed"
    assert (tmp_path / "runs/a/000004-1/a.out").exists()


def test_a_file_that_a_template_names_and_a_run_lacks_is_named_with_the_key(tmp_path):
    (tmp_path / "deck.inp").write_text("soil.dat {hs}")
    (tmp_path / "soil.dat").write_text("3")
    keys = {"command": [*PYTHON, "-c", "print(open(open('deck.inp').read().split()[0]).read())"]}
    assert (
        "soil.dat, which a run does not get. List it under simulator.copy"
        in run(tmp_path, templates=["deck.inp"], **keys).message
    )
    assert run(tmp_path, templates=["deck.inp"], copy=["soil.dat"], **keys).result == [3]

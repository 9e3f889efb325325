"""The shipped example's decks. The tests that run the real program skip where it is absent."""

import json
import shutil
from pathlib import Path

import hydrodyn
import numpy as np
import pandas as pd
import pytest
import yaml
from openfast_io.FAST_output_reader import load_ascii_output, load_binary_output

from stormrisk.cli import main
from stormrisk.io.results.openfast_binary import BinarySeries
from stormrisk.io.results.result_file import ResultFile
from stormrisk.site import report
from stormrisk.site.loading import load_site
from stormrisk.site.stages.place import Site
from stormrisk.site.stages.simulator_checks import of_the_failing_sea

real = pytest.mark.skipif(
    not shutil.which("openfast"), reason="OpenFAST is not on the path: see docs/openfast.md"
)
SHORT = {"duration_hours": 1 / 60, "start_up_seconds": 10}


class Example:
    def __init__(self, folder, capsys):
        assert main(["init", str(folder), "--example", "openfast"]) == 0
        self.folder, self.capsys, self.path = folder, capsys, folder / "site.yaml"
        self.config = yaml.safe_load(self.path.read_text())
        self.simulator = self.config["simulator"]
        self.first = folder / "results/site/runs/check/000001-1"

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        (self.folder / name).write_text(text.replace(old, new))

    def __call__(self, command, *options, status=0):
        self.path.write_text(yaml.safe_dump(self.config))
        found = main([command, str(self.path), *options])
        output = "".join(self.capsys.readouterr())
        assert found == status, output
        return output


@pytest.fixture
def example(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(report, "page", lambda *_: "")
    return Example(tmp_path / "pile", capsys)


@pytest.fixture
def unrun(example):
    """With a program that fails at once, for what is said before any run."""
    example.simulator["command"][0] = "false"
    return example


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("{seed} ", "123456789 ", "no-seed"),
        ("{end_time}", "300", "series-repeats"),
        ("{gamma} ", '"DEFAULT" ', "spectrum-differs"),
        ("{gamma} ", "{gamma} ", None),
        ("{seed} ", "!4242 WaveSeed(1)\n# 7 WaveSeed(1)\n{seed} ", None),
        ("{seed} ", "%{seed} WaveSeed(1)\n4242 ", "no-seed"),
        ("{seed}     WaveSeed(1)", "WaveSeed(1) 4242 ! not {seed}", "no-seed"),
        ("{seed}     WaveSeed(1)", "WaveSeed(1) {seed % 1000}", None),
        ("{hs} ", "6.5 ", "input-ignored"),
        ("{tp} ", "10 ", "input-ignored"),
    ],
)
def test_a_stock_setting_is_named_before_any_run(unrun, old, new, code):
    unrun.edit("SeaState.dat", old, new)
    unrun.edit("pile.fst", "no wind", "with a wind of seed {seed2}")
    unrun.config["metocean"]["period"] = "tz"
    warnings = [line for line in unrun("check", status=1).splitlines() if line.startswith("Warning")]
    assert [line.split("(")[1].split(",")[0] for line in warnings] == ([code] if code else [])


@pytest.mark.parametrize("main_deck", ["pile.fst", "{folder}/pile.fst"])
def test_a_main_deck_that_cannot_be_copied_is_refused(unrun, main_deck):
    (unrun.folder.parent / "Soil.dat").write_text("")
    unrun.edit("pile.fst", '"unused"     SoilFile', '"../Soil.dat" SoilFile')
    unrun.simulator |= {
        "command": ["false", main_deck.format(folder=unrun.folder)],
        "templates": ["SeaState.dat"],
    }
    assert "finds SeaState.dat unfilled" in unrun("run", status=1)
    assert not (unrun.folder / "results/site/runs").exists()


@pytest.mark.parametrize("kind", ["0", "1", "1P90", "3", "4", "5"])
def test_a_sea_that_is_no_spectrum_stops_the_work_before_any_run(unrun, kind):
    unrun.edit("SeaState.dat", "2          WaveMod", f"{kind} WaveMod")
    for command in ("check", "run"):
        assert f"WaveMod is {kind} in SeaState.dat" in unrun(command, status=1)
    assert not (unrun.folder / "results/site/runs").exists()


def test_waves_from_a_file_may_be_made_by_a_wrapper_that_is_told_the_sea(unrun):
    unrun.edit("SeaState.dat", "2          WaveMod", "5 WaveMod")
    unrun.simulator["command"] += ["{hs}", "{tp}", "{seed}"]
    assert "The simulation gave no result" in unrun("check", status=1)


def test_a_depth_that_is_not_the_decks_is_refused(unrun):
    unrun.config["depth"] = 6
    assert "depth is 6 m, but the decks' WtrDpth is 30 m" in unrun("run", status=1)


@pytest.mark.parametrize(("highest", "tp", "lost"), [("8.0", 2.5, None), ("3.0", 4, "3%"), ("3.0", 10, None)])
def test_cut_offs_that_take_from_the_failing_sea_are_named(unrun, highest, tp, lost):
    unrun.edit("SeaState.dat", "8.0        WvHiCOff", f"{highest} WvHiCOff")
    found = of_the_failing_sea(Site.of(load_site(unrun.path), unrun.path), np.array([2.0, tp, 270]))
    assert [f"take {lost} off Hs" in finding.message for finding in found] == [True] * bool(lost)


def test_a_run_gets_and_watches_the_files_that_its_templates_name(unrun):
    (unrun.folder / "hull").mkdir()
    for suffix in ("1", "3", "hst"):
        (unrun.folder / f"hull/spar.{suffix}").write_text("0")
    (unrun.folder / "HydroDyn.dat").write_text('"hull/spar" PotFile\n')
    del unrun.simulator["copy"]
    assert "hull/spar.hst" in unrun("check", status=1).partition("identify the simulator")[2]
    assert all((unrun.first / name).is_file() for name in ("Blade.dat", "hull/spar.1", "hull/spar.hst"))


def test_the_page_shows_the_simulator_that_ships(example):
    page = (Path(__file__).parents[2] / "docs/openfast.md").read_text()
    assert yaml.safe_load(page.partition("```yaml")[2].partition("```")[0])["simulator"] == example.simulator


def test_the_decks_depth_limits_the_seas(unrun):
    del unrun.config["depth"]
    unrun.edit("pile.fst", "30           WtrDpth", "25.0         WtrDpth")
    assert "No run has: Hs over 15 m" in unrun("check", status=1)
    assert load_site(unrun.path).depth == 25


@real
@pytest.mark.slow
@pytest.mark.parametrize("output_format", [3, 5], ids=["packed", "unscaled"])
def test_text_and_binary_output_are_read_as_their_makers_read_them(example, output_format):
    example.simulator |= SHORT
    example.edit("pile.fst", "2            OutFileFmt", f"{output_format} OutFileFmt")
    output = example("check", "--one-run")
    text, binary = example.first / "pile.out", example.first / "pile.outb"
    for series, (theirs, about, *_) in (
        (ResultFile(text.read_bytes()).series("Time", None, None), load_ascii_output(text)),
        (BinarySeries(binary.read_bytes()), load_binary_output(binary)),
    ):
        ours = series.columns(about["attribute_names"])
        np.testing.assert_allclose(np.transpose([one.values() for one in ours]), theirs, rtol=1e-12)
    table = pd.DataFrame(theirs, columns=about["attribute_names"]).query("Time >= 10")
    moment = float(output.partition("Read: mudline moment = ")[2].split()[0])
    assert moment == pytest.approx(np.hypot(table.ReactMXss, table.ReactMYss).max() / 1e6, rel=1e-5)


@real
@pytest.mark.slow
def test_the_waves_come_from_the_direction_given(example):
    """A wave's crest passes a gauge that lies towards it first. Here x is north, and y is west."""
    example.simulator |= SHORT
    example.edit(
        "SeaState.dat",
        "1          NWaveElev\n0          WaveElevxi\n0   ",
        "3 NWaveElev\n0 4 0 WaveElevxi\n0 0 4 ",
    )
    example.edit("SeaState.dat", '"Wave1Elev"', '"Wave1Elev, Wave2Elev, Wave3Elev"')
    example("check", "--one-run")
    gauges = BinarySeries((example.first / "pile.outb").read_bytes()).columns([f"Wave{i}Elev" for i in "123"])
    centre, north, west = (gauge.values() for gauge in gauges)
    leads = [(gauge - centre) @ np.gradient(centre) for gauge in (north, west)]
    given = json.loads((example.first / "input.json").read_text())["direction"]
    assert np.degrees(np.arctan2(-leads[1], leads[0])) % 360 == pytest.approx(given, abs=5)


@real
@pytest.mark.slow
def test_a_step_that_does_not_converge_makes_the_run_void(example):
    example.simulator |= SHORT
    example.edit("pile.fst", "0.2          DT", "5 DT")
    example.edit("pile.fst", "1e-4         ConvTol\n6 ", "1e-12        ConvTol\n2 ")
    assert "gave no result (void): its log has 'Failed to converge'" in example("check", status=1)
    example.simulator["void_if"] = []
    assert "Read: mudline moment" in example("check", "--one-run")


@real
@pytest.mark.slow
def test_with_nothing_copied_it_runs_on_the_filled_decks_and_writes_none_beside_the_config(example):
    example.simulator |= SHORT | {"templates": ["SeaState.dat"], "copy": []}
    example.edit("pile.fst", "{end_time}", "70")
    before = set(example.folder.iterdir())
    output = example("check")
    assert "Warning" not in output and output.count("\nAnother") == 4 and "no change" not in output
    assert set(example.folder.iterdir()) - before == {example.folder / "results"}


@real
@pytest.mark.slow
def test_a_late_start_gives_no_result(example):
    example.simulator |= SHORT
    example.edit("pile.fst", "0            TStart", "60 TStart")
    assert "starts at a time of 60, and not 10" in example("check", "--one-run", status=1)


@real
@pytest.mark.slow
def test_a_run_that_diverges_in_packed_output_gives_no_result(example):
    """A tower alone, with far too long a step for its explicit solver."""
    example.simulator |= SHORT | {"templates": ["pile.fst"]}
    example.simulator["result"] = [{"file": "pile.outb", "column": "TwrBsMyt", "statistic": "abs_max"}] * 2
    example.config["response_units"] = "MN m"
    example.edit("pile.fst", "3            ModCoupling", "1 ModCoupling")
    for module in ("CompSeaSt", "CompHydro", "CompSub"):
        example.edit("pile.fst", f"1            {module}", f"0 {module}")
    for freedom in ("FlapDOF1", "TwFADOF1"):
        example.edit("ElastoDyn.dat", f"False        {freedom}", f"True {freedom}")
    example.edit("ElastoDyn.dat", "True         Ptfm", "False Ptfm")
    example.edit("ElastoDyn.dat", "0            TTDspFA", "0.3 TTDspFA")
    example.edit("ElastoDyn.dat", '"PtfmSurge"', '"TwrBsMyt"')
    assert "TwrBsMyt goes dead" in example("check", "--one-run", status=1)


@real
@pytest.mark.slow
def test_a_sea_that_repeats_is_seen_in_the_output_alone(example, monkeypatch):
    monkeypatch.setattr("stormrisk.runs.openfast.decks.has_waves", lambda deck: False)
    example.edit("SeaState.dat", "{end_time}", "200")
    assert "repeats itself after about 200 s" in example("check", "--one-run")


@real
@pytest.mark.slow
def test_a_small_run_gives_one_answer_on_one_core_or_two(example):
    example.simulator |= SHORT
    example.edit("pile.fst", "0.2          DT", "1 DT")
    example.config["budget"], answers = 10, []
    for cores in "12":
        example.config["output"] = cores
        assert "10 new" in example("run", "--cores", cores)
        answers.append(json.loads((example.folder / cores / "report.json").read_text()))
    assert answers[0]["headline"] == answers[1]["headline"]
    assert [row["units"] for row in answers[0]["responses"]] == ["MN m", "MPa"]
    assert not list(example.folder.rglob("*.outb"))


@real
def test_our_monopiles_linear_load_is_hydrodyns_in_a_mild_sea():
    theirs, ours = hydrodyn.inertia_loads()
    assert (ours - theirs).std() < 0.05 * theirs.std()


def test_the_brute_force_sum_has_a_known_return_value():
    rarity = np.random.default_rng(0).uniform(0, 30, 100_000)
    found = hydrodyn.return_value(rarity, 30 * np.exp(-rarity))
    assert found == pytest.approx(np.log(52_596 / -np.log(0.98)), abs=0.05)

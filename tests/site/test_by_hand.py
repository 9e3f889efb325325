import pandas as pd
import pytest

from stormrisk.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture
def call(site, capsys):
    site.write(simulator={"by_hand": True}, budget=48, batch=12, critical=7e6)

    def command(name, *arguments, status=0):
        assert main([name, str(site.config), *map(str, arguments)]) == status
        return "".join(capsys.readouterr())

    return command


def asked(site):
    table = pd.read_csv(max(site.out.glob("ask-*.csv")))
    return table.assign(response=table.hs * 1e6)


def test_partial_reordered_and_spreadsheet_results_reach_the_report(site, call, monkeypatch):
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    call("ask")
    first, results = asked(site), site.folder / "results.csv"
    first[::-1][:5].round({"hs": 2, "se": 3}).to_csv(
        results, sep=";", decimal=",", encoding="utf-16", index=False
    )
    assert "Recorded 5 results" in call("tell", results)
    assert "Wrote 7 sea states" in call("ask")
    first.assign(response=first.response.map("{:,.1f}".format)).rename(columns=str.upper).to_csv(results)
    assert "Recorded 7 results; 5 were known" in call("tell", results)

    call("ask")
    second = asked(site).astype({"response": object})
    second.loc[0, "response"] = "crashed"
    second.to_excel(site.folder / "results.xlsx", index=False)
    for recorded in (12, 0):
        assert f"Recorded {recorded} results" in call("tell", site.folder / "results.xlsx")
    call("ask")
    assert asked(site)[["run", "attempt"]].values.tolist() == [[second.run[0], 2]]
    for _ in range(5):
        asked(site).to_csv(results, index=False)
        call("tell", results)
        if "Report:" in call("ask"):
            break
    table = pd.read_csv(site.out / "simulations.csv").dropna(subset="response")
    assert site.report["evaluations"] == 48 and (abs(table.response / table.hs - 1e6) < 1).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(run=t.run[::-1].values), "Were the rows mixed up?"),
        (lambda t: t.assign(run=t.run + 500), "there is no run 501"),
        (lambda t: t.assign(response=[*t.response[:-1], "about 7"]), "line 13: the response is 'about 7'"),
        (lambda t: pd.concat([t, t.assign(response=1)]), "already has the result"),
        (lambda t: t.drop(columns="response"), "headings run and response"),
    ],
)
def test_a_bad_file_is_explained_and_records_nothing(site, call, change, message):
    call("ask")
    change(asked(site)).to_csv(site.folder / "results.csv", index=False)
    assert message in call("tell", site.folder / "results.csv", status=1)
    assert "Wrote 12 sea states" in call("ask")


def test_typed_results_are_never_overwritten(site, call):
    call("ask")
    request = site.out / "ask-001.csv"
    typed = asked(site).to_csv(index=False)
    request.write_text(typed)
    assert "ask-002.csv" in call("ask") and "may hold results" in call("ask", "--output", request, status=1)
    assert request.read_text() == typed

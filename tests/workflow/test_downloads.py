import gzip
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
import xarray as xr
import yaml
from filelock import ReadWriteLock

from stormrisk import InputError, StormriskWarning, read_hindcast
from stormrisk.cli import main
from stormrisk.io.records.download import download_ndbc, download_piece
from stormrisk.io.records.sources import Source


def ndbc_year(year, month=1):
    rows = [f"{year} {month:02} {day:02} 00 {day / 10} 9.0" for day in range(1, 29)]
    return gzip.compress("\n".join(["YYYY MM DD hh WVHT DPD", *rows, ""]).encode(), mtime=0)


def opendap(path, hours, zeros):
    """A month on a 2 x 2 grid, in just enough of the DAP2 protocol for the NetCDF library."""
    name, _, query = unquote(path).partition("?")
    year, month = re.search(r"(\d{4})(\d\d)\.nc", name).groups()
    start = (np.datetime64(f"{year}-{month}-01") - np.datetime64("1990-01-01")).astype(float)
    arrays = {
        "time": (["time"], start + np.arange(hours) / 24),
        "latitude": (["latitude"], np.array([-35.2, -35.1])),
        "longitude": (["longitude"], np.array([117.7, 117.8])),
        "hs": (["time", "latitude", "longitude"], np.ones((hours, 1, 1)) * [[1.0, 2.0], [3.0, 4.0]]),
    }
    arrays["hs"][1][zeros] = 0
    arrays["U10"] = arrays["hs"][0], 5 * arrays["hs"][1]
    if name.endswith(".das"):
        return b'Attributes {\n time {\n String units "days since 1990-01-01";\n }\n}\n'
    chosen = {}
    for item in query.split(",") if query else arrays:
        key, ranges = (
            item.split("[")[0],
            [[int(n) for n in r.split(":")] for r in re.findall(r"\[(.*?)\]", item)],
        )
        index = tuple(slice(r[0], r[-1] + 1, r[1] if len(r) == 3 else 1) for r in ranges)
        chosen[key] = arrays[key][0], arrays[key][1][index]
    lines = [
        f" Float64 {k}{''.join(f'[{d} = {n}]' for d, n in zip(dims, v.shape, strict=True))};\n"
        for k, (dims, v) in chosen.items()
    ]
    reply = f"Dataset {{\n{''.join(lines)}}} month;\n".encode()
    if name.endswith(".dods"):
        reply += b"Data:\n" + b"".join(
            np.array([v.size] * 2, ">i4").tobytes() + v.astype(">f8").tobytes() for _, v in chosen.values()
        )
    return reply


@pytest.fixture
def server(monkeypatch):
    """On loopback. `script` lists the next replies as (status, body, stated length); after it, all is well."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.requests.append(self.path)
            if host.script:
                status, body, length = host.script.pop(0)
            elif "wb" in self.path:
                year = self.path[-11:-7]
                status, body, length = (200, ndbc_year(year, 2), None) if year == "2001" else (404, b"", None)
            else:
                status, length = 200, None
                body = (
                    opendap(self.path, host.hours, host.zeros)
                    if "ww3" in self.path
                    else ndbc_year(self.path[-11:-7])
                )
            self.send_response(status)
            self.send_header("Content-Length", str(length or len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as host:
        host.requests, host.script, host.hours, host.url = [], [], 744, f"http://127.0.0.1:{host.server_port}"
        host.zeros = []
        threading.Thread(target=host.serve_forever, args=(0.02,), daemon=True).start()
        yield host
        host.shutdown()


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, b"", None), "the reply was empty"),
        ((200, ndbc_year(2000)[:50], 500), "short of its 500 bytes"),
        ((200, ndbc_year(2000)[:50], None), "short, or not a record"),
        ((200, b"<html>Busy</html>", None), "not a record"),
        ((503, b"", None), "503"),
    ],
)
def test_a_bad_reply_is_retried_then_named(server, tmp_path, reply, message):
    server.script = [reply] * 3
    with pytest.raises(InputError, match=f"failed 2 times: .*{message}"):
        download_ndbc(f"{server.url}/1h2000.txt.gz", tmp_path / "year.gz", attempts=2, pause=0)
    assert not list(tmp_path.iterdir())
    download_ndbc(f"{server.url}/1h2000.txt.gz", tmp_path / "year.gz", attempts=2, pause=0)
    assert len(server.requests) == 4 and gzip.decompress((tmp_path / "year.gz").read_bytes()).startswith(
        b"YYYY"
    )


def test_a_missing_year_is_not_retried(server, tmp_path):
    server.script = [(404, b"", None)]
    with pytest.raises(InputError, match="skip_years"):
        download_ndbc(f"{server.url}/1h2000.txt.gz", tmp_path / "year.gz", pause=0)


def with_download(checkout, example, **download):
    config = yaml.safe_load((checkout.path / "config" / example).read_text())
    config["hindcast"]["download"] |= download | {"pause_seconds": 0}
    (checkout.path / "tiny.yaml").write_text(yaml.safe_dump(config | {"name": "tiny"}))


@pytest.mark.slow
def test_the_buoy_example_fetches_each_year_once(server, checkout):
    for last in (2001, 2002):
        with_download(checkout, "buoy-46022.yaml", url=server.url, years=[2000, last])
        checkout.run("results/tiny/environment/record.nc")
    assert sorted(server.requests) == [
        f"/46022{part}{year}.txt.gz" for part in ("w", "wb") for year in (2000, 2001, 2002)
    ]
    assert xr.load_dataset(checkout.out / "environment/record.nc").sizes["time"] == 4 * 28


@pytest.mark.slow
def test_two_runs_cannot_download_into_one_folder(server, checkout):
    with_download(checkout, "buoy-46022.yaml", url=server.url, years=[2000, 2000])
    folder = checkout.path / "results/_downloads/ndbc"
    folder.mkdir(parents=True)
    with ReadWriteLock(folder / ".lock").write_lock():
        assert "Another run is using results/_downloads/ndbc" in checkout.run("storms", succeeds=False)
    assert not server.requests


@pytest.mark.slow
def test_the_albany_example_fetches_a_point_and_names_a_short_month(server, checkout):
    with_download(checkout, "albany.yaml", url=server.url, years=[1980, 1980])
    target = "results/_downloads/cawcr/-35.1333+117.7334/198001.nc"
    server.hours = 100
    assert "the reply was short: 100 of 744 hours" in checkout.run(target, succeeds=False)
    server.hours = 744
    checkout.run(target)
    month = xr.load_dataset(checkout.path / target)
    assert month.sizes["time"] == 744 and (month.hs == 3).all()


@pytest.mark.slow
def test_a_site_can_download_its_record(server, tmp_path):
    download = {"source": "ndbc", "station": 46022, "years": [2000, 2000], "url": server.url}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump({"hindcast": {"download": download}}))
    command = [sys.executable, "-m", "stormrisk", "run", tmp_path / "site.yaml"]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert "Read 28 sea states" in finished.stdout and "too few storms" in finished.stderr


def test_a_site_gets_the_second_file_of_a_year_and_asks_once(server, tmp_path, capsys):
    download = {"source": "ndbc", "station": 46022, "years": [2000, 2001], "spectra": True, "url": server.url}
    (tmp_path / "site.yaml").write_text(yaml.safe_dump({"hindcast": {"download": download}}))
    for _ in range(2):
        assert main(["inspect", str(tmp_path / "site.yaml")]) == 0
        assert "Kept 84 of 84 rows" in capsys.readouterr().out and len(server.requests) == 4


def test_a_cawcr_month_keeps_its_grid_names_and_distance_and_may_be_calm(server, tmp_path):
    download = {
        "source": "cawcr",
        "years": [1980, 1980],
        "grid": "glob_24m",
        "url": server.url,
        "attempts": 1,
    }
    source = Source(download=download, latitude=-36, longitude=117.7, names={"wind": "U10"})
    name, piece = next(iter(source.pieces().items()))
    assert "ww3.glob_24m.198001" in piece.url and "glob_24m" in name
    server.zeros = slice(700, None)
    with pytest.raises(InputError, match="short: 700 of 744 hours"):
        download_piece(source, piece, tmp_path / "month.nc")
    server.zeros = [5, 6, 300, 743]
    download_piece(source, piece, tmp_path / "month.nc")
    with pytest.warns(StormriskWarning, match="89 km from the site"):
        record = read_hindcast(tmp_path / "month.nc", **source.options())
    assert record.sizes["time"] == 740 and (record.wind == 5).all()

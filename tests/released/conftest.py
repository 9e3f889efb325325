import shutil
from pathlib import Path

import pytest


@pytest.fixture
def copy_of(tmp_path, monkeypatch):
    """A release's files, to run on. No page is drawn, since its figures take longer than all the rest."""
    monkeypatch.setattr("stormrisk.site.report.page", lambda *_: "")
    return lambda release: Path(shutil.copytree(Path(__file__).with_name(release), tmp_path / release))


@pytest.fixture
def calls():
    """How many simulations have been made in such a copy."""
    return lambda folder: sum(len(log.read_text().split()) for log in folder.glob("calls.log"))

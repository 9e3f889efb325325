"""Which of a user's modules are part of the simulator."""

import json
import sqlite3
import warnings

import pytest

from stormrisk import InputError, StormriskWarning
from stormrisk.io.results.response import Response
from stormrisk.runs.inputs import Inputs, files_under
from stormrisk.runs.ledger.file import write_ledger
from stormrisk.runs.ledger.identity import Identity
from stormrisk.runs.ledger.models import claim
from stormrisk.runs.outcome import Job, Outcome, by_place
from stormrisk.runs.runner import InProcess

PACKAGE = {
    "model.py": "import pkg.loads",
    "pkg/__init__.py": "",
    "pkg/loads.py": "import params",
    "params.py": "",
}
# The first file is the script, and all the others are to be found.
TREES = {
    "out of a package": PACKAGE,
    "in a folder": {f"sim/{name}": text for name, text in PACKAGE.items()},
    "out of a sub-package, and on": {
        "model.py": "from pkg.sub import a",
        "pkg/sub/a.py": "def f():\n    from other.b import c",
        "other/b.py": "import numpy, params as p",
        "params.py": "import model",
    },
    "relative": {
        "pkg/sub/main.py": "from . import a\nfrom ..b import c",
        "pkg/sub/__init__.py": "",
        "pkg/sub/a.py": "from .deep.d import *",
        "pkg/sub/deep/d.py": "",
        "pkg/__init__.py": "",
        "pkg/b.py": "import params",
        "params.py": "",
    },
    "by a call": {"model.py": "importlib.import_module('a')\n__import__('b.c')", "a.py": "", "b/c.py": ""},
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize("tree", TREES)
def test_imports_are_followed_as_python_would(tmp_path, tree):
    files = TREES[tree]
    write(tmp_path, files | {"plots.py": "", "sim/notes.py": ""})
    assert set(files_under(tmp_path, [next(iter(files))])) == set(files)


def test_a_linked_script_imports_from_beside_its_target(tmp_path):
    write(tmp_path, {"real/model.py": "import params", "real/params.py": ""})
    (tmp_path / "model.py").symlink_to("real/model.py")
    assert set(files_under(tmp_path, ["model.py"])) == {"model.py", "real/params.py"}


def claimed(folder, *also):
    """The codes of the findings."""
    runner = InProcess(len, Identity("model", "model"))
    runner.inputs = Inputs(files_under(folder, ["model.py", *also]))
    runner.identity = runner.identity._replace(files=runner.inputs.digests)
    with write_ledger(folder / "ledger") as ledger, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", StormriskWarning)
        claim(ledger, runner, ["hs"], by_place(["response"]), None)
        if not ledger.count(True):
            ledger.db.execute("INSERT INTO runs VALUES (1, '[1]', 1, NULL, NULL)")
            ledger.record([(Job(1, [1.0], 1), Outcome("ok", [Response(1.0)]))])
    return [warning.message.finding.code for warning in caught]


def as_released(folder):
    with sqlite3.connect(folder / "ledger") as db:
        files = json.loads(db.execute("SELECT files FROM models").fetchone()[0])
        del files["params.py"]
        db.execute("UPDATE models SET code = 'version 2', files = ?", [json.dumps(files)])
    db.close()


def test_an_edit_beside_the_model_refuses_the_ledger(tmp_path):
    write(tmp_path, PACKAGE)
    assert claimed(tmp_path) == claimed(tmp_path) == []
    write(tmp_path, {"params.py": "D = 7"})
    with pytest.raises(InputError, match=r"params\.py has changed"):
        claimed(tmp_path)


def test_a_released_ledger_takes_in_new_modules_on_trust_and_then_watches_them(tmp_path):
    write(tmp_path, PACKAGE | {"pile.dat": ""})
    claimed(tmp_path)
    as_released(tmp_path)
    with pytest.raises(InputError, match=r"pile\.dat is a new input"):
        claimed(tmp_path, "pile.dat")
    assert claimed(tmp_path) == claimed(tmp_path) == ["inputs-added"]
    write(tmp_path, {"params.py": "D = 7"})
    with pytest.raises(InputError, match=r"params\.py has changed"):
        claimed(tmp_path)


def test_a_module_that_appears_later_refuses_the_ledger(tmp_path):
    write(tmp_path, {"model.py": "try:\n    import override\nexcept ImportError:\n    pass"})
    claimed(tmp_path)
    write(tmp_path, {"override.py": "D = 7"})
    with pytest.raises(InputError, match=r"override\.py is a new input"):
        claimed(tmp_path)

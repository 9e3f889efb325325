import re
from pathlib import Path

import numpy as np
import pytest

import stormrisk
from stormrisk.findings import CAN_HIDE_FAILURES, CODES

ROOT = Path(__file__).parents[1]


def test_the_manual_lists_each_code_under_its_kind():
    hiding, others = (
        re.findall(r"^\| `([a-z-]+)` \|", part, re.MULTILINE)
        for part in (ROOT / "docs/findings.md").read_text().split("\n## ")[-2:]
    )
    assert sorted(hiding) == sorted(CAN_HIDE_FAILURES) and sorted(hiding + others) == sorted(CODES)


def test_no_warning_is_issued_without_a_code():
    files = [*(ROOT / "src").rglob("*.py"), *(ROOT / "scripts").glob("*.py")]
    assert [file.name for file in files if "warnings.warn(" in file.read_text()] == ["findings.py"]


@pytest.mark.slow
def test_a_warning_and_a_saved_estimate_keep_their_findings(probit, tmp_path):
    with pytest.warns(stormrisk.StormriskWarning) as caught:
        result = stormrisk.estimate(probit[0], budget=20)
    assert tuple(warning.message.finding for warning in caught) == result.findings
    assert "too-few-runs" in [finding.code for finding in result.findings if finding.can_hide_failures]
    assert result.warnings == tuple(f"{finding.message} {finding.remedy}" for finding in result.findings)
    result.save(tmp_path / "estimate.nc")
    loaded = stormrisk.load(tmp_path / "estimate.nc")
    assert loaded.findings == result.findings and np.isclose(loaded.probability, result.probability)

import re
from pathlib import Path

import numpy as np

from stormrisk.commands.budget_text import budget_text
from stormrisk.reliability.account import Account, Gap
from stormrisk.site.config import SiteConfig

SOUND = Account([Gap("at a limit", "Se over 0.1", 1e-3, "nearest sea")], np.ones(1), 25.0)


def text_for(budget, target, variables, account, accept=()):
    settings = {
        "environment": {"variables": ["hs", "se", "wind"][:variables]},
        "accept": dict.fromkeys(accept, "It is so."),
    }
    return budget_text(SiteConfig(budget=budget, critical=1, target=target, **settings), account)


def rows(text):
    return [re.split(r"  +", line.strip()) for line in text.splitlines() if re.match(r" +\d", line)]


def test_a_budget_too_small_for_meets_is_named():
    assert "Raise it to at least 91" in text_for(90, 1e-4, 3, SOUND)
    assert "give" not in text_for(91, 1e-4, 3, SOUND)
    assert "Raise it to at least 58" in text_for(57, 1e-4, 3, SOUND, ["load-unexplored"])


def test_seas_that_alone_miss_the_target_are_named():
    account = Account([*SOUND.gaps, Gap("above the box", "Hs over 12 m", 2e-5)], np.ones(1), 25.0)
    text = text_for(200, 1e-4, 2, account)
    assert 'No budget can give "meets"' in text and "Hs over 12 m: 5.0e-4" in text and "Se over" not in text
    assert "No budget" not in text_for(200, 1e-3, 2, account)


def test_the_figures_are_for_the_nearest_target_and_the_manual_has_them():
    page = (Path(__file__).parents[2] / "docs/budget.md").read_text()
    common, rare = (text_for(200, target, 2, SOUND) for target in (3e-3, 1e-6))
    assert "a target of 0.010" in common and "a target of 1.0e-4" in rare
    assert len(rows(rare)) == 3 and rows(common) != rows(rare)
    for row in rows(common) + rows(rare):
        assert f"| {' | '.join(row)} |" in page

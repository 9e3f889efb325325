"""The results that set designs side by side, and the cheap model beside the simulator."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.stats import spearmanr

from stormrisk.climate.base import Climate
from stormrisk.reliability.account import Account
from stormrisk.reliability.verdict import Word
from stormrisk.site.results import values
from stormrisk.site.results.collect import response_rows, return_level_rows
from stormrisk.site.results.fatigue import fatigue_rows
from stormrisk.site.stages.cheap import Cheap
from stormrisk.site.stages.designs import Appraised
from stormrisk.site.stages.limit_states import limit_states


def _variant_row(design: Appraised) -> values.VariantRow:
    system = design.states and design.config.levelled and design.states.system
    return values.VariantRow(
        values=design.config.design,
        verdict=design.verdict,
        **{key: getattr(system, key) if system else np.nan for key in ("predictive", "lower", "upper")},
        runs=design.own_runs,
        checked=not design.is_borrowed,
        responses=response_rows(design.config, design.runs, design.states)
        if design.runs and design.states
        else [],
        fatigue=fatigue_rows(design.lives) if design.lives else [],
    )


def with_variants(
    results: values.Assessment, designs: Iterable[Appraised], shown: Appraised
) -> values.Assessment:
    """The site meets if any design does, and fails if they all do."""
    rows = list(map(_variant_row, designs))
    words = {row.verdict for row in rows}
    verdict: Word = "meets" if "meets" in words else "fails" if words == {"fails"} else "undecided"
    return replace(results, variants=rows, shown_variant=shown.number + 1, verdict=verdict)


def cheap_rows(cheap: Cheap, real: Appraised, climate: Climate, account: Account) -> values.CheapModel:
    """What the cheap model would say of the real one's design, and what it gives in the seas of that one's runs."""
    config, its_runs = real.config, cheap.extremes(real.config.cheap)
    assert real.runs is not None
    states = limit_states(config.cheap, climate, account, its_runs, is_brief=True)
    medians = its_runs.emulator.quantiles(real.runs.x, np.array([0.5]))[:, 0] * config.signs[:, None]
    levels, rows = return_level_rows(config, states, climate.rate), []
    for i, own in enumerate(response_rows(config, its_runs, states)):
        known = np.isfinite(medians[i]) & ~real.runs.lost
        pairs = medians[i, known], real.runs.responses[known, i]
        varies = all(len(np.unique(column)) > 1 for column in pairs)
        longest = [row for row in levels if (row.response, row.years) == (i + 1, config.return_periods[-1])]
        rows.append(
            values.CheapRow(
                name=own.name,
                predictive=own.predictive,
                return_value=longest[0].estimate if longest else np.nan,
                rank_correlation=spearmanr(*pairs).statistic if varies else np.nan,
                median=pairs[0],
                simulated=pairs[1],
            )
        )
    return values.CheapModel(cheap.name, cheap.files, cheap.made.runs, rows)

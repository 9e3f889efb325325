"""The results that set designs side by side, and the cheap model beside the simulator."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.stats import spearmanr

from stormrisk.climate.base import Climate
from stormrisk.estimators.auto.design.aiming import quoted_levels
from stormrisk.reliability.verdict import Word
from stormrisk.seas.environment.model import per_storm
from stormrisk.site.results import values
from stormrisk.site.results.collect import response_rows
from stormrisk.site.results.fatigue import fatigue_rows
from stormrisk.site.stages.cheap import Cheap
from stormrisk.site.stages.designs import Appraised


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


def cheap_rows(cheap: Cheap, real: Appraised, climate: Climate) -> values.CheapModel:
    """What the cheap model would say of the real one's design, and what it gives in the seas of that one's runs.

    No verdict rests on these, so each return value is from the rough sums of one batch.
    """
    config, runs, rows = real.config, real.runs, []
    assert runs is not None
    seas, chance = runs.x[~runs.lost], per_storm(config.return_periods[-1], climate.rate)
    for i, part in enumerate(cheap.parts(config.cheap)):
        assert part.integral is not None
        model, sign, simulated = part.model, config.signs[i], runs.responses[~runs.lost, i]
        known = sign if model.fit.exact.any() else np.nan  # one that only passes or fails has no levels
        median = known * model.quantiles(model.predict(part.domain.standardise(seas)), np.array([0.5]))[0]
        rows.append(
            values.CheapRow(
                name=config.names_of_responses[i],
                return_value=known * quoted_levels(part.integral, [chance])[0][0],
                rank_correlation=spearmanr(median, simulated).statistic
                if np.ptp(median) * np.ptp(simulated) > 0
                else np.nan,
                median=median,
                simulated=simulated,
            )
        )
    return values.CheapModel(cheap.name, cheap.files, cheap.made.runs, rows)

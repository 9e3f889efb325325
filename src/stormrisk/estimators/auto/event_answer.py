"""What `auto` adds to its answer for a problem of events."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from stormrisk.estimators.auto import curve
from stormrisk.estimators.auto.design import FINAL_POINTS, Design
from stormrisk.estimators.auto.event_domain import EventDomain
from stormrisk.estimators.auto.event_view import EventView
from stormrisk.estimators.auto.fit import Belief
from stormrisk.estimators.auto.surrogate import Surrogate
from stormrisk.estimators.event_result import EventEstimate, Limits, Parts
from stormrisk.estimators.events import single_states
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.estimators.weights import shares
from stormrisk.seeds import stream


@dataclass(frozen=True)
class _Emulator:
    surrogate: Surrogate
    domain: EventDomain

    def _beliefs(self, x: np.ndarray) -> list[Belief]:
        return self.surrogate.predict(self.domain.standardise(self.domain.problem.clipped(x)))

    def failure(self, x: np.ndarray) -> np.ndarray:
        return self.surrogate.failure(self._beliefs(x))

    def quantiles(self, x: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        pairs = zip(self.surrogate.models, self._beliefs(x), strict=True)
        return np.array(
            [m.quantiles(b, probabilities) * (1 if m.fit.exact.any() else np.nan) for m, b in pairs]
        )


def with_events(result: Estimate, design: Design, domain: EventDomain, view: EventView) -> EventEstimate:
    assert result.interval is not None
    fine, own = view.final, (result.probability, *result.interval)

    @one_thread()
    def at_peaks() -> Limits:
        if domain.problem.unfold is single_states:
            return own
        rng = stream(design.seed, "at peaks")
        return design.bounded(design.summary(domain.at_peaks(view, rng), FINAL_POINTS // 2, rng))[:3]

    widest, lost = view.served()[-1], design.near_a_lost_run(view.pool)
    common: dict[str, Any] = {field.name: getattr(result, field.name) for field in fields(result)}
    return EventEstimate(
        **common,
        recorded_part=result.probability
        * shares(fine.events.weight * view.event_failure)[len(fine.peaks.u) :],
        failing_states=fine.events.states,
        failing_share=view.failing.share,
        by_response=np.array(
            [
                fine.events.total(m.failure(b))
                for m, b in zip(view.surrogate.models, fine.beliefs, strict=True)
            ]
        ),
        near_lost_runs=widest.total(np.maximum(view.failure, lost)) - widest.total(view.failure),
        emulator=_Emulator(view.surrogate, domain),
        make_at_peaks=at_peaks,
        make_parts=lambda: _parts(result, design, domain, view),
    )


@one_thread()
def _parts(result: Estimate, design: Design, domain: EventDomain, view: EventView) -> Parts:
    assert result.interval is not None and result.exceedance is not None
    fine, box, rng = view.final, domain.problem.peaks, stream(design.seed, "parts")
    peaks, count, levels = fine.peaks, len(fine.peaks.u), domain.curve_levels(view, design.level_range)
    limits: Limits = (result.probability, *result.interval)
    bands = np.stack([result.exceedance[name].values for name in ("probability", "lower", "upper")], axis=-1)
    if domain.wide is not None:
        events = replace(fine.events, weight=np.append(peaks.mass, fine.events.weight[count:]))
        wide = view.over(domain.wide, fine._replace(events=events))
        summary = design.summary(wide, FINAL_POINTS, rng)
        limits = design.bounded(summary)[:3]
        bands = curve.bands(wide, levels, design.relevance(wide), summary, rng).transpose(0, 2, 1)
    volume = peaks.volume * box.volume
    return Parts(
        box.from_unit(peaks.u),
        volume,
        fine.events.weight[:count] / volume,
        peaks.mass / volume,
        fine.events.weight[count:],
        view.event_failure,
        np.nan_to_num([view.fine_curves(response, t) for response, t in enumerate(levels)]),
        limits,
        bands,
    )

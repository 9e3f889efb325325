"""What `auto` adds to its answer for a problem of events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain

import numpy as np

from stormrisk.emulator.law import Prediction
from stormrisk.emulator.surrogate import Surrogate
from stormrisk.estimators.auto import tuning
from stormrisk.estimators.auto.answer import curve
from stormrisk.estimators.auto.answer.governing import governing_state
from stormrisk.estimators.auto.design.joint import JointDesign
from stormrisk.estimators.auto.design.limit_state import LimitState
from stormrisk.estimators.auto.integration.domain import Domain
from stormrisk.estimators.auto.integration.integral import Integral
from stormrisk.estimators.event_result import Each, EventEstimate, Limits, Parts, Resonance, rows_of
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.seeds import stream
from stormrisk.weights import shares


@dataclass(frozen=True)
class _Emulator:
    surrogate: Surrogate
    domain: Domain

    def _predictions(self, x: np.ndarray) -> list[Prediction]:
        return self.surrogate.predict(self.domain.standardise(self.domain.problem.clipped(x)))

    def failure(self, x: np.ndarray) -> np.ndarray:
        return self.surrogate.failure(self._predictions(x))

    def failure_outside(self, x: np.ndarray) -> np.ndarray:
        return self.surrogate.failure(self.surrogate.predict(self.domain.standardise(x)))

    def quantiles(
        self, x: np.ndarray, probabilities: np.ndarray, responses: Sequence[int] = ()
    ) -> np.ndarray:
        own = replace(self, surrogate=self.surrogate.only(responses)) if responses else self
        pairs = zip(own.surrogate.models, own._predictions(x), strict=True)
        return np.array(
            [m.quantiles(b, probabilities) * (1 if m.fit.exact.any() else np.nan) for m, b in pairs]
        )


def with_events(
    result: Estimate,
    design: LimitState,
    integral: Integral,
    levels: list[np.ndarray],
    likeliest_state: np.ndarray,
    at_levels: Callable[[np.ndarray], EventEstimate],
) -> EventEstimate:
    """`integral` is the final one, and `levels` are those of the result's curves, standardised."""
    assert result.interval is not None
    domain, events, own = design.domain, integral.events, (result.probability, *result.interval)

    @one_thread()
    def at_peaks() -> Limits:
        if domain.problem.unfold is None:
            return own
        rng = stream(design.seed, "at peaks")
        peaks = Integral.of(integral.surrogate, domain.at_peaks(integral.quadrature, rng))
        return design.bounded(design.interval(peaks, tuning.SAMPLE // 2, rng))[:3]

    @one_thread()
    def resonance() -> Resonance | None:
        assert design.integral is not None
        peaks = design.hidden_peaks(design.integral)
        return peaks and peaks.likeliest

    lost, wide = design.near_a_lost_run(integral.quadrature), integral.wide
    by_event = shares(events.weight * integral.event_failure)
    outputs = zip(integral.surrogate.models, integral.predictions, strict=True)
    return EventEstimate(
        **{field.name: getattr(result, field.name) for field in fields(result)},
        critical=design.problem.levels,
        recorded_part=result.probability * by_event[len(integral.quadrature.peaks.u) :],
        failing_states=events.states,
        failing_share=integral.failing_share,
        exposure=events.weight @ events.exposure,
        likeliest_state=likeliest_state,
        governing_state=partial(governing_state, integral, design.seed),
        by_response=np.array([integral.total(model.failure(prediction)) for model, prediction in outputs]),
        near_lost_runs=wide.total(np.maximum(integral.failure, lost)) - wide.best_total,
        emulator=_Emulator(integral.surrogate, domain),
        at_levels=at_levels,
        under_wide=partial(_under_wide, result, design, integral, levels),
        make_at_peaks=at_peaks,
        make_resonance=resonance,
        make_parts=lambda: _parts(design, integral, levels),
    )


def each_of(design: JointDesign, final: Integral, alone: Callable[[int], EventEstimate]) -> Each:
    """`final` has all the responses."""

    @one_thread()
    def parts() -> Parts:
        pairs = zip(design.parts, final.surrogate.models, strict=True)
        aimed = [
            np.append(model.scale.forward(np.ravel(part.aimed_levels)), model.threshold)
            for part, model in pairs
        ]
        most = max(map(len, aimed))
        return _parts(design, final, [np.resize(levels, most) for levels in aimed])

    levels = np.array([part.problem.levels[0] for part in design.parts])
    return Each(
        levels,
        design.runs.values[design.runs.is_own],
        _Emulator(final.surrogate, design.domain),
        alone,
        parts,
    )


@one_thread()
def _under_wide(
    result: Estimate, design: LimitState, integral: Integral, levels: list[np.ndarray], added: np.ndarray
) -> np.ndarray:
    if integral.wide is integral:
        wide, rows = integral, rows_of(result)
    else:
        quadrature, rng = integral.quadrature, stream(design.seed, "parts")
        weight = quadrature.wide_weight.copy()
        weight[: len(added)] += added * quadrature.peaks.volume * design.domain.problem.peaks.volume
        wide = replace(integral, quadrature=replace(quadrature, wide_weight=weight).widened())
        interval = design.interval(wide, tuning.SAMPLE, rng)
        rows = np.array([design.bounded(interval)[:3]])
        if levels:
            bands = curve.bands(wide, levels, design.relevance(wide), interval, rng)
            rows = np.vstack([rows, *bands.transpose(0, 2, 1)])
    rows[:, 1] *= _shares_in_sight(wide, levels, int(design.runs.completed.sum()))
    return rows


def _shares_in_sight(integral: Integral, levels: list[np.ndarray], runs: int) -> list[float]:
    """For each row, the share of its failures that lie in seas where at least one in so many `runs` would fail.

    The rest come from a scatter beyond any that the runs could show, so a lower limit does not count them.
    """
    along = (own.survival(t) for own, row in zip(integral.predictions, levels, strict=False) for t in row)
    return [shares(integral.sensitivity * q) @ (runs * q >= 1) for q in chain([integral.failure], along)]


@one_thread()
def _parts(design: LimitState, integral: Integral, levels: list[np.ndarray]) -> Parts:
    peaks, box = integral.quadrature.peaks, design.domain.problem.peaks
    volume, weight = peaks.volume * box.volume, integral.events.weight
    return Parts(
        peaks=box.from_unit(peaks.u),
        volume=volume,
        density=weight[: len(volume)] / volume,
        wide_density=peaks.mass / volume,
        recorded_weight=weight[len(volume) :],
        failure=integral.event_failure,
        curves=np.nan_to_num([integral.exceedance(response, t) for response, t in enumerate(levels)]),
    )

"""From each hot spot's life to a detail's results, and to where its damage comes from."""

import math

import numpy as np
from scipy.spatial import KDTree

from stormrisk.damage.curves import Curve
from stormrisk.estimators.auto.design.stratified import spread_sample
from stormrisk.estimators.auto.tuning import NEGLIGIBLE, NORMAL_LIMIT
from stormrisk.estimators.totals.total import Total
from stormrisk.reliability.annual import Limits
from stormrisk.reliability.life import YearsDamage
from stormrisk.reliability.verdict import all_of
from stormrisk.seeds import stream
from stormrisk.site.details import Detail
from stormrisk.site.results import fatigue_values as values
from stormrisk.site.results.roses import COMPASS, petals
from stormrisk.site.stages.damage_runs import DamageRuns
from stormrisk.site.stages.lives import Life, Lives
from stormrisk.variables import HEIGHT, Space
from stormrisk.waves import TE_RATIOS, with_periods
from stormrisk.weights import shares

_HS_STEP, _PERIOD_STEP, _WIND_STEP = 0.5, 1.0, 2.0  # m, s and m/s
_LUMPED, _RANGES = 12, 40
_YEARS, _MOST_YEARS = 25, 200  # of the chance of failure: with no design life, and at the most


def fatigue_rows(lives: Lives) -> list[values.FatigueRow]:
    by_detail: dict[str, list[tuple[int, Life]]] = {}
    for spot, life in enumerate(lives.each):
        by_detail.setdefault(life.spot.of, []).append((spot, life))
    return [_row(points, lives.runs) for points in by_detail.values()]


def _limits(life: Life) -> Limits:
    return Limits(*life.total[:3]) if life.total else Limits(0.0, 0.0, 0.0)


def _row(points: list[tuple[int, Life]], runs: DamageRuns) -> values.FatigueRow:
    spot, worst = max(points, key=lambda point: _limits(point[1]).estimate)
    detail, total, damage, years = worst.spot.detail, worst.total, worst.damage, runs.config.design_life_years
    verdicts = [life.verdict for _, life in points if life.verdict]
    verdict = all_of(verdicts) if verdicts else None
    row = values.FatigueRow(
        name=worst.spot.of,
        curve=_curve_text(detail.curve) if detail.curve else None,
        is_counted=detail.series is not None,
        design_factor=detail.design_factor,
        design_life_years=years,
        verdict=verdict and verdict.word,
        open_because=verdict and verdict.open_because,
        held_by=verdict.held_by if verdict else (),
        worst_point=worst.spot.degrees,
        points=[
            values.PointRow(life.spot.degrees, _limits(life), life.verdict and life.verdict.word)
            for _, life in points
            if life.spot.degrees is not None
        ],
    )
    if total is None or damage is None:
        return row
    space, x = runs.design.states.space, runs.design.states.x[total.sample.rows]
    cycles = _long_term_cycles(runs, spot, total) if detail.series else None
    lead, wind = space.leading_angle, space.column_of("wind")
    return row._replace(
        damage_per_year=_limits(worst),
        from_the_record=damage.from_the_record,
        overall=damage.overall,
        life_years=1 / damage.estimate,
        design_damage=Limits(*(years * np.array([damage.estimate, *damage.overall]))) if years else None,
        effective_runs=total.effective_runs,
        equivalent=_equivalent(detail, damage.estimate, cycles, years or 1),
        failure=_failure(detail, damage, years),
        by_sea=_by_sea(space, x, total.parts),
        by_direction=None
        if lead is None
        else dict(zip(COMPASS, petals(x[:, lead], total.parts), strict=True)),
        by_wind=None if wind is None else _by_wind(x[:, wind], total.parts),
        spectrum=_spectrum(detail, *cycles) if cycles else None,
        lumped_seas=_lumped(runs, spot, total),
    )


def _curve_text(curve: Curve) -> str:
    knee = (
        f", then slope {curve.second_slope:g} past {curve.knee_cycles:.3g} cycles"
        if curve.knee_cycles
        else ""
    )
    numbers = f"slope {curve.slope:g}, log a {curve.log_a:g}{knee}"
    return f"{curve.name}: {numbers}" if curve.name else numbers


def _long_term_cycles(runs: DamageRuns, spot: int, total: Total) -> tuple[np.ndarray, np.ndarray]:
    """Every range that was counted, and how often it comes in a year (8)."""
    design = runs.design
    model, known = design.models[spot], np.flatnonzero(np.isfinite(design.values[:, spot]))
    assert model is not None
    repeats = np.maximum(total.influence, 0) / np.exp(model.log_law(model.fit.x).mean)
    repeats *= total.estimate / max(repeats @ design.values[known, spot], 1e-300)
    each = [
        (cycles, times)
        for run, times in zip(known, repeats, strict=True)
        if (cycles := runs.cycles[run][spot])
    ]
    counts = [
        times * cycles.stretch(runs.config.simulator.duration_hours) * cycles.counts for cycles, times in each
    ]
    return np.concatenate([cycles.ranges for cycles, _ in each]), np.concatenate(counts)


def _spectrum(detail: Detail, ranges: np.ndarray, counts: np.ndarray) -> values.Spectrum:
    """It leaves out the ends that do next to no damage, since few runs are made in such seas."""
    assert detail.series is not None and detail.curve is not None
    order = np.argsort(ranges)
    ranges, counts = ranges[order], counts[order]
    done = np.cumsum(shares(counts * ranges**detail.curve.slope))
    least, most = ranges[np.searchsorted(done, [NEGLIGIBLE, 1 - NEGLIGIBLE])]
    levels = np.geomspace(least, most, _RANGES)
    larger = np.append(np.cumsum(counts[::-1])[::-1], 0)[np.searchsorted(ranges, levels)]
    return values.Spectrum(levels, detail.series.units, larger)


def _equivalent(
    detail: Detail, damage: float, cycles: tuple[np.ndarray, np.ndarray] | None, years: float
) -> values.EquivalentRange | None:
    """That of the series as it was read. A damage gives one only on its own curve, if that has one slope."""
    curve, (slope, count) = detail.curve, (detail.equivalent.slope, detail.equivalent.cycles)
    if curve is None:
        return None
    slope = slope or curve.slope
    if cycles and detail.series:
        moment, units = cycles[1] @ cycles[0] ** slope, detail.series.units
    elif slope == curve.slope and curve.knee_cycles is None:
        moment, units = damage * 10**curve.log_a, ""
    else:
        return None
    return values.EquivalentRange((years * moment / count) ** (1 / slope), units, slope, count, years)


def _failure(detail: Detail, damage: YearsDamage, design_life: float | None) -> values.FailureByYear:
    years = np.arange(1, min(math.ceil(design_life or _YEARS), _MOST_YEARS) + 1)
    error = np.log(damage.overall.upper / damage.estimate) / NORMAL_LIMIT
    failed = detail.scatter.failed(years * damage.estimate, error)
    return values.FailureByYear(years, failed, np.diff(failed, prepend=0), detail.scatter.model_dump())


def _edges(column: np.ndarray, step: float) -> np.ndarray:
    return step * np.arange(np.floor(column.min() / step), np.floor(column.max() / step) + 2)


def _by_sea(space: Space, x: np.ndarray, parts: np.ndarray) -> values.BySea | None:
    seas = with_periods(space.named(x))
    period = next((name for name in space.names if name in TE_RATIOS), "tp")
    if HEIGHT.name not in seas or period not in seas:
        return None
    columns = seas[HEIGHT.name], seas[period]
    heights, periods = _edges(columns[0], _HS_STEP), _edges(columns[1], _PERIOD_STEP)
    table = np.histogram2d(*columns, (heights, periods), weights=shares(parts))[0]
    return values.BySea(heights, period, periods, table.round(6))


def _by_wind(wind: np.ndarray, parts: np.ndarray) -> values.ByWind:
    edges = _edges(wind, _WIND_STEP)
    return values.ByWind(edges, np.histogram(wind, edges, weights=shares(parts))[0])


def _lumped(runs: DamageRuns, spot: int, total: Total) -> tuple[values.LumpedSea, ...]:
    """The seas are parted into groups of like damage. One sea of each has its group's mean damage, and stands for it.

    Its hours are just those that give the group's damage, so they are near the group's own.
    """
    sample, states, model = total.sample, runs.design.states, runs.design.models[spot]
    assert model is not None
    z, rates = sample.z / model.fit.lengths, total.parts / sample.weight
    centres = np.unique(spread_sample(z, total.parts, _LUMPED, stream(runs.config.seed, "lumped")))
    distance, group = KDTree(z[centres]).query(z)
    seas = []
    for members in (np.flatnonzero(group == one) for one in np.unique(group)):
        damage = total.parts[members].sum()
        misfit = abs(np.log(rates[members] * sample.weight[members].sum() / damage))
        at = members[np.argmin(misfit + distance[members] + np.sqrt(total.law.variance[members]))]
        state = with_periods(states.space.named(states.x[sample.rows[at]]))
        seas.append(
            values.LumpedSea(state, damage / rates[at] * runs.config.simulator.duration_hours, rates[at])
        )
    return tuple(sorted(seas, key=lambda sea: -sea.hours_per_year))

"""From the config's `metocean` section to a climate."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from stormrisk.climate.base import chosen_box
from stormrisk.climate.factors import scaled_model, scaled_table
from stormrisk.climate.given import GivenClimate, GivenDraws, ModelClimate, TableClimate, with_steepness
from stormrisk.climate.sectors import SectorClimate, SectorLaw, Sectors
from stormrisk.climate.settings import Metocean, SeaLaw, SiteEnvironment
from stormrisk.errors import InputError
from stormrisk.grid import Grid
from stormrisk.io.scatter.file import read_scatter_table
from stormrisk.reliability.whole_storms import Bounds
from stormrisk.seas.coverage import HOURS_PER_YEAR
from stormrisk.seas.environment.given import STEEPEST, GivenLaw, WeibullLognormal
from stormrisk.seas.environment.limits import SeaLimits, sea_limits
from stormrisk.seas.environment.scatter_table import ScatterTable
from stormrisk.variables import HEIGHT, TURN, Variable, variable

_KINDS: dict[type, type[GivenClimate]] = {ScatterTable: TableClimate, WeibullLognormal: ModelClimate}


def given_climate(
    given: Metocean,
    settings: SiteEnvironment,
    base: Path,
    run_hours: float,
    seed: int,
    depth: float | None = None,
) -> GivenClimate:
    """The path of a table starts at `base`."""
    space, period, own = settings.space, variable(given.period), settings.limits
    law: GivenLaw
    sources: list[SeaLaw]
    if given.sectors is None:
        law = _law(given, given.period, settings.factors, base)
        laws, sources = [law], [given]
    else:
        law = _sectors(given, settings.factors, base)
        laws, sources = (
            [one.law for one in law.each],
            [given.law_of(one) for one in given.sectors if one.share],
        )
    files = list(dict.fromkeys(base / Path(one.table).expanduser() for one in sources if one.table))
    tables = [one for one in laws if isinstance(one, ScatterTable)]

    known = np.vstack([np.empty((0, 2)), *(table.filled for table in tables)])
    known = known if period in space else with_steepness(known, period)
    steepest, turn = own.steepness or STEEPEST, [(0.0, TURN)] * len(space.angles)
    limits = sea_limits(space.only([0, 1]), known, steepest, own.period, depth, own.hs_over_depth)
    automatic = law.bounds() if period in space else _box_with_steepness(law, period, limits)
    climate = GivenClimate(
        space=space,
        model="given",
        source=_source(files, len(laws) if given.sectors else 0),
        files=files,
        rate=HOURS_PER_YEAR / given.duration_hours,
        draws=GivenDraws(law, len(tables[0].unseen()) if tables else 1),
        bounds=chosen_box(space, automatic + turn, settings.bounds, limits),
        peak_bounds=_peak_bounds(law, period, settings.bounds) + turn,
        limits=limits,
        run_hours=run_hours,
        seed=seed,
        law=law,
        period=period,
        sea_hours=given.duration_hours,
    )
    shared = {field.name: getattr(climate, field.name) for field in fields(climate)}
    if not isinstance(law, Sectors):
        return _KINDS[type(law)](**shared)
    parts = []
    for one in law.each:
        part = _KINDS[type(one.law)](**shared)
        parts.append(
            replace(part, law=one.law, rate=one.share * part.rate, limits=replace(limits, findings=()))
        )
    return SectorClimate(**shared, parts=parts)


def _law(given: SeaLaw, period: str, factors: Mapping[str, float], base: Path) -> GivenLaw:
    if given.table:
        file = base / Path(given.table).expanduser()
        table = read_scatter_table(file, period, given.rows, given.labels, given.decimal, given.hs_units)
        return scaled_table(table, factors)
    hs, spread = given.hs, given.log_variance or given.log_deviation
    assert hs and given.log_mean and spread
    model = WeibullLognormal(
        hs.shape, hs.scale, hs.location, given.log_mean, spread, bool(given.log_variance)
    )
    return scaled_model(model, factors)


def _sectors(given: Metocean, factors: Mapping[str, float], base: Path) -> Sectors:
    sectors = [one for one in given.sectors or [] if one.share]
    total, each = sum(one.share for one in sectors), []
    for one in sectors:
        try:
            law = _law(given.law_of(one), given.period, factors, base)
        except InputError as error:
            raise InputError(f"The sector at {one.direction:g} degrees: {error}") from None
        each.append(SectorLaw(one.direction, given.width_of(one), one.share / total, law))
    return Sectors(each)


def _source(files: list[Path], sectors: int) -> str:
    if not files:
        return "a given Weibull and lognormal model" + (f" in {sectors} sectors" if sectors > 1 else "")
    if sectors > 1:
        return f"a given model in {sectors} sectors, with scatter tables such as {files[0].name}"
    return f"the scatter table {files[0].name}"


def _peak_bounds(law: GivenLaw, period: Variable, given: Mapping[str, tuple[float, float]]) -> Bounds:
    """The law's own box, or the config's where that is wider."""
    (least, most), (shortest, longest) = law.bounds()
    highest = given.get(HEIGHT.name, (least, most))[1]
    short, long = given.get(period.name, (shortest, longest))
    return [(least, max(most, highest)), (min(shortest, max(short, 0.01)), max(longest, long))]


def _box_with_steepness(law: GivenLaw, period: Variable, limits: SeaLimits) -> Bounds:
    heights, periods = law.bounds()
    x = Grid.of([heights, periods], (300, 300)).centres
    steepest = 1.1 * limits.possible(with_steepness(x[law.density(x) > 0], period) * [1, 1.1])[:, 1].max()
    least = with_steepness(np.array([[heights[0], periods[1]]]), period)[0, 1]
    return [heights, (float(f"{0.9 * least:.2g}"), float(f"{steepest:.2g}"))]

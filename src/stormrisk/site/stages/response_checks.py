"""Is the response what the user thinks it is? These checks can be made on the first batch of runs."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from stormrisk.findings import Finding
from stormrisk.site.config import SiteConfig
from stormrisk.variables import HEIGHT, Space
from stormrisk.waves import by_period, with_periods
from stormrisk.wording import counted, figure_text

_FEWEST = 4
_ORDERS = (
    100  # a wrong unit is a factor of 1000, and the first batch reaches seas far worse than any on record
)
_SPARE_RUNS = 5  # over a regression's terms, for its tests to mean anything
_ENOUGH_SPARE = 15  # from here on, a real dependence on the seas is sure to show
_BY_CHANCE, _NO_HINT = 0.01, 0.5  # p-values
_RUNS_A_PIECE, _MOST_PIECES = 4, 12
_DULL = ("response-constant", "response-unrelated")
_LEAST_FALL = 0.1  # of the response's rank, for each unit of the rank of the seas' size


def response_findings(x: np.ndarray, values: np.ndarray, config: SiteConfig, peers: int = 1) -> list[Finding]:
    """`values` has a column for each response, in the user's own sign, and NaN for a run with no result.

    They may be some of so many `peers`, any of which could raise a false alarm.
    """
    return [finding for found in _by_response(x, values, config, peers) for finding in found]


def reasons_to_stop(x: np.ndarray, values: np.ndarray, config: SiteConfig) -> list[Finding]:
    return [
        finding
        for found in unless_only_some_are_dull(_by_response(x, values, config, 1))
        for finding in found
    ]


def unless_only_some_are_dull(each: list[list[Finding]]) -> list[list[Finding]]:
    """Each output's findings, less any of a dull one among sound ones."""
    return [[finding for finding in found if all(each) or finding.code not in _DULL] for found in each]


def _by_response(x: np.ndarray, values: np.ndarray, config: SiteConfig, peers: int) -> list[list[Finding]]:
    worked = np.isfinite(values).all(axis=1)
    if worked.sum() < _FEWEST or not config.listed:
        return []
    each, terms = [], _terms(x[worked], config.environment.space)
    by_chance = _BY_CHANCE / max(peers, values.shape[1])
    columns = zip(config.names_of_responses, values[worked].T, config.listed, config.signs, strict=True)
    for name, column, one, sign in columns:
        own = _constant(name, column) or _against_the_seas(name, terms, column, sign, by_chance)
        each.append(own or ([] if one.critical is None else _far_from(name, column, one.critical, sign)))
    return each


def of_the_damage(x: np.ndarray, damage: np.ndarray, space: Space) -> list[Finding]:
    """A damage may well fall as the seas grow, as a turbine's does, but it must depend on them."""
    known = np.isfinite(damage)
    if known.sum() < _FEWEST:
        return []
    terms, damage = _terms(x[known], space), damage[known]
    return _constant("damage", damage) or _against_the_seas("damage", terms, damage, 1, by_chance=0)


def always_zero(values: np.ndarray, names: Sequence[str]) -> list[Finding]:
    """The finding of a response that is always 0, for when the budget is spent.

    Until then, zeros may be the start of a clipped response such as green water.
    """
    remedy = "Check that the right number is read. Better, give a response that shows how near a run came to failing."
    return [
        Finding("response-constant", f"The {name} is 0 in every simulation.", remedy)
        for name, column in zip(names, values.T, strict=True)
        if not np.nan_to_num(column).any()
    ]


def _constant(name: str, column: np.ndarray) -> list[Finding]:
    if np.ptp(column) or column[0] == 0:
        return []
    message = (
        f"The {name} is {figure_text(column[0], 6)} in all of {counted(len(column), 'simulation')}, from mild seas "
        "to extreme ones."
    )
    remedy = "Check that the simulator is given the sea state, and that the right number is read."
    return [Finding("response-constant", message, remedy)]


def _far_from(name: str, column: np.ndarray, level: float, sign: float) -> list[Finding]:
    # The first values of a clipped response may be tiny, and say nothing of its scale.
    too_small = abs(level) > _ORDERS * abs(column).max() and np.mean(column == 0) < 0.25
    too_large = 0 < level < column.min() and np.median(column) > _ORDERS * level
    if not (too_small or too_large):
        return []
    message = (
        f"The {name} runs from {figure_text(column.min())} to {figure_text(column.max())} in "
        f"{counted(len(column), 'simulation')}, from mild seas to extreme ones, but critical is "
        f"{figure_text(level, 4)}."
    )
    code = "critical-always-passed" if sign * column[0] > sign * level else "critical-out-of-reach"
    return [Finding(code, message, "Check that the two have one unit.")]


def _ranks(values: np.ndarray) -> np.ndarray:
    """Evenly from -1 to 1."""
    return (2 * stats.rankdata(values, axis=0) - 1) / len(values) - 1


def _terms(x: np.ndarray, space: Space) -> np.ndarray:
    """A constant, the rank of the seas' size, and a broken line in each other variable's, to follow a resonance.

    The period takes the place of the steepness: at one steepness a higher sea is longer, and may well be safer.
    An angle gets two harmonics, since a structure is often weak to one side, or along one axis.
    """
    states, names = with_periods(space.named(x)), by_period(space.names)
    size = HEIGHT.name if HEIGHT.name in names else space.names[space.with_tails[0]]
    angles = space.only(space.angles).names if space.angles else []
    others = [_ranks(states[name]) for name in names if name not in (size, *angles)]
    pieces = int(np.clip(len(x) // _RUNS_A_PIECE // max(len(names) - 1, 1), 2, _MOST_PIECES))
    knots = np.linspace(-1, 1, pieces, endpoint=False)
    lines = [np.maximum(ranks[:, None] - knots, 0) for ranks in others]
    turns = [
        wave(k * np.radians(states[name])) for name in angles for k in (1, 2) for wave in (np.cos, np.sin)
    ]
    return np.column_stack([np.ones(len(x)), _ranks(states[size]), *lines, *turns])


def _against_the_seas(
    name: str, terms: np.ndarray, column: np.ndarray, sign: float, by_chance: float
) -> list[Finding]:
    """The findings on how a response follows the seas, by a regression of ranks, which a resonance or a far-out value
    hardly moves.
    """
    y, (count, width) = _ranks(sign * column), terms.shape
    spare, commonest = count - width, np.unique(column, return_counts=True)[1].max()
    if spare < _SPARE_RUNS or commonest == count:
        return []
    coefficients = np.linalg.lstsq(terms, y)[0]
    variance = max(np.sum((y - terms @ coefficients) ** 2) / spare, 1e-12)
    slope, error = coefficients[1], np.sqrt(variance * np.linalg.pinv(terms.T @ terms)[1, 1])
    runs = counted(count, "simulation")
    if slope < -_LEAST_FALL and stats.t.cdf(slope / error, spare) < by_chance:
        way, other = ("falls", "below") if sign > 0 else ("rises", "above")
        message = f"The {name} {way} as the seas grow, in {runs}, so the worst seas seem the safest."
        remedy = (
            f"If the structure fails when it is {other} critical, set fails_when: {other}. If the simulator gives it "
            "with the other sign, turn that sign."
        )
        return [Finding("response-falls", message, remedy)]
    explained = (y @ y - spare * variance) / (width - 1) / variance
    clipped = commonest > count / 2  # then the few other values can show no pattern
    rises = stats.t.sf(slope / error, spare) < _BY_CHANCE
    varies = stats.f.sf(explained, width - 1, spare) <= (_BY_CHANCE if spare >= _ENOUGH_SPARE else _NO_HINT)
    # With many variables, the idle terms can drown the one that matters, such as the direction for a mooring line.
    telling = terms[:, np.ptp(terms, axis=0) > 0]
    follows_one = stats.pearsonr(telling, y[:, None]).pvalue.min(initial=1) < _BY_CHANCE / width
    if not (clipped or rises or varies or follows_one):
        message = (
            f"The {name} shows no dependence on the sea state in {runs}, from mild seas to extreme ones."
        )
        remedy = "Check that the simulator is given the sea state, and that the number read is not a time or a seed."
        return [Finding("response-unrelated", message, remedy)]
    return []

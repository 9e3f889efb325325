"""Responses that show a mistake in the set-up, before the budget is spent on it."""

from collections.abc import Sequence

import numpy as np

from stormrisk.wording import counted, figure_text

_FEWEST = 4
_ORDERS = (
    100  # a wrong unit is a factor of 1000, and the first batch reaches seas far worse than any on record
)


def suspect_responses(values: np.ndarray, levels: Sequence[float] | None, names: Sequence[str]) -> str | None:
    """`values` has a column for each response, and NaN for a run with no result."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < _FEWEST:
        return None
    runs = counted(len(values), "simulation")
    for i, (name, column) in enumerate(zip(names, values.T, strict=True)):
        least, most = column.min(), column.max()
        if least == most != 0:  # zeros are a clipped response, such as green water
            return (
                f"The {name} is {figure_text(least, 6)} in all of {runs}, from mild seas to extreme ones. Check that "
                "the simulator is given the sea state, and that the right number is read."
            )
        if levels is not None and _far_from(levels[i], column):
            return (
                f"The {name} runs from {figure_text(least)} to {figure_text(most)} in {runs}, from mild seas to "
                f"extreme ones, but critical is {figure_text(levels[i], 4)}. Check that the two have one unit."
            )
    return None


def _far_from(level: float, responses: np.ndarray) -> bool:
    """The first values of a clipped response may be tiny, and say nothing of its scale."""
    if abs(level) > _ORDERS * abs(responses).max():
        return bool(np.sum(responses == 0) < len(responses) / 4)
    return bool(0 < level < responses.min() and np.median(responses) > _ORDERS * level)

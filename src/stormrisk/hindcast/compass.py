"""Directions that are written as points of the compass."""

import re

import numpy as np
import pandas as pd

from stormrisk.errors import InputError

_NAMES = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_POINTS = {point: 22.5 * i for i, point in enumerate(_NAMES.split())}
_OF_ANY_LANGUAGE = re.compile("[NESWOZVL]{1,3}")


def compass_degrees(cells: pd.Series, title: str) -> np.ndarray | None:
    """NaN for other cells, and None if no cell is a point."""
    if pd.api.types.is_numeric_dtype(cells):
        return None
    codes, distinct = pd.factorize(cells)
    points = [_letters(str(cell)) for cell in distinct]
    if not set(points) & set(_POINTS):
        return None
    # O is east in German and west in Spanish, and to read the rest would lose one side of the compass.
    if foreign := [point for point in points if point not in _POINTS and _OF_ANY_LANGUAGE.fullmatch(point)]:
        raise InputError(
            f"{title} has {foreign[0]!r}, which is no English point of the compass. Use degrees."
        )
    return np.array([*(_POINTS.get(point, np.nan) for point in points), np.nan])[codes]


def _letters(cell: str) -> str:
    return re.sub(r"[\s-]|(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST", "", cell.upper())

"""The unit of a response: from its channels', through an expression, to the one that the config asks for."""

from collections.abc import Mapping

import numpy as np

from stormrisk.errors import InputError
from stormrisk.expressions import Name, Node, Operation
from stormrisk.io.tables.units import same_unit, unit_named

_KEEP_THE_UNIT = (np.add, np.subtract, np.negative, np.positive, np.abs, np.hypot, np.minimum, np.maximum)
_LOAD_FACTOR = 100  # a scale that is further than this from the units' own ratio is a slip


def unit_of(node: Node, units: Mapping[str, str]) -> str:
    """Empty if it is not known. A product has none, since its number may be a lever arm or a change of unit."""
    if isinstance(node, Name):
        return units[node.text]
    if not isinstance(node, Operation):
        return ""
    known = [unit for argument in node.arguments if (unit := unit_of(argument, units))]
    if node.function not in _KEEP_THE_UNIT or not known:
        return ""
    for other in known:
        if not same_unit(known[0], other):
            raise InputError(
                f"the expression joins a channel in {known[0]} and one in {other}. Multiply one by the factor "
                "that gives it the other's unit"
            )
    return known[0]


def conversion(own: str, wanted: str, scale: float | None) -> float:
    """The factor for values that the file gives in `own`. A `scale` is the whole of it, and is only checked."""
    source, target = unit_named(own), unit_named(wanted)
    if source is None or target is None:
        return 1.0 if scale is None else scale
    mismatch = f"the response is in {own}, and response_units is {wanted}"
    if source.quantity != target.quantity:
        if scale is None:
            raise InputError(f"{mismatch}. Correct that, or give the factor as result.scale")
        return scale
    factor = source.size / target.size
    if scale is not None and not 1 / _LOAD_FACTOR < abs(scale) / factor < _LOAD_FACTOR:
        raise InputError(
            f"{mismatch}, so scale would be {np.copysign(factor, scale):g} and not {scale:g}. Correct it, or leave "
            "it out to have the unit converted"
        )
    return factor if scale is None else scale

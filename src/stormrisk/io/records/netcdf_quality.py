"""What a NetCDF file says of its values' quality: CF's flags and valid ranges, and Copernicus's flags."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from stormrisk.io.records.flags import Flags, Value, is_bad
from stormrisk.io.records.options import Options

PLACE_FLAGS = ("TIME_QC", "POSITION_QC")
_A_VERDICT = re.compile(r"(?i)bad|fail|good|pass|suspect|(^|\s)ok|(^|\s|in)valid")
_A_FLAGS_NAME = re.compile(r"(?i)qc|flag|quality")


def flag_variables(data: xr.Dataset, name: Hashable, named: str | None, options: Options) -> list[str]:
    """The one that the user `named`, or else its own. Not those that only give a reason, as CDIP's secondary flag."""
    if named is not None:
        related = [named]
    else:
        own = (f"{name}_{end}" for end in ("QC", "qc", "flag", "qc_agg", "quality_control"))
        related = [*str(data[name].attrs.get("ancillary_variables", "")).split(), *own]
    found: list[str] = []
    for other in dict.fromkeys(related):
        if (
            other in data
            and set(data[other].dims) <= set(data[name].dims)
            and data[other].dtype.kind in "fiu"
        ):
            meanings = str(data[other].attrs.get("flag_meanings", ""))
            judges = _A_VERDICT.search(meanings) or "flag_masks" in data[other].attrs and not found
            if named or judges or (not meanings and _A_FLAGS_NAME.search(other) and not found):
                found.append(other)
    return found[: 1 if options.good_flags is not None else None]


def flags_of(variable: xr.DataArray, values: np.ndarray) -> Flags:
    attributes, title = variable.attrs, str(variable.name)
    words = [is_bad(word) for word in str(attributes.get("flag_meanings", "")).split()]
    listed, masks = (_numbers(attributes.get(key, [])) for key in ("flag_values", "flag_masks"))
    meanings: dict[Value, bool] = {}
    if len(masks) == len(words) > 0:
        for value in np.unique(values[np.isfinite(values)]).astype(int):
            hit = (value & masks) == listed if len(listed) == len(masks) else (value & masks) != 0
            held = [bad for bad, is_set in zip(words, hit, strict=True) if is_set]
            if True in held or None not in held:
                meanings[value] = True in held
        meanings.setdefault(0, False)
    elif len(listed) == len(words):
        meanings = {value: bad for value, bad in zip(listed.tolist(), words, strict=True) if bad is not None}
    return Flags(title, values, meanings, of_the_place=title in PLACE_FLAGS)


def _numbers(attribute: Any) -> np.ndarray:
    """Some files hold them as text."""
    return np.array(
        re.findall(r"-?\d+", attribute) if isinstance(attribute, str) else np.ravel(attribute), float
    ).astype(int)


def outside_valid_range(variable: xr.DataArray, values: np.ndarray) -> np.ndarray | None:
    """Which values are outside the variable's valid range, or None if it states none.

    By CF, the limits of packed values are packed too. Many files give them unpacked, as floats.
    """
    attributes, packing = variable.attrs, variable.encoding
    given = list(np.ravel(attributes.get("valid_range", []))) or [
        attributes.get(key) for key in ("valid_min", "valid_max")
    ]
    if len(given) != 2 or not any(isinstance(end, int | float | np.number) for end in given):
        return None
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)

    def outside(packed: bool) -> np.ndarray:
        low, high = (
            np.nan
            if not isinstance(end, int | float | np.number)
            else float(end) * scale + offset
            if packed
            else float(end)
            for end in given
        )
        slack = 1e-6 * abs(values)
        return (values < low - slack) | (values > high + slack)

    is_packed = all(isinstance(end, int | np.integer) for end in given if end is not None) and scale > 0
    return outside(is_packed and np.sum(outside(True)) <= np.isfinite(values).sum() / 2)

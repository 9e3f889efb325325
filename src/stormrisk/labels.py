"""Names, units and data provenance, as carried by datasets."""

from collections.abc import Collection, Hashable, Iterable

import xarray as xr


def label(long_name: str, units: str = "1") -> dict[str, str]:
    return {"long_name": long_name, "units": units}


def apart_from(taken: Collection[Hashable], names: Iterable[str]) -> dict[str, str]:
    """What to call each of a user's variables in a file that already uses the names `taken`."""
    return {name: f"{name}.variable" if name in taken else name for name in names}


def provenance(data: xr.Dataset) -> dict[str, str]:
    """The attribute that says where the data came from; every derived dataset repeats it."""
    return {"data_source": data.attrs.get("data_source", "not stated")}

"""`stormrisk.assess`: all that `stormrisk run` does."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from stormrisk.errors import InputError, StormriskWarning
from stormrisk.estimators.problem import Expensive
from stormrisk.estimators.threads import one_thread
from stormrisk.site.assessment import Assessment
from stormrisk.site.config import load_site, site_config
from stormrisk.site.summary import summarise


@dataclass(frozen=True, eq=False)
class AssessedSite:
    """`summary` is what report.json holds. `report` is the path of the page, if one was written."""

    summary: dict[str, Any] = field(repr=False)
    report: Path | None


def assess(
    config: str | os.PathLike | Mapping[str, Any],
    record: xr.Dataset | None = None,
    simulator: Expensive | None = None,
) -> AssessedSite:
    """The annual failure probability of a structure at a site.

    `config` is the path of a site config, or a dict with its keys. `record`, a dataset as `read_hindcast`
    returns, stands in for its `hindcast`. `simulator(x, rng)` stands in for its simulator. With a dict and no
    `output`, nothing is written and there is no ledger. Each of the report's warnings is also issued as a
    `StormriskWarning`.
    """
    if record is not None and not isinstance(record, xr.Dataset):
        raise InputError(f"record must be a dataset, as read_hindcast returns, not {type(record).__name__}.")
    if simulator is not None and not callable(simulator):
        raise InputError(f"simulator must be a function of (x, rng), not {simulator!r:.80}.")
    given = {name for name, value in (("record", record), ("simulator", simulator)) if value is not None}
    if isinstance(config, Mapping):
        path, settings = None, site_config(config, "The config", given)
    elif isinstance(config, str | os.PathLike):
        path, settings = Path(config), load_site(Path(config), given)
    else:
        raise InputError(f"config must be a path or a dict, not {type(config).__name__}.")
    if settings.simulator.by_hand:
        raise InputError(
            "Simulations by hand need `stormrisk ask` and `stormrisk tell`. Or give a simulator."
        )
    with Assessment(settings, path, record=record, simulator=simulator) as site:
        assessed = complete(site)
    for message in assessed.summary["warnings"]:
        warnings.warn(message, StormriskWarning, stacklevel=2)
    return assessed


def complete(site: Assessment) -> AssessedSite:
    """Simulate what is still to do, and write the report if there is a folder for it."""
    with _notes() as notes:
        site.say(f"Used {site.solved[1].evaluations} simulations. Writing the report.")
        with one_thread():
            summary = summarise(site, notes)
    if site.output is None:
        return AssessedSite(summary, None)
    from stormrisk.site.report import write_report  # the plotting library is slow to load

    return AssessedSite(summary, write_report(site, summary, site.output))


@contextmanager
def _notes() -> Iterator[list[str]]:
    """Collect stormrisk's warnings for the report, and let any others show."""
    notes: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            notes.append(str(message)) if category is StormriskWarning else show(
                message, category, *where, **more
            )

        warnings.simplefilter("always", StormriskWarning)
        warnings.showwarning = collect
        yield notes

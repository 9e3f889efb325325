"""`stormrisk.assess`: all that `stormrisk run` does."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from stormrisk.environment.model import Environment
from stormrisk.errors import InputError, StormriskWarning, choice
from stormrisk.estimators.problem import Expensive
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding, from_dicts, warn
from stormrisk.reliability.verdict import holding
from stormrisk.site.assessment import Assessment
from stormrisk.site.doubts import findings_before_runs
from stormrisk.site.loading import load_site, site_config
from stormrisk.site.recorded_climate import RecordedClimate
from stormrisk.site.statements import tally_text, terminal_text
from stormrisk.site.summary import summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class AssessedSite:
    """`summary` is what report.json holds. `report` is the path of the page, if one was written.

    The plotting library is slow to load, so the methods import it.
    """

    summary: dict[str, Any] = field(repr=False)
    report: Path | None
    _site: Assessment = field(repr=False)

    @property
    def result(self) -> Estimate:
        """Per storm, at the critical levels. The curve of a response that fails below is of lying under a level."""
        return self._site.result

    @property
    def environment(self) -> Environment | None:
        """None for a given metocean model."""
        climate = self._site.climate
        return climate.environment if isinstance(climate, RecordedClimate) else None

    def plot(self, name: str = "failing_seas") -> "Figure":
        from stormrisk.site.figures import figure_makers

        makers = figure_makers(self._site, self.summary)
        return makers[choice("The figure's name", name, makers)]()

    def figures(self) -> dict[str, "Figure"]:
        from stormrisk.site.figures import figure_makers

        return {name: make() for name, make in figure_makers(self._site, self.summary).items()}

    def write_report(self, target: str | os.PathLike) -> Path:
        """Every output into a folder, or the page alone to a name that ends in .html. Returns the page's path."""
        from stormrisk.site import report

        if Path(target).suffix.lower() in (".html", ".htm"):
            return report.write_text(report.page(self._site, self.summary), Path(target))
        return report.write_report(self._site, self.summary, Path(target))

    def __str__(self) -> str:
        return terminal_text(self.summary).strip()

    def _repr_html_(self) -> str:
        from stormrisk.site.report import page

        return page(self._site, self.summary, "notebook.html", only="failing_seas")


def assess(
    config: str | os.PathLike | Mapping[str, Any],
    record: xr.Dataset | pd.DataFrame | None = None,
    simulator: Expensive | None = None,
) -> AssessedSite:
    """The annual failure probability of a structure at a site.

    `config` is the path of a site config, or a dict with its keys. `record`, a Dataset or a DataFrame,
    stands in for the files of its `hindcast`. `simulator(x, rng)` stands in for its simulator. With a dict and no
    `output`, nothing is written and there is no ledger. Each of the report's findings is also issued as a
    `StormriskWarning`.
    """
    if record is not None and not isinstance(record, xr.Dataset | pd.DataFrame):
        raise InputError(f"record must be a dataset or a DataFrame, not {type(record).__name__}.")
    if simulator is not None and not callable(simulator):
        raise InputError(f"simulator must be a function of (x, rng), not {simulator!r:.80}.")
    given = {name for name, value in (("record", record), ("simulator", simulator)) if value is not None}
    if isinstance(config, Mapping):
        path, settings = None, site_config(config, None, given)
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
    for finding in from_dicts(assessed.summary["findings"]):
        warn(finding)
    try:
        return with_report(assessed)
    except InputError as error:
        warn(Finding("report-not-written", str(error), "This result's write_report can write it elsewhere."))
        return assessed


def complete(site: Assessment) -> AssessedSite:
    """Simulate what is still to do, and sum it up."""
    with notes() as found:
        with one_thread():
            early = findings_before_runs(site) if site.config.target else []
            if held_by := holding(early, site.config.accept):
                site.say(f'Whatever the runs show, "meets" will be held back by {", ".join(held_by)}.')
        site.say(tally_text(site.tally))
        with one_thread():
            return AssessedSite(summarise(site, found), None, site)


def with_report(assessed: AssessedSite) -> AssessedSite:
    """Write it, if there is a folder for it."""
    if (folder := assessed._site.output) is None:
        return assessed
    from stormrisk.site.report import write_report

    try:
        return replace(assessed, report=write_report(assessed._site, assessed.summary, folder))
    except (OSError, RuntimeError) as error:  # NetCDF raises either
        raise InputError(
            f"The report could not be written in {folder}: {error}. Any report there is an older one. The "
            "simulations are kept, so make room or mend the folder, and run again."
        ) from None


@contextmanager
def notes() -> Iterator[list[Finding]]:
    """Collect the findings that are issued as warnings, and let any other warning show."""
    found: list[Finding] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if isinstance(message, StormriskWarning) and message.finding is not None:
                found.append(message.finding)
            else:
                show(message, category, *where, **more)

        warnings.simplefilter("always", StormriskWarning)
        warnings.showwarning = collect
        yield found

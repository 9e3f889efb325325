"""`stormrisk.assess`: all that `stormrisk run` does."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from stormrisk.climate.base import Climate
from stormrisk.errors import InputError, choice
from stormrisk.estimators.result import Estimate
from stormrisk.estimators.threads import one_thread
from stormrisk.findings import Finding, collected, from_dicts, warn
from stormrisk.reliability.verdict import holding
from stormrisk.runs.runner import Function
from stormrisk.seas.environment.model import Environment
from stormrisk.site.loading import load_site, site_config
from stormrisk.site.results.collect import collect, with_extremes
from stormrisk.site.results.comparison import cheap_rows, with_variants
from stormrisk.site.results.values import Assessment
from stormrisk.site.stages.cheap import cheap_model
from stormrisk.site.stages.climate import Record, climate_of
from stormrisk.site.stages.designs import Appraised, Designs
from stormrisk.site.stages.load_cases import LoadCase
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.stages.risk import verdict_so_far
from stormrisk.site.stages.seas import posed
from stormrisk.site.stages.simulator import runner_of
from stormrisk.site.stages.simulator_checks import of_the_deck, stop_for
from stormrisk.site.stages.spending import Spent, simulate, with_further
from stormrisk.site.statements import finding_text, tally_text, terminal_text, too_few_text
from stormrisk.storage import write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class AssessedSite:
    """`summary` is what report.json holds. `report` is the path of the page, if one was written.

    The plotting library is slow to load, so the methods import it.
    """

    summary: dict[str, Any] = field(repr=False)
    report: Path | None
    _results: Assessment = field(repr=False)
    _climate: Climate = field(repr=False)
    _spent: Spent = field(repr=False)
    _shown: Appraised = field(repr=False)

    @cached_property
    def result(self) -> Estimate | None:
        """The system's estimate per storm, at the critical levels, with every response's curve and values.

        The curve of a response that fails below is of lying under a level. With fatigue alone, this is None.
        """
        runs, states = self._shown.runs, self._shown.states
        if runs is None or states is None:
            return None
        signed = runs.estimate
        curves, details = states.exceedance, signed.details
        signs = np.array([response.sign for response in self._results.responses])
        level, values = curves["level"], details["values"]
        every = signs * (signed.each.values if signed.each else values.values)
        return replace(
            signed,
            reused=self._spent.tally.reused,
            exceedance=curves.assign(level=level.copy(data=level.values * signs[:, None])),
            details=details.drop_vars("values").assign(values=(values.dims, every, values.attrs)),
        )

    @property
    def environment(self) -> Environment | None:
        """None for a given metocean model."""
        return self._climate.environment

    def _figure_makers(self) -> dict[str, Callable[[], "Figure"]]:
        from stormrisk.site import report

        return report.figure_makers(self._results, self._climate, self._shown.runs, self._shown.states)

    def plot(self, name: str = "failing_seas") -> "Figure":
        """With fatigue alone, the default is the figure of its first detail."""
        makers = self._figure_makers()
        if name == "failing_seas" and not self._shown.states:
            name = next((key for key in makers if key.startswith("fatigue")), next(iter(makers)))
        return makers[choice("The figure's name", name, makers)]()

    def figures(self) -> dict[str, "Figure"]:
        return {name: make() for name, make in self._figure_makers().items()}

    def write_report(self, target: str | os.PathLike) -> Path:
        """Every output into a folder, or the page alone to a name that ends in .html. Returns the page's path."""
        if Path(target).suffix.lower() in (".html", ".htm"):
            return write_text(self._page(self._figure_makers()), Path(target))
        return self._write_folder(Path(target))

    def _write_folder(self, folder: Path) -> Path:
        from stormrisk.site import report

        page = self._page(self._figure_makers())
        write_text(json.dumps(self.summary, indent=1, allow_nan=False), folder / "report.json")
        report.write_tables(self._results, self._climate, self.result, self._spent.attempts, folder)
        return write_text(page, folder / "report.html")

    def _page(self, makers: dict[str, Callable[[], "Figure"]], template: str = "report.html") -> str:
        from stormrisk.site import report

        space = self._climate.space
        return report.page(self._results, space, report.on_the_page(makers, space), template)

    def __str__(self) -> str:
        return terminal_text(self._results).strip()

    def _repr_html_(self) -> str:
        shown = ("variants", "failing_seas", "fatigue")
        maps = {name: make for name, make in self._figure_makers().items() if name.startswith(shown)}
        return self._page(maps, "notebook.html")


def assess(
    config: str | os.PathLike | Mapping[str, Any],
    record: xr.Dataset | pd.DataFrame | None = None,
    simulator: Function | None = None,
    *,
    cheap_simulator: Function | None = None,
    cases: bool = False,
) -> AssessedSite:
    """The annual failure probability of a structure at a site, and the verdict against its target.

    Args:
        config: The path of a site's config, or a dict with its keys. With a dict and no `output`, nothing is written
            and there is no ledger.
        record: A Dataset or a DataFrame, which stands in for the files of its `hindcast`.
        simulator: A function of the states, shape (n, variables), and a generator. It stands in for the config's.
            It returns the responses in order, or a mapping from their names. With `variants`, a design's values are
            the last columns of the states.
        cheap_simulator: A function like that, which stands in for the config's cheap one.
        cases: Run the load cases on the simulator too, as `stormrisk cases` does. The budget does not count them.

    Returns:
        The report's numbers and figures. Each of its findings is also issued as a `StormriskWarning`.
    """
    if record is not None and not isinstance(record, xr.Dataset | pd.DataFrame):
        raise InputError(f"record must be a dataset or a DataFrame, not {type(record).__name__}.")
    functions = {"simulator": simulator, "cheap_simulator": cheap_simulator}
    for name, function in functions.items():
        if function is not None and not callable(function):
            raise InputError(f"{name} must be a function of (x, rng), not {function!r:.80}.")
    given = {name for name, value in (functions | {"record": record}).items() if value is not None}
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
    site = Site.of(settings, path)
    with Workspace(site.output) as workspace:
        is_wanted = (lambda case: True) if cases else None
        assessed = complete(
            site, workspace, record, simulator, cases=is_wanted, cheap_simulator=cheap_simulator
        )
    for finding in from_dicts(assessed.summary["findings"]):
        warn(finding)
    try:
        return with_report(assessed, site.output)
    except InputError as error:
        warn(Finding("report-not-written", str(error), "This result's write_report can write it elsewhere."))
        return assessed


def complete(
    site: Site,
    workspace: Workspace,
    record: Record | None = None,
    simulator: Function | None = None,
    retry_failed: bool = False,
    cases: Callable[[LoadCase], bool] | None = None,
    cheap_simulator: Function | None = None,
) -> AssessedSite:
    """Every stage in turn. Only the runs that the ledger lacks are simulated. `cases` picks load cases to run too."""
    config = site.config
    with collected() as issued:
        runner = runner_of(site, workspace, simulator)
        with one_thread():
            climate = climate_of(site, workspace, record)
            problem, account, early = posed(config, climate, runner)
            early += _before_spending(site, climate, early)
            cheap = cheap_model(site, problem, cheap_simulator) if config.cheap_simulator else None

            ledger, judge = workspace.ledger, partial(verdict_so_far, climate, account)
            guides = cheap.guides if cheap else ()
            spent = simulate(site, climate, problem, ledger, guides, judge, retry_failed)
            site.say(tally_text(spent.tally))
            designs = Designs(site, spent.campaigns, ledger, climate, account)
            if cases is not None and (shown := designs.shown([*spent.findings, *early, *issued])).states:
                chosen, at_its_design = filter(cases, shown.states.cases), shown.config.at_its_design
                wanted = [(at_its_design(case.x), seed) for case in chosen for seed in case.seeds]
                spent = with_further(site, spent, problem, ledger, wanted)

            general = [*spent.findings, *early, *issued]
            shown = designs.shown(general)
            site = site._replace(config=shown.config)
            results = collect(site, climate, problem, spent, shown.lives, shown.findings)
            if shown.runs and shown.states:
                results = with_extremes(
                    results, climate, account, shown.runs, shown.states, spent.stopped_early
                )
            if cheap:
                results = replace(results, cheap_model=cheap_rows(cheap, shown, climate))
            if config.variants:
                results = with_variants(results, designs.each(general), shown)
    return AssessedSite(results.as_json(), None, results, climate, spent, shown)


def _before_spending(site: Site, climate: Climate, of_the_seas: list[Finding]) -> list[Finding]:
    """Say what is already known to stand in the way, and stop for a slip in a deck. Returns the deck's findings."""
    config, deck = site.config, of_the_deck(site, climate)
    stop_for((one.finding for one in deck if one.is_a_slip), config)
    found = [one.finding for one in deck]
    for finding in found:
        if finding.code not in config.accept:
            site.say(finding_text(finding))
    if config.has_a_verdict and (held_by := holding([*of_the_seas, *found], config.accept)):
        site.say(f'Whatever the runs show, "meets" will be held back by {", ".join(held_by)}.')
    if config.has_a_verdict and (too_few := too_few_text(config)):
        site.say(too_few)
    return found


def with_report(assessed: AssessedSite, folder: Path | None) -> AssessedSite:
    """Write it, if there is a folder for it."""
    if folder is None:
        return assessed
    try:
        return replace(assessed, report=assessed._write_folder(folder))
    except (OSError, RuntimeError) as error:  # NetCDF raises either
        raise InputError(
            f"The report could not be written in {folder}: {error}. Any report there is an older one. The "
            "simulations are kept, so make room or mend the folder, and run again."
        ) from None

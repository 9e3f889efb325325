"""The commands that set up a site, and take it to a report."""

import os
import sys
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from stormrisk.commands.check import check_site
from stormrisk.commands.examples import example_files
from stormrisk.commands.ledger import require_by_hand
from stormrisk.errors import InputError, choice, whole_number
from stormrisk.findings import collected
from stormrisk.runs import by_hand
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.assess import complete, with_report
from stormrisk.site.config import SiteConfig
from stormrisk.site.loading import load_site
from stormrisk.site.response_statements import load_cases
from stormrisk.site.results.values import Results
from stormrisk.site.stages.load_cases import LoadCase
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.statements import finding_text
from stormrisk.storage import atomic, write_text
from stormrisk.wording import command_text, counted


def _say(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # nobody reads on, as after `| head`, but the report is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def init(folder: Path, example: str | None) -> None:
    texts = example_files(example)
    if present := [name for name in texts if (folder / name).exists()]:
        raise InputError(
            f"{folder / present[0]} exists already. Choose another folder: stormrisk init FOLDER."
        )
    for name, text in texts.items():
        write_text(text, folder / name)
    first = "check" if example == "openfast" else "run"
    _say(f"Wrote {', '.join(texts)}. Next: {command_text(first, folder / 'site.yaml')}")


def check(path: Path, one_run: bool) -> None:
    with collected() as found:
        try:
            next_step = check_site(path, _say, found, one_run)
        finally:
            for finding in dict.fromkeys(found):
                _say(finding_text(finding))
    _say(next_step)


class Chosen(NamedTuple):
    """The load cases to run: those of these responses and return periods. An empty list means all."""

    responses: Sequence[str]
    years: Sequence[float]

    def among(self, config: SiteConfig) -> Callable[[LoadCase], bool]:
        if not (names := config.names_of_responses):
            raise InputError(
                "Load cases are for responses, and this site has none. Fatigue's are in fatigue-seas.csv."
            )
        for name in self.responses:
            choice("--response", name, names)
        if unknown := set(self.years) - set(config.return_periods):
            raise InputError(
                f"--years is {min(unknown):g}, which is not among the config's return_period. Add it there."
            )
        return lambda case: (
            names[case.response] in (self.responses or names)
            and case.years in (self.years or config.return_periods)
        )


def run(
    path: Path,
    cores: int | None,
    profile: str | None,
    force: bool,
    retry_failed: bool,
    cases: Chosen | None = None,
) -> None:
    config = load_site(path)
    if cores is not None:
        config.jobs.cores = whole_number("--cores", cores, 1, 4096)
    if profile is not None:
        config.jobs.profile = str(Path(profile).absolute()) if Path(profile).exists() else profile
    try:
        _advance(config, path, None, force, retry_failed, cases)
    except KeyboardInterrupt:
        under_way = (
            "Jobs under way were cancelled, and will be sent again."
            if config.jobs.profile
            else "An external one under way runs on to its end."
        )
        raise KeyboardInterrupt(
            f"Finished simulations are kept. {under_way} The same command resumes."
        ) from None


def ask(path: Path, target: Path | None, force: bool, retry_failed: bool) -> None:
    config = load_site(path)
    require_by_hand(config, path)
    _advance(config, path, target, force, retry_failed)


def _advance(
    config: SiteConfig,
    path: Path,
    target: Path | None,
    force: bool,
    retry_failed: bool,
    cases: Chosen | None = None,
) -> None:
    """Go on to the report, or as far as the next simulations to be made by hand."""
    config.check_responses &= not force
    site, is_wanted = Site.of(config, path, _say), cases.among(config) if cases else None
    with Workspace(site.output) as workspace:
        try:
            assessed = complete(site, workspace, retry_failed=retry_failed, cases=is_wanted)
        except by_hand.Waiting as waiting:
            request = _write_request(workspace.ledger, waiting, target)
            _say(f"Wrote {counted(len(waiting.jobs), 'sea state')} to {request}")
            _say(f"Fill in the responses, then run: {command_text('tell', path, request)}")
            return
    _say(f"\n{assessed}")
    if cases and isinstance(assessed._results, Results):
        _say("\n".join(["", "Load cases, simulated:", *load_cases(assessed._results).lines()]))
    _say(f"Report: {with_report(assessed, site.output).report}")


def _write_request(ledger: Ledger, waiting: by_hand.Waiting, target: Path | None) -> Path:
    """Never over a file that someone has typed results into."""
    about, folder = ledger.about, ledger.path.parent
    text = by_hand.request_text(waiting.jobs, about["variables"], [output.name for output in ledger.outputs])
    for path in [target] if target else (folder / f"ask-{n:03}.csv" for n in count(1)):
        if not path.exists() or path.read_bytes() == text.encode():
            with atomic(path) as partial:
                partial.write_bytes(text.encode())
            return path
    raise InputError(f"{target} exists, and may hold results. Choose another --output, or delete it.")

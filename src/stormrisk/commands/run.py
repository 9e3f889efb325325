"""The commands that set up a site, and take it to a report."""

import os
import sys
from itertools import count
from pathlib import Path

from stormrisk.commands.check import check_site
from stormrisk.commands.ledger import require_by_hand
from stormrisk.errors import InputError, whole_number
from stormrisk.findings import collected
from stormrisk.paper.stand_in import stand_in_record
from stormrisk.runs import by_hand, openfast
from stormrisk.runs.ledger.store import Ledger
from stormrisk.site.assess import complete, with_report
from stormrisk.site.config import SiteConfig
from stormrisk.site.loading import load_site
from stormrisk.site.stages.place import Site, Workspace
from stormrisk.site.statements import finding_text
from stormrisk.storage import atomic, write_text
from stormrisk.variables import HEIGHT
from stormrisk.wording import command_text, counted


def _say(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # nobody reads on, as after `| head`, but the report is still wanted
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def init(folder: Path, example: str | None) -> None:
    source = (
        Path(openfast.__file__).with_name("example") if example else Path(__file__).with_name("templates")
    )
    texts = {file.name: file.read_text() for file in sorted(source.iterdir()) if file.is_file()}
    if not example:
        record = stand_in_record(0)[[HEIGHT.name, "te"]].isel(time=slice(None, None, 3)).to_dataframe()
        texts["simulated-record.csv"] = (
            "# Simulated sea states for the example: not observations.\n" + record.to_csv(lineterminator="\n")
        )
    if present := [name for name in texts if (folder / name).exists()]:
        raise InputError(
            f"{folder / present[0]} exists already. Choose another folder: stormrisk init FOLDER."
        )
    for name, text in texts.items():
        write_text(text, folder / name)
    _say(
        f"Wrote {', '.join(texts)}. Next: {command_text('check' if example else 'run', folder / 'site.yaml')}"
    )


def check(path: Path, one_run: bool) -> None:
    with collected() as found:
        try:
            next_step = check_site(path, _say, found, one_run)
        finally:
            for finding in dict.fromkeys(found):
                _say(finding_text(finding))
    _say(next_step)


def run(path: Path, cores: int | None, profile: str | None, force: bool, retry_failed: bool) -> None:
    config = load_site(path)
    if cores is not None:
        config.jobs.cores = whole_number("--cores", cores, 1, 4096)
    if profile is not None:
        config.jobs.profile = str(Path(profile).absolute()) if Path(profile).exists() else profile
    try:
        _advance(config, path, None, force, retry_failed)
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


def _advance(config: SiteConfig, path: Path, target: Path | None, force: bool, retry_failed: bool) -> None:
    """Go on to the report, or as far as the next simulations to be made by hand."""
    config.check_responses &= not force
    site = Site.of(config, path, _say)
    with Workspace(site.output) as workspace:
        try:
            assessed = complete(site, workspace, retry_failed=retry_failed)
        except by_hand.Waiting as waiting:
            request = _write_request(workspace.ledger, waiting, target)
            _say(f"Wrote {counted(len(waiting.jobs), 'sea state')} to {request}")
            _say(f"Fill in the responses, then run: {command_text('tell', path, request)}")
            return
    _say(f"\n{assessed}")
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

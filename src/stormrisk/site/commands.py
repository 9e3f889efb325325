"""What each of the command line's site commands does."""

from itertools import count
from pathlib import Path

from stormrisk.errors import InputError, whole_number
from stormrisk.hindcast.stand_in import stand_in_record
from stormrisk.simulators import by_hand
from stormrisk.simulators.export import export_ledger
from stormrisk.simulators.ledger import write_ledger
from stormrisk.site.assess import complete, with_report
from stormrisk.site.assessment import Assessment
from stormrisk.site.config import LEDGER, SiteConfig, load_site
from stormrisk.storage import atomic


def _say(text: str) -> None:
    print(text, flush=True)


def init(folder: Path) -> None:
    templates = Path(__file__).with_name("templates")
    texts = {name: (templates / name).read_text() for name in ("site.yaml", "simulator.py")}
    if present := [name for name in (*texts, "simulated-record.csv") if (folder / name).exists()]:
        raise InputError(
            f"{folder / present[0]} exists already. Choose another folder: stormrisk init FOLDER."
        )
    record = stand_in_record(0)[["hs", "te"]].isel(time=slice(None, None, 3)).to_dataframe()
    texts["simulated-record.csv"] = (
        "# Simulated sea states for the example: not observations.\n" + record.to_csv(lineterminator="\n")
    )
    for name, text in texts.items():
        with atomic(folder / name) as partial:
            partial.write_text(text)
    _say(f"Wrote {', '.join(texts)}. Next: stormrisk run {folder / 'site.yaml'}")


def run(path: Path, cores: int | None, profile: str | None, force: bool) -> None:
    config = load_site(path)
    config.check_responses &= not force
    if cores is not None:
        config.jobs.cores = whole_number("--cores", cores, 1, 4096)
    if profile is not None:
        config.jobs.profile = str(Path(profile).absolute()) if Path(profile).exists() else profile
    _advance(config, path, None)


def ask(path: Path, target: Path | None, force: bool) -> None:
    config = _by_hand(path)
    config.check_responses &= not force
    _advance(config, path, target)


def tell(path: Path, results: Path) -> None:
    file = _ledger_of(_by_hand(path), path)
    if not file.exists():
        raise InputError(f"Nothing has been asked yet. First run: stormrisk ask {path}")
    with write_ledger(file) as ledger:
        new, known = by_hand.tell(ledger, results)
    _say(f"Recorded {new} results{f'; {known} were known already' * bool(known)}. Next: stormrisk ask {path}")


def export(ledger: Path, target: Path) -> None:
    export_ledger(
        _ledger_of(load_site(ledger), ledger) if ledger.suffix in (".yaml", ".yml") else ledger, target
    )


def _ledger_of(config: SiteConfig, path: Path) -> Path:
    return Path(config.output_folder(path) or "", LEDGER)


def _by_hand(path: Path) -> SiteConfig:
    config = load_site(path)
    if not config.simulator.by_hand:
        raise InputError(f"ask and tell need `by_hand: true` as the simulator in {path}.")
    return config


def _advance(config: SiteConfig, path: Path, target: Path | None) -> None:
    """Go on to the report, or as far as the next simulations to be made by hand."""
    with Assessment(config, path, _say) as site:
        try:
            assessed = complete(site)
        except by_hand.Waiting as waiting:
            request = _write_request(site, waiting, target)
            _say(f"Wrote {len(waiting.jobs)} sea states to {request}")
            _say(f"Fill in the responses, then run: stormrisk tell {path} {request}")
            return
    _say(f"\n{assessed}")
    _say(f"Report: {with_report(assessed).report}")


def _write_request(site: Assessment, waiting: by_hand.Waiting, target: Path | None) -> Path:
    """Never over a file that someone has typed results into."""
    about, folder = site.ledger.about, site.ledger.path.parent
    text = by_hand.request_text(waiting.jobs, about["variables"], about["outputs"])
    for path in [target] if target else (folder / f"ask-{n:03}.csv" for n in count(1)):
        if not path.exists() or path.read_bytes() == text.encode():
            with atomic(path) as partial:
                partial.write_bytes(text.encode())
            return path
    raise InputError(f"{target} exists, and may hold results. Choose another --output, or delete it.")
